"""Barriers, signals and markings on a node."""

from velorouter.build.junctions.layout import Control
from velorouter.build.osm.tags import Tags, first_of
from velorouter.build.osm.tags.access import Right, stated_right

_SHUT = frozenset(
    ("stile", "turnstile", "full-height_turnstile", "kissing_gate", "wall", "fence", "hedge", "retaining_wall", "ditch")
)
# An access tag on one of these repeats what it does to cars.
_PASSED_BY_BICYCLES = frozenset(("bollard", "block", "cycle_barrier", "kerb", "bus_trap", "sump_buster", "planter"))
_PART_TIME = ("emergency", "blinker", "blink_mode", "ramp_meter", "tram_priority", "level_crossing", "continuous_green")
_FACING = {"forward": 1, "backward": -1}


def right_to_pass(tags: Tags) -> Right:
    barrier = tags.get("barrier", "no")
    if barrier == "no":
        return Right.YES
    if tags.get("bicycle") == "dismount":
        return Right.YES
    if (own := stated_right(tags, "bicycle")) is not None:
        return own
    if barrier in _SHUT:
        return Right.NO
    on_foot = stated_right(tags, "foot")
    if on_foot is Right.YES or barrier in _PASSED_BY_BICYCLES:
        return Right.YES
    general = stated_right(tags, "access")
    if general is None:
        general = Right.DESTINATION if tags.get("locked") == "yes" else Right.YES
    return max(general, on_foot or Right.NO)


def control(tags: Tags, drive_on: str) -> Control | None:
    highway = tags.get("highway")
    signals = highway == "traffic_signals" and tags.get("traffic_signals") not in _PART_TIME
    crossing = tags.get("crossing") in ("traffic_signals", "toucan", "pelican") or tags.get("crossing:signals") == "yes"
    found = Control(
        signals=signals,
        crossing_signals=crossing,
        mini_roundabout=highway == "mini_roundabout",
        bike_box=tags.get("cycleway") == "asl",
        two_stage=tags.get("cycleway") == "two_stage_box",
    )
    if not any(found):
        return None
    on_red = {
        turn: first_of(tags, f"red_turn:{turn}:bicycle", f"red_turn:{turn}") == "yes" for turn in (drive_on, "straight")
    }
    return found._replace(
        facing=_FACING.get(first_of(tags, "traffic_signals:direction", "direction"), 0),
        near_on_red=on_red[drive_on],
        straight_on_red=on_red["straight"],
    )
