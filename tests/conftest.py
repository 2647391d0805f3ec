import os
from pathlib import Path

import pytest

from tests.browser.chromium import offline_chromium
from velorouter import open_region
from velorouter.build.lausanne import import_lausanne

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test reads the user's settings or writes to their cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("VELOROUTER_") and not name.startswith("VELOROUTER_TEST_"):
                patch.delenv(name)
        patch.setenv("VELOROUTER_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("VELOROUTER_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data is absent; set VELOROUTER_TEST_DATA to its folder")
    return folder.resolve()


@pytest.fixture(scope="session")
def lausanne(real_data):
    return import_lausanne(real_data / "lausanne")


@pytest.fixture(scope="session")
def demo(own_cache):
    return open_region("demo")


@pytest.fixture(scope="session")
def browser():
    with offline_chromium() as chromium:
        yield chromium
