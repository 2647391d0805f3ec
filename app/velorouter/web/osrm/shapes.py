"""The requests and replies of OSRM's HTTP API, version 1."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from velorouter.routing.reply import LineString
from velorouter.web.api import Input

Geometry = str | LineString
_NUMBER = r"[0-9]{1,9}(\.[0-9]+)?"
_ANNOTATION = "(nodes|distance|duration|datasources|weight|speed)"
Ignored = Annotated[str | None, Field(description="Accepted and ignored.")]


class OsrmQuery(Input):
    alternatives: str = Field("false", pattern=r"^(true|false|[0-9]{1,4})$", description="At most three are given.")
    steps: bool = False
    geometries: Literal["polyline", "polyline6", "geojson"] = "polyline"
    overview: Literal["simplified", "full", "false"] = "simplified"
    annotations: str = Field(
        "false",
        pattern=rf"^(true|false|{_ANNOTATION}(,{_ANNOTATION})*)$",
        description="Any value but `false` gives `distance`, `duration`, `weight` and `speed`.",
    )
    radiuses: str | None = Field(None, pattern=rf"^({_NUMBER}|unlimited)?(;({_NUMBER}|unlimited)?)*$")
    waypoints: str | None = Field(None, pattern=r"^[0-9]{1,4}(;[0-9]{1,4})+$", description="The points that end a leg.")
    skip_waypoints: bool = False
    hints: Ignored = None
    bearings: Ignored = None
    approaches: Ignored = None
    continue_straight: Ignored = None


class Maneuver(TypedDict):
    type: str
    modifier: NotRequired[str]
    exit: NotRequired[int]
    location: list[float]
    bearing_before: int
    bearing_after: int
    instruction: str


Intersection = TypedDict(
    "Intersection",
    {
        "location": list[float],
        "bearings": list[int],
        "entry": list[bool],
        "in": NotRequired[int],
        "out": NotRequired[int],
    },
)


class OsrmStep(TypedDict):
    distance: float
    duration: float
    weight: float
    name: str
    mode: str
    driving_side: str
    geometry: Geometry
    maneuver: Maneuver
    intersections: list[Intersection]


class OsrmLeg(TypedDict):
    distance: float
    duration: float
    weight: float
    summary: str
    steps: list[OsrmStep]
    annotation: NotRequired[dict[str, list[float]]]


class OsrmRoute(TypedDict):
    """`weight` is the perceived distance in metres."""

    distance: float
    duration: float
    weight: float
    weight_name: str
    geometry: NotRequired[Geometry]
    legs: list[OsrmLeg]


class Waypoint(TypedDict):
    name: str
    location: list[float]
    distance: float
    hint: str


class OsrmReply(TypedDict):
    code: Literal["Ok"]
    routes: list[OsrmRoute]
    waypoints: NotRequired[list[Waypoint]]


class OsrmError(TypedDict):
    code: str
    message: str
