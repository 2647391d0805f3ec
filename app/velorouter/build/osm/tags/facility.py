"""The cycle facility that serves one direction of a way."""

from math import nan
from typing import NamedTuple

from velorouter.build.osm.tags import Tags, first_of
from velorouter.build.osm.tags.classes import MOTOR_WAYS, is_pavement
from velorouter.build.osm.tags.direction import DIRECTIONS, bicycle_direction, motor_direction
from velorouter.build.osm.tags.units import metres
from velorouter.model.vocabulary import Facility

_KINDS = {
    "track": Facility.TRACK,
    "share_busway": Facility.BUS_LANE,
    "shared_busway": Facility.BUS_LANE,
    "lane": Facility.LANE,
    "buffered_lane": Facility.LANE,
    "sidewalk": Facility.SHARED_PAVEMENT,
}
_BEST_FIRST = (Facility.TRACK, Facility.BUS_LANE, Facility.LANE, Facility.SHARED_PAVEMENT)
_BARRIERS = ("kerb", "bollard", "flex_post", "vertical_panel", "planter", "parking_lane", "fence", "jersey_barrier")


class Provision(NamedTuple):
    facility: Facility
    lane_width_m: float = nan
    red_paint: bool = False


def kerb_side(direction: int, drive_on: str) -> str:
    """The side of the way, as it is drawn, along which a direction keeps."""
    return "right" if (direction > 0) == (drive_on == "right") else "left"


def provision(tags: Tags, road_class: str, direction: int, drive_on: str) -> Provision:
    if road_class not in MOTOR_WAYS:
        return Provision(_path_facility(tags, road_class))
    offered = [_on_side(tags, side, direction, drive_on) for side in ("right", "left")]
    if found := [one for one in offered if one]:
        return min(found, key=lambda one: (_BEST_FIRST.index(one.facility), one.lane_width_m < 1.5))
    if road_class == "living_street" or tags.get("living_street") == "yes":
        return Provision(Facility.LIVING_STREET)
    if road_class == "busway":
        return Provision(Facility.BUS_LANE)
    if road_class == "track" and tags.get("bicycle") == "designated":
        return Provision(Facility.TRACK)
    return Provision(Facility.CONTRAFLOW if motor_direction(tags) == -direction else Facility.NONE)


def _path_facility(tags: Tags, road_class: str) -> Facility:
    if road_class == "pedestrian":
        return Facility.PEDESTRIAN_ZONE
    if road_class == "ferry":
        return Facility.NONE
    segregated = tags.get("segregated")
    if segregated == "yes":
        return Facility.TRACK
    if road_class == "cycleway" or (road_class != "footway" and tags.get("bicycle") in ("designated", "official")):
        return Facility.SHARED_PAVEMENT if segregated == "no" and is_pavement(tags) else Facility.TRACK
    for_walkers = road_class == "footway" or tags.get("foot") == "designated" or is_pavement(tags)
    return Facility.SHARED_PAVEMENT if for_walkers else Facility.NONE


def _on_side(tags: Tags, side: str, direction: int, drive_on: str) -> Provision | None:
    def detail(suffix: str) -> str:
        return first_of(tags, f"cycleway:{side}{suffix}", f"cycleway:both{suffix}", f"cycleway{suffix}")

    kind = detail("")
    if not _serves(tags, side, kind, detail(":oneway"), direction, drive_on):
        # `cycleway=opposite_lane` names no side, and `cycleway:right=lane` must not hide it.
        kind = tags.get("cycleway", "")
        if not (kind.startswith("opposite") and direction == -motor_direction(tags)):
            return None
    facility = _KINDS.get(kind.removeprefix("opposite_"))
    if facility is None:
        pavement = first_of(tags, f"sidewalk:{side}:bicycle", "sidewalk:both:bicycle", "sidewalk:bicycle")
        rideable = pavement in ("yes", "designated") and side == kerb_side(direction, drive_on) and kind != "separate"
        return Provision(Facility.SHARED_PAVEMENT) if rideable else None
    if facility is not Facility.LANE:
        return Provision(facility)
    separation = detail(":separation:left" if drive_on == "right" else ":separation:right") or detail(":separation")
    if any(word in _BARRIERS for word in separation.split(";")):
        return Provision(Facility.TRACK)
    return Provision(facility, metres(detail(":width")), "red" in (detail(":surface:colour"), detail(":colour")))


def _serves(tags: Tags, side: str, kind: str, own_oneway: str, direction: int, drive_on: str) -> bool:
    motors = motor_direction(tags)
    if kind.startswith("opposite"):
        return direction == -motors if motors else side == kerb_side(direction, drive_on)
    stated = DIRECTIONS.get(own_oneway)
    # On a two-way road, mappers write `oneway=yes` for "the way that traffic goes on this side".
    if stated is not None and (motors or stated < 1):
        return stated in (0, direction)
    if motors and bicycle_direction(tags):
        return True
    if direction == -motors and f"cycleway:{side}" not in tags and "cycleway:both" not in tags:
        return False  # a plain `cycleway=lane` goes with the traffic
    return side == kerb_side(direction, drive_on)
