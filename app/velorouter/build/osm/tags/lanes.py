"""Motor lanes, what is marked on them, and the cars parked beside them."""

from math import nan

from velorouter.build.osm.tags import Tags, first_of
from velorouter.build.osm.tags.classes import MOTOR_WAYS
from velorouter.build.osm.tags.direction import motor_direction
from velorouter.build.osm.tags.facility import kerb_side

_MOST_LANES = 20
_PARKED = ("lane", "street_side", "on_kerb", "half_on_kerb", "yes", "parallel", "diagonal", "perpendicular", "marked")


def motor_lanes(tags: Tags, road_class: str, direction: int) -> float:
    """Lanes in this direction; NaN where the tags do not say."""
    motors = motor_direction(tags)
    if road_class not in MOTOR_WAYS or motors == -direction:
        return 0
    own, other = ("forward", "backward")[::direction]
    total = _count(tags.get("lanes", ""))
    if stated := _count(tags.get(f"lanes:{own}", "")):
        return stated
    if not total:
        return min(len(_per_lane(tags, "turn:lanes", direction)), _MOST_LANES) or nan
    total -= _count(tags.get("lanes:both_ways", ""))
    opposite = _count(tags.get(f"lanes:{other}", ""))
    return max(total - opposite if motors or opposite else total // 2, 1)


def has_kerb_turn_lane(tags: Tags, direction: int, drive_on: str) -> bool:
    """A lane only for motors turning at the kerb, which a rider going ahead has to get past."""
    lanes = _per_lane(tags, "turn:lanes", direction)
    return len(lanes) > 1 and all(drive_on in arrow for arrow in lanes[-1 if drive_on == "right" else 0].split(";"))


def has_approach_lane(tags: Tags, direction: int) -> bool:
    """A cycle lane marked among the motor lanes."""
    marked = _per_lane(tags, "cycleway:lanes", direction) + _per_lane(tags, "bicycle:lanes", direction)
    return "lane" in marked or "designated" in marked


def has_parking(tags: Tags, direction: int, drive_on: str) -> bool:
    side = kerb_side(direction, drive_on)
    return first_of(tags, f"parking:{side}", "parking:both", f"parking:lane:{side}", "parking:lane:both") in _PARKED


def _per_lane(tags: Tags, key: str, direction: int) -> list[str]:
    """From left to right, as the rider sees them."""
    value = tags.get(f"{key}:forward" if direction > 0 else f"{key}:backward")
    if value is None and key in tags and motor_direction(tags) == direction:
        value = tags[key]
    return value.split("|") if value else []


def _count(text: str) -> int:
    whole = text.partition(";")[0].partition(".")[0].strip()
    return int(whole) if whole.isdecimal() and int(whole) <= _MOST_LANES else 0
