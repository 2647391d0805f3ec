import pytest

from tests.drawing import at, draw
from tests.osm_maps import OsmMap
from velorouter import Router


def texts(region, *points, **options):
    return [step["text"] for step in Router(region).route(points, **options)["routes"][0]["steps"]]


def road(name, **tags):
    return {"highway": "residential", "name": name, **tags}


def directions(tmp_path, drawing, ways, start, end, **more):
    drawn = OsmMap(drawing, ways, **more)
    return texts(drawn.build(tmp_path), drawn.at(start), drawn.at(end))


def test_a_winding_unnamed_cycleway_in_five_ways_needs_no_instruction(tmp_path):
    drawing = """
        A---B   E---F
            |   |
            C---D
    """
    ways = {way: {"highway": "cycleway", "name": ""} for way in ("AB", "BC", "CD", "DE", "EF")}
    assert directions(tmp_path, drawing, ways, "A", "F") == ["Head east", "You have arrived"]


def test_a_footpath_joining_a_straight_road_needs_no_instruction(tmp_path):
    drawing = """
        A-----B-----C
               \\
                 D
    """
    ways = {"AB": road("High Street"), "BC": road("High Street"), "BD": {"highway": "footway"}}
    assert directions(tmp_path, drawing, ways, "A", "C") == ["Head east on High Street", "You have arrived"]


CROSS = {"A": (-200, 0), "B": (0, 0), "C": (200, 0), "D": (0, 200), "E": (0, -200), "F": (200, 60), "G": (-150, -100)}


@pytest.mark.parametrize(
    ("end", "said"),
    [
        ("D", "Turn left onto BD"),
        ("E", "Turn right onto BE"),
        ("F", "Keep left onto BF"),
        ("G", "Turn sharp right onto BG"),
    ],
)
def test_turns(end, said):
    region = draw(CROSS, {f"B{node}": {} for node in "ACDEFG"})
    assert texts(region, at(*CROSS["A"]), at(*CROSS[end])) == ["Head east on BA", said, "You have arrived"]


def test_a_road_that_bends_or_turns():
    nodes = {name: CROSS[name] for name in "ABCD"}
    streets = {"AB": {"name": "Mill Lane"}, "BD": {"name": "Mill Lane"}}
    trip = at(*CROSS["A"]), at(*CROSS["D"])
    assert len(texts(draw(nodes, streets | {"BC": {"road_class": "service"}}), *trip)) == 2
    assert texts(draw(nodes, streets | {"BC": {}}), *trip)[1] == "Turn left to stay on Mill Lane"


@pytest.mark.parametrize(("end", "ordinal"), [((300, 0), "first"), ((0, 300), "second"), ((-300, 0), "third")])
def test_roundabout_exits(end, ordinal):
    ring = {"A": (0, -20), "B": (20, 0), "C": (0, 20), "D": (-20, 0), "X": (14, 14)}
    arms = {"S": (0, -300), "E": (300, 0), "N": (0, 300), "W": (-300, 0), "P": (90, 90)}
    streets = {key: {"roundabout": True, "oneway": True, "name": ""} for key in ("AB", "BX", "XC", "CD", "DA")}
    streets |= {key: {"name": "Arm"} for key in ("SA", "BE", "CN", "DW")} | {
        "XP": {"road_class": "footway", "mode": "walk"}
    }
    said = texts(draw(ring | arms, streets), at(0, -300), at(*end))
    assert said[1:] == [f"At the roundabout, take the {ordinal} exit onto Arm", "You have arrived"]


def test_a_staggered_crossing_is_straight_on():
    nodes = {"A": (-200, 0), "B": (0, 0), "C": (0, 8), "D": (200, 8), "E": (0, -200), "F": (0, 200)}
    region = draw(nodes, {key: {} for key in ("AB", "BC", "CD", "EB", "CF")})
    assert texts(region, at(-200, 0), at(200, 8))[1:] == ["Continue straight onto CD", "You have arrived"]


def test_walking_and_ferries_are_announced():
    nodes = {name: (100 * i, 0) for i, name in enumerate("ABCDE")}
    streets = {"AB": {}, "BC": {"mode": "walk"}, "CD": {"mode": "ferry", "name": "Lady Jane"}, "DE": {}}
    assert texts(draw(nodes, streets), at(0, 0), at(400, 0))[1:-1] == [
        "Continue straight onto BC, walking your bike",
        "Take the ferry Lady Jane",
        "Continue straight onto DE, riding again",
    ]


def test_a_few_steps_on_foot_are_one_instruction():
    nodes = {"A": (0, 0), "B": (100, 0), "C": (108, 0), "D": (200, 0)}
    region = draw(nodes, {"AB": {"name": "Quay"}, "BC": {"name": "Quay", "mode": "walk"}, "CD": {"name": "Quay"}})
    assert texts(region, at(0, 0), at(200, 0))[1:-1] == ["Continue straight on Quay, walking your bike for 8 m"]


@pytest.mark.parametrize(
    ("lang", "said"), [("fr-CH", "Tournez à gauche aux feux sur BD"), ("de", "Links abbiegen an der Ampel auf BD")]
)
def test_languages(lang, said):
    region = draw(CROSS, {f"B{node}": {} for node in "ACD"}, {"AB BD": {"kind": "signals", "turn": "left"}})
    assert texts(region, at(*CROSS["A"]), at(*CROSS["D"]), lang=lang)[1] == said
