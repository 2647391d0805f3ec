import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.drawing import PLANE, draw
from velorouter.build.greenery import add_greenery


def green_pct(areas, nodes=None, **facts):
    kinds, shapes = zip(*areas, strict=True)
    layer = gpd.GeoDataFrame({"kind": kinds}, geometry=shapely.transform(np.array(shapes), PLANE.unproject), crs=4326)
    there, back = add_greenery(
        draw(nodes or {"A": (0, 0), "B": (400, 0)}, {"AB": facts}, areas=layer)
    ).streets.green_pct
    assert there == back
    return there


EVERYWHERE = shapely.box(-100, -100, 500, 100)
ONE_SIDE = shapely.box(-100, 0, 500, 100)


@pytest.mark.parametrize(
    ("areas", "expected"),
    [
        ([("park", EVERYWHERE)], 100),
        ([("water", ONE_SIDE)], 50),
        ([("park", ONE_SIDE), ("forest", ONE_SIDE)], 50),
        ([("building", EVERYWHERE)], 0),
        ([("grass", shapely.box(-100, 11, 500, 100))], 0),
        ([("grass", shapely.box(-100, 5, 500, 100))], 25),
        ([("forest", shapely.MultiPolygon([EVERYWHERE - shapely.box(-20, -20, 420, 20)]))], 0),
    ],
    ids=["inside", "one side", "overlapping", "building", "out of reach", "verge", "clearing"],
)
def test_green_cover(areas, expected):
    assert green_pct(areas) == pytest.approx(expected, abs=1)


def test_a_tunnel_under_a_park_is_not_green():
    assert green_pct([("park", EVERYWHERE)], structure="tunnel") == 0


@pytest.mark.parametrize("seed", range(15))
def test_it_agrees_with_an_exact_overlay(seed):
    random = np.random.default_rng(seed)
    line = np.cumsum(random.uniform([10, -30], [60, 30], (4, 2)), axis=0)
    blobs = shapely.buffer(shapely.points(line + random.normal(0, 15, (4, 2))), random.uniform(5, 30, 4))
    reach = shapely.LineString(line).buffer(10)
    exact = 100 * (reach & shapely.union_all(blobs)).area / reach.area
    ours = green_pct([("park", blob) for blob in blobs], {"A": line[0], "B": line[-1]}, bends=list(line[1:-1]))
    assert ours == pytest.approx(exact, abs=4)
