import pandas as pd
import pytest

from benchmarks import city_accuracy
from velorouter.build.city import CityLayers, apply_city_layers
from velorouter.build.lausanne import import_lausanne
from velorouter.build.osm import read_osm


@pytest.fixture(scope="module")
def lausanne(real_data):
    return import_lausanne(real_data / "lausanne")


def test_lausanne_comes_back_from_lines_that_were_shifted_and_cut_anew(lausanne, tmp_path):
    assert max(city_accuracy.shares_right(city_accuracy.stripped(lausanne), lausanne).values()) < 70
    joined = city_accuracy.round_trip(lausanne, tmp_path)
    assert min(city_accuracy.shares_right(joined, lausanne).values()) >= 95


def test_lausannes_own_table_needs_only_its_crs(lausanne, real_data):
    table = {"file": real_data / "lausanne" / "edgelist_network_epsg32632.csv", "crs": 32632}
    joined, _ = apply_city_layers(city_accuracy.stripped(lausanne), CityLayers(traffic=table, facilities=table))
    assert min(city_accuracy.shares_right(joined, lausanne).values()) >= 95


def test_southwark(real_data):
    london, layers = read_osm(real_data / "osm" / "london-northern-line.osm.pbf")[0], city_accuracy.southwark(real_data)
    region, report = apply_city_layers(london, layers)
    assert report.files[0].matched + len(report.unmatched) == 1898
    table = pd.read_csv(layers.traffic[0].file, encoding="cp1252")
    used = table.drop(index=report.unmatched["row"] - 2).dropna(subset="ID")
    assert used["ID"].nunique() >= 70
    rows = used[used["ROAD"] == "Kennington Park Garden"]
    latest = rows[rows["YEAR"] == rows["YEAR"].max()]
    street = region.streets[region.streets["name"] == "Kennington Park Gardens"]
    assert set(street["traffic"][street["traffic_source"] == "measured"]) == {latest["TOTAL FLOW"].sum()}
    errors = city_accuracy.errors(city_accuracy.left_out_sites(london, layers))
    assert (errors.loc["ours"] < errors.loc["plain inverse distance"])[:3].all()
