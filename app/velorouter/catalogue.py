"""Finds the region file behind a name: a path, `demo` or `lausanne`."""

from pathlib import Path

from velorouter.build import lausanne_tables
from velorouter.region.region import Region
from velorouter.settings import Settings


def open_region(name: str, settings: Settings) -> Region:
    if name == "demo":
        from velorouter.build.demo import demo_path

        return Region.load(demo_path(settings))
    if name == "lausanne":
        from velorouter.build.lausanne import import_lausanne

        return import_lausanne(lausanne_tables.download_tables(settings))
    return Region.load(Path(name))
