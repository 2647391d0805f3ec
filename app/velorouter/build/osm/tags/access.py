"""Whether a bicycle may be ridden, pushed or neither."""

from enum import IntEnum

from velorouter.build.osm.tags import Tags, first_of
from velorouter.build.osm.tags.classes import FOOTWAYS, is_motorway


class Right(IntEnum):
    NO = 0
    DESTINATION = 1
    YES = 2


_RIGHTS = {
    **dict.fromkeys(
        ("no", "use_sidepath", "agricultural", "forestry", "military", "emergency", "restricted", "psv", "bus"),
        Right.NO,
    ),
    **dict.fromkeys(
        ("private", "destination", "customers", "delivery", "permit", "residents", "employees", "discouraged"),
        Right.DESTINATION,
    ),
    **dict.fromkeys(("yes", "designated", "official", "permissive", "public", "mtb", "optional_sidepath"), Right.YES),
}
_SCRAMBLES = ("demanding_mountain_hiking", "alpine_hiking", "demanding_alpine_hiking", "difficult_alpine_hiking")
_RIDE_IN_PEDESTRIAN_STREETS = ("FI", "FR", "IT", "NO", "SE")
_YARDS = ("parking_aisle", "driveway", "drive-through", "emergency_access", "parking")


def stated_right(tags: Tags, *keys: str) -> Right | None:
    """What the first key with a known value says. Of a list such as `agricultural;private`, the kindest counts."""
    for key in keys:
        if key in tags:
            words = (word.strip().lower() for word in tags[key].split(";"))
            if rights := [_RIGHTS[word] for word in words if word in _RIGHTS]:
                return max(rights)
    return None


def right_to_ride(tags: Tags, road_class: str, direction: str, country: str) -> Right:
    """`direction` is `forward` or `backward`."""
    keys = (f"bicycle:{direction}", "bicycle")
    if road_class in ("steps", "elevator") or first_of(tags, *keys) == "dismount" or _impassable(tags):
        return Right.NO
    if (own := stated_right(tags, *keys)) is not None:
        return own
    if tags.get("bicycle_road") == "yes" or tags.get("cyclestreet") == "yes":
        return Right.YES
    if is_motorway(tags) or tags.get("sac_scale") == "mountain_hiking":
        return Right.NO
    general = stated_right(tags, f"vehicle:{direction}", "vehicle", f"access:{direction}", "access")
    if _is_for_others(tags, road_class, country):
        # `access=yes` on a footway opens it to those whom it is for; only `vehicle` speaks of bicycles.
        return stated_right(tags, "vehicle") or Right.NO
    if road_class == "ferry":
        general = stated_right(tags, "foot", "access")  # a bicycle boards with the foot passengers
    elif road_class == "cycleway" and tags.get("vehicle") == "no":
        general = stated_right(tags, "access")  # it is meant for motors
    return Right.YES if general is None else general


def right_to_push(tags: Tags, road_class: str, direction: str) -> Right:
    """`bicycle=no` keeps a pushed bicycle out too: the tag does not say which is meant."""
    bicycle = first_of(tags, f"bicycle:{direction}", "bicycle")
    if _impassable(tags) or tags.get("conveying", "no") != "no":
        return Right.NO
    if bicycle == "dismount":
        return Right.DESTINATION if stated_right(tags, "foot", "access") is Right.DESTINATION else Right.YES
    own = stated_right(tags, f"bicycle:{direction}", "bicycle")
    if own is Right.NO or is_motorway(tags) or road_class in ("ferry", "busway"):
        return Right.NO
    if stated_right(tags, f"vehicle:{direction}", f"access:{direction}") is Right.NO:
        return Right.NO  # a one-way by another name
    right = stated_right(tags, "foot", "access") if own is None else own
    right = Right.YES if right is None else right
    indoors = road_class in ("corridor", "platform") or tags.get("indoor", "no") != "no"
    return min(right, Right.DESTINATION) if indoors and own is None else right


def is_yard(tags: Tags) -> bool:
    """A driveway, car park or garage that nothing says is a way through for bicycles."""
    underground = tags.get("level", "").startswith("-") or tags.get("layer") in ("-2", "-3", "-4", "-5")
    garage = underground and tags.get("highway") == "service"
    return (garage or tags.get("service") in _YARDS) and stated_right(tags, "bicycle") is not Right.YES


def _is_for_others(tags: Tags, road_class: str, country: str) -> bool:
    if road_class == "path":
        return tags.get("foot") in ("designated", "official") or tags.get("path") == "sidewalk"
    if road_class == "bridleway":
        return country != "GB"
    if road_class == "pedestrian":
        return country not in _RIDE_IN_PEDESTRIAN_STREETS
    return road_class in FOOTWAYS or road_class == "busway"


def _impassable(tags: Tags) -> bool:
    return (
        tags.get("sac_scale") in _SCRAMBLES or tags.get("smoothness") == "impassable" or tags.get("impassable") == "yes"
    )
