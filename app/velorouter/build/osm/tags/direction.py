"""One-ways, for motors and for bicycles. A direction is 1 along the way, −1 against it and 0 for both."""

from velorouter.build.osm.tags import Tags, first_of
from velorouter.build.osm.tags.classes import is_ring

DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0, "alternating": 0}
_CYCLEWAY_KEYS = ("cycleway", "cycleway:both", "cycleway:left", "cycleway:right")


def motor_direction(tags: Tags) -> int:
    stated = DIRECTIONS.get(first_of(tags, "oneway:vehicle", "oneway"))
    if stated is not None:
        return stated
    return int(is_ring(tags) or tags.get("highway") == "motorway")


def bicycle_direction(tags: Tags) -> int | None:
    """None where the direction changes with the hour, so that neither can be relied on."""
    stated = DIRECTIONS.get(first_of(tags, "oneway:bicycle", "bicycle:oneway"))
    if stated is not None:
        return stated
    if tags.get("oneway") == "reversible":
        return None
    motors = motor_direction(tags)
    return 0 if motors and _has_contraflow(tags, motors) else motors


def _has_contraflow(tags: Tags, motors: int) -> bool:
    if tags.get("bicycle:backward" if motors > 0 else "bicycle:forward") in ("yes", "designated", "permissive"):
        return True
    for key in _CYCLEWAY_KEYS:
        kind = tags.get(key, "no")
        if kind.startswith("opposite"):
            return True
        if kind not in ("no", "none", "separate") and DIRECTIONS.get(tags.get(f"{key}:oneway", "")) in (0, -motors):
            return True
    return False
