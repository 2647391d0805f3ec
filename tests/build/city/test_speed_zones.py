import pytest
from shapely import Polygon, box

from tests.city_files import along, by_name, join
from tests.drawing import draw

FIFTY = {"speed_kmh": 50}


@pytest.fixture(scope="module")
def streets():
    nodes = {"A": (0, 0), "B": (400, 0), "C": (0, 100), "D": (400, 100), "E": (0, 50), "F": (400, 50)}
    return draw(nodes, {"AB": FIFTY, "CD": FIFTY, "EF": {"road_class": "cycleway", "speed_kmh": None}})


def test_a_zone_sets_the_roads_inside_it_but_not_the_one_along_its_edge(streets, tmp_path):
    region, _ = join(tmp_path, streets, "speed_zones", [(box(-9, -50, 201, 100), {"vitesse": 30})])
    assert along(region, "A", "B", "speed_kmh") == [(30, 200), (50, 200)]
    assert along(region, "B", "A", "speed_source") == [("assumed", 200), ("city", 200)]
    assert along(region, "C", "D", "speed_kmh") == [(50, 400)]
    assert region.streets["speed_kmh"][region.streets["name"] == "EF"].isna().all()


def test_the_smaller_zone_wins_and_a_line_wins_over_both(streets, tmp_path):
    zones = [box(99, -20, 301, 20), box(-9, -50, 409, 150), [(0, 102), (400, 102)], box(9, 30, 99, 70)]
    limits = ["Zone de rencontre", "Tempo-30-Zone", "60", "30"]
    region, report = join(
        tmp_path, streets, "speed_zones", [(z, {"Typ": v}) for z, v in zip(zones, limits, strict=True)]
    )
    assert along(region, "A", "B", "speed_kmh") == [(30, 100), (20, 200), (30, 100)]
    assert along(region, "C", "D", "speed_kmh") == [(60, 400)]
    assert report.unmatched["row"].tolist() == [4]


@pytest.mark.parametrize(
    ("facts", "options", "expected"),
    [
        ({"maxspeed": "20 mph"}, {}, 32),
        ({"Speed limit (mph)": 20}, {}, 32),
        ({"Geschwindigkeit": "40,0 km/h"}, {}, 40),
        ({"name": "Old town"}, {"values": {"*": "30"}}, 30),
    ],
)
def test_limits_as_written(streets, tmp_path, facts, options, expected):
    region, _ = join(tmp_path, streets, "speed_zones", [(box(-9, -9, 409, 9), facts)], **options)
    assert by_name(region, "speed_kmh")["AB"] == expected


def test_a_polygon_that_crosses_itself_still_counts(streets, tmp_path):
    bow = Polygon([(-9, -90), (409, 90), (409, -90), (-9, 90)])
    region, _ = join(tmp_path, streets, "speed_zones", [(bow, {"speed": 30})])
    assert along(region, "A", "B", "speed_kmh") == [(30, 400)]
