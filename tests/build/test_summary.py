import json

import pytest

from tests.drawing import draw
from velorouter.build.summary import format_summary, summarise

NODES = {"A": (0, 0, 400), "B": (1000, 0, 410), "C": (1010, 0, 410), "D": (2010, 0), "E": (1000, 500), "F": (0, 300)}


@pytest.fixture
def summary():
    streets = {
        "AB": {"facility": "lane", "back": {"facility": "none"}, "speed_source": "tagged"},
        "BC": {"in_junction": True},
        "CD": {"oneway": True, "facility": "track", "traffic_source": "measured"},
        "BE": {"mode": "walk", "speed_kmh": None},
        "AF": {"closed": True},
    }
    movements = {
        "AB CD": {"kind": "signals"},
        "BC CD": {"kind": "signals"},
        "AB BE": {"kind": "unsignalled"},
        "BA AF": {"kind": "unsignalled", "banned": True},
        "FA AB": {"kind": "quiet"},
    }
    return summarise(draw(NODES, streets, movements))


def test_a_two_way_street_counts_once_and_a_closed_one_not_at_all(summary):
    assert summary["length_km"] == 2.51
    assert summary["km_by_mode"] == {"ride": 2.01, "walk": 0.5, "steps": 0, "ferry": 0}
    assert {name: km for name, km in summary["km_by_facility"].items() if km} == {"none": 0.51, "lane": 0.5, "track": 1}


def test_a_junction_of_several_nodes_counts_once(summary):
    assert {kind: count for kind, count in summary["junctions_by_kind"].items() if count} == {"signals": 1, "quiet": 1}
    assert summary["banned_movements"] == 1


def test_the_shares_of_speed_and_traffic_leave_out_streets_without_cars(summary):
    assert summary["speed_pct"] == {"assumed": 50.2, "tagged": 49.8, "city": 0}
    assert summary["traffic_pct"] == {"estimated": 50.2, "interpolated": 0, "measured": 49.8}
    assert summary["terrain_pct"] == {"known": 40.2, "unknown": 59.8}


def test_the_summary_is_json_and_text(summary):
    text = " ".join(format_summary(json.loads(json.dumps(summary, allow_nan=False))).split())
    assert text.startswith("Drawn: 2.5 km of streets, driving on the right")
    assert "track 1.0 km" in text
    assert "heights from 400 to 410 m" in text


def test_a_region_of_one_path_has_a_summary():
    summary = summarise(draw({"A": (0, 0), "B": (100, 0)}, {"AB": {"speed_kmh": None}}))
    assert summary["elevation_m"] is None
    assert "unknown 100.0 %" in " ".join(format_summary(summary).split())
