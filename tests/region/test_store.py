import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import networkx as nx
import osmnx as ox
import pandas as pd
import pyogrio
import pytest
import shapely

from tests.drawing import at, draw
from velorouter import Region, Router, VeloRouterError
from velorouter.region.schema import LAYERS

NODES = {"A": (0, 0, 400), "B": (100, 0, 404), "C": (100, 100, 402)}


@pytest.fixture
def region():
    streets = {"AB": {"name": "Rue d'Été; DROP TABLE streets"}, "BC": {"facility": "lane"}, "CA": {"oneway": True}}
    return draw(NODES, streets, {"AB BC": {"kind": "signals", "turn": "left"}})


@pytest.fixture
def file(region, tmp_path):
    path = tmp_path / "a city #1?.gpkg"
    region.save(path)
    return path


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        # The spatial index's triggers call functions that only GDAL has.
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute(statement)


def test_everything_comes_back(demo, tmp_path):
    mine = gpd.GeoDataFrame({"note": ["ask the council"]}, geometry=[shapely.Point(24.9, 60.2)], crs=4326)
    region = replace(demo, streets=demo.streets.assign(ward=7), other_layers={"notes": mine})
    region.save(tmp_path / "city.gpkg")
    loaded = Region.load(tmp_path / "city.gpkg")
    assert loaded.metadata == region.metadata
    assert loaded.other_layers["notes"]["note"].tolist() == ["ask the council"]
    for layer in LAYERS:
        pd.testing.assert_frame_equal(getattr(loaded, layer), getattr(region, layer))


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE streets SET facility = 'skyway' WHERE fid = 3", "'streets', row 3, field 'facility': 'skyway'"),
        ("UPDATE streets SET length_m = -1 WHERE fid = 2", "'streets', row 2, field 'length_m'"),
        ("UPDATE streets SET length_m = NULL WHERE fid = 2", "'streets', row 2, field 'length_m': an empty value"),
        ("UPDATE streets SET traffic = 'lots' WHERE fid = 4", "'streets', row 4, field 'traffic': 'lots'"),
        ("UPDATE streets SET id = 1 WHERE fid = 5", "'streets', row 5, field 'id'"),
        ("UPDATE streets SET link = 1 WHERE fid = 5", "field 'link'"),
        ("UPDATE streets SET heights_m = '400 high' WHERE fid = 1", "'streets', row 1, field 'heights_m'"),
        ("UPDATE streets SET geom = NULL WHERE fid = 1", "'streets', row 1, field 'geometry'"),
        ("UPDATE streets SET u = 1, v = 3 WHERE fid = 5", "'streets', row 5, field 'geometry'"),
        ("ALTER TABLE streets DROP COLUMN length_m", "'streets' has no field 'length_m'"),
        ("DELETE FROM nodes WHERE fid = 3", "'streets', row 4, field 'u': there is no node with id 3"),
        ("DELETE FROM streets WHERE fid = 3", "'movements', row 1, field 'to_street'"),
        ("UPDATE movements SET to_street = 5", "'movements', row 1, field 'to_street': it does not start"),
        ("UPDATE movements SET crossed_streets = '99'", "'movements', row 1, field 'crossed_streets'"),
        ("UPDATE metadata SET value = 'middle' WHERE key = 'drive_on'", "'metadata'.*drive_on"),
        ("UPDATE metadata SET value = '99' WHERE key = 'format_version'", "format version 99.*Upgrade"),
    ],
)
def test_a_broken_edit_is_located(file, statement, named):
    edit(file, statement)
    with pytest.raises(VeloRouterError, match=named):
        Region.load(file)


def test_a_sound_edit_changes_the_route_without_a_rebuild(file):
    edit(file, "UPDATE streets SET facility = 'Bus lane', name = NULL, grade = 0 WHERE fid = 1")
    [segment] = Router(file).route([at(0, 0), at(100, 0)])["routes"][0]["segments"]
    assert (segment["facility"], segment["multiplier"], segment["name"]) == ("bus_lane", 0.85, "")


def test_a_layer_saved_in_another_crs_as_multilines(file, region):
    streets = region.streets.to_crs(2056)
    pyogrio.write_dataframe(streets, file, layer="streets", promote_to_multi=True)
    assert Region.load(file).streets.geom_equals_exact(region.streets, 1e-7).all()


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda raw: b"", "not a GeoPackage"),
        (lambda raw: b"a,b\n", "not a GeoPackage"),
        (lambda raw: raw[:30000], "damaged"),
    ],
)
def test_wrong_files(file, damage, named):
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(VeloRouterError, match=named):
        Region.load(file)


def test_an_interrupted_save_leaves_the_old_file(file, region, monkeypatch):
    before, write = file.read_bytes(), pyogrio.write_dataframe

    def interrupt(frame, path, layer, **options):
        write(frame, path, layer=layer, **options)
        if layer == "streets":
            raise KeyboardInterrupt

    monkeypatch.setattr(pyogrio, "write_dataframe", interrupt)
    with pytest.raises(KeyboardInterrupt):
        region.save(file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


def test_osmnx_accepts_the_graph(region, tmp_path):
    graph = region.to_networkx()
    assert isinstance(graph, nx.MultiDiGraph)
    nodes, edges = ox.graph_to_gdfs(ox.project_graph(graph))
    assert (len(nodes), len(edges)) == (3, 5)
    assert ox.shortest_path(graph, 1, 3) == [1, 2, 3]
    assert ox.basic_stats(graph)["street_length_total"] == pytest.approx(200 + 100 * 2**0.5)
    assert ox.add_edge_grades(ox.add_edge_speeds(graph))[1][2][0]["grade"] == 0.04
    ox.save_graphml(graph, tmp_path / "city.graphml")
    assert ox.load_graphml(tmp_path / "city.graphml")[2][3][0]["facility"] == "lane"


def test_a_region_is_not_saved_under_another_kind_of_name(region, tmp_path):
    with pytest.raises(VeloRouterError, match=r"call it counts\.gpkg"):
        region.save(tmp_path / "counts.csv")
