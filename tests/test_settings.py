import re

import pytest

from tests.conftest import ROOT
from velorouter import VeloRouterError
from velorouter.settings import Settings, load_settings


def test_arguments_beat_variables_which_beat_the_file(tmp_path, monkeypatch):
    file = tmp_path / "city.toml"
    file.write_text(
        'version = 1\r\nPort = 1\r\nworkers = 1\r\ncity_name = "Genève"\r\nregion = "a.gpkg"', encoding="cp1252"
    )
    monkeypatch.setenv("VELOROUTER_CONFIG", str(file))
    monkeypatch.setenv("VELOROUTER_PORT", "2")
    monkeypatch.setenv("VELOROUTER_WORKERS", "2")
    monkeypatch.setenv("VELOROUTER_CORS_ORIGINS", "https://a.example, https://b.example")
    settings = load_settings(port=3, host=None)
    assert (settings.port, settings.workers, settings.city_name) == (3, 2, "Genève")
    assert settings.region == str(tmp_path / "a.gpkg")
    assert settings.cors_origins == ("https://a.example", "https://b.example")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("prot = 80", "prot: unknown name"),
        ("port = 99999", "port"),
        ('embed_origins = ["https://a.example; script-src *"]', "embed_origins"),
        ("[profiles.cargo]", "holds parameters"),
        ("version = 2", "newer"),
        ("port = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, named):
    (tmp_path / "city.toml").write_text(text)
    with pytest.raises(VeloRouterError, match=named):
        load_settings(tmp_path / "city.toml")


def test_every_setting_is_documented():
    assert set(Settings.model_fields) <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "settings.md").read_text()))
