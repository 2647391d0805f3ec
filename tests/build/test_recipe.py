import tomllib
from pathlib import Path

import pytest

from velorouter.build.recipe import Recipe, make_recipe, read_build_file, write_build_file
from velorouter.errors import VeloRouterError

VERSION_1 = """
version = 1
osm = "sources/genève.osm.pbf"
output = "genève.gpkg"
name = "Genève"
drive_on = "right"
dem = 'sources\\terrain'
dem_crs = 2056

[traffic]
file = "comptages.csv"
column = "TJM"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_version_1_file_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "build.toml").write_text(VERSION_1, encoding=encoding, newline="\r\n")
    assert read_build_file(tmp_path / "build.toml") == Recipe(
        osm=tmp_path / "sources/genève.osm.pbf",
        output=tmp_path / "genève.gpkg",
        name="Genève",
        drive_on="right",
        dem=[tmp_path / "sources/terrain"],
        dem_crs=2056,
        layers={"traffic": {"file": tmp_path / "comptages.csv", "columns": {"flow": "TJM"}}},
    )


def test_paths_are_written_relative_to_the_file_and_links_stay_links(tmp_path):
    (tmp_path / "builds").mkdir()
    (tmp_path / "latest.pbf").symlink_to("january.pbf")
    write_build_file(Recipe(osm=tmp_path / "latest.pbf", download_terrain=True), tmp_path / "builds/city.toml")
    stored = tomllib.loads((tmp_path / "builds/city.toml").read_text())
    assert stored == {"version": 1, "osm": "../latest.pbf", "download_terrain": True}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('version = 2\nplace = "Bern"\nnovelty = 1', "format version 2.*Upgrade"),
        ('place = "Bern"\nterain = "x.tif"', "terain: unknown name"),
        ('place = "Bern"\ndrive_on = "middle"', "drive_on: .*'left' or 'right'"),
        ('place = "Bern"\nosm = "bern.pbf"', "not both"),
        ("", "give either"),
        ("place = Bern", "not valid TOML"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    (tmp_path / "build.toml").write_text(text)
    with pytest.raises(VeloRouterError, match=f"build.toml.*{message}"):
        read_build_file(tmp_path / "build.toml")


def test_options_replace_only_what_they_name():
    base = Recipe(osm=Path("bern.pbf"), dem=[Path("dem.tif")], name="Bern")
    assert make_recipe({"place": "Thun", "name": None, "dem": ()}, base) == Recipe(
        place="Thun", dem=[Path("dem.tif")], name="Bern"
    )
