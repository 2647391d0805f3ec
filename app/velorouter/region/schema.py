"""The layers and columns of a region file. docs/region-file.md says what each means."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from velorouter.model.vocabulary import Facility, Kind, Mode, Reach, Structure, Surface, Term, TrafficSource, Turn

FORMAT_VERSION = 1
CRS = "EPSG:4326"


@dataclass(frozen=True)
class Column:
    """A column that is neither required nor has a default may be empty, which means unknown."""

    type: Literal["integer", "number", "flag", "text", "choice"]
    required: bool = False
    default: str | float | None = None
    low: float = -inf
    high: float = inf
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layer:
    columns: dict[str, Column]
    geometry: tuple[str, ...] = ()  # the types allowed; none for a plain table


def _choice(*choices: str, required: bool = False) -> Column:
    return Column("choice", required=required, default=None if required else choices[0], choices=choices)


def _term(terms: type[Term], *, required: bool = False) -> Column:
    return _choice(*terms.names(), required=required)


def _number(low: float, high: float, default: float | None = None) -> Column:
    return Column("number", default=default, low=low, high=high)


_ID = Column("integer", required=True)
_OPTIONAL_ID = Column("integer")
_FLAG = Column("flag", default=False)
_TEXT = Column("text", default="")
_POLYGONS = ("Polygon", "MultiPolygon")
MOST_TRAFFIC = 1_000_000

LAYERS = {
    "nodes": Layer({"id": _ID, "elevation_m": _number(-500, 9000)}, ("Point",)),
    "streets": Layer(
        {
            "id": _ID,
            "u": _ID,
            "v": _ID,
            "link": _OPTIONAL_ID,  # shared by the two directions of one street
            "osm_way_id": _OPTIONAL_ID,
            "name": _TEXT,
            "road_class": Column("text", default="residential"),
            "length_m": Column("number", required=True, low=0, high=2_000_000),
            "grade": _number(-10, 10),  # a short street between a bridge and the ground below can exceed 1
            "heights_m": _TEXT,  # evenly spaced from u to v; empty for a steady ramp between the nodes
            "facility": _term(Facility),
            "mode": _term(Mode),
            "speed_kmh": _number(1, 200),
            "speed_source": _choice("assumed", "tagged", "city"),
            "lanes": _number(0, 20),  # motor lanes in this direction
            "traffic": _number(0, MOST_TRAFFIC, 0),
            "traffic_source": _term(TrafficSource),
            "heavy_pct": _number(0, 100),
            "green_pct": _number(0, 100, 0),
            "surface": _term(Surface),
            "parking": _FLAG,
            "lane_width_m": _number(0, 50),  # of the cycle lane
            "roundabout": _FLAG,
            "structure": _term(Structure),
            "destination_only": _FLAG,
            "closed": _FLAG,
            "in_junction": _FLAG,  # joins two nodes of one junction
            "across_square": _FLAG,  # a line of travel that the build drew: no street, so not in totals of length
            "duration_s": _number(0, 1_000_000),  # of a ferry
            "density": _number(0, 1_000_000),
        },
        ("LineString",),
    ),
    "movements": Layer(
        {
            "from_street": _ID,
            "to_street": _ID,
            "via_streets": _TEXT,  # of a ban on a whole sequence
            "banned": _FLAG,
            "kind": _term(Kind),
            "turn": _term(Turn),
            "traffic": _number(0, MOST_TRAFFIC),  # empty: follows the streets' traffic
            "crossed_streets": _TEXT,
            "calm": _FLAG,
            "several_lanes": _FLAG,
            "bike_box": _term(Reach),
            "approach_lane": _term(Reach),
            "two_stage": _FLAG,
            "turn_on_red": _FLAG,
            "turn_lane_conflict": _FLAG,
            "red_paint": _FLAG,
        }
    ),
    "boundary": Layer({}, _POLYGONS),
    "areas": Layer(
        {"kind": _choice("water", "park", "forest", "grass", "building", required=True), "name": _TEXT}, _POLYGONS
    ),
    "lines": Layer(
        {"kind": _choice("railway", "tram", "river", "stream", "coast", "motorway", required=True), "name": _TEXT},
        ("LineString", "MultiLineString"),
    ),
    "addresses": Layer({"street": _TEXT, "number": _TEXT, "postcode": _TEXT, "city": _TEXT}, ("Point",)),
    "places": Layer({"name": _TEXT, "kind": _TEXT}, ("Point",)),
}
REQUIRED_LAYERS = ("nodes", "streets", "movements")
