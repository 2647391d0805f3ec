"""Which ways are streets, and of what class."""

from velorouter.build.osm.tags import Tags

_THROUGH = ("motorway", "trunk", "primary", "secondary", "tertiary")
MAIN_ROADS = frozenset((*_THROUGH, *(f"{name}_link" for name in _THROUGH)))
# Where three of these meet there is a junction. Service roads, tracks and paths make none.
ROADS = MAIN_ROADS | {"unclassified", "residential", "living_street", "road", "busway"}
MOTOR_WAYS = ROADS | {"service", "track"}
FOOTWAYS = frozenset(("footway", "pedestrian", "steps", "corridor", "platform", "elevator"))
_STREETS = MOTOR_WAYS | FOOTWAYS | {"cycleway", "path", "bridleway"}


def road_class(tags: Tags) -> str:
    """The `highway` value or `ferry`; empty for anything else, such as a road that is only planned."""
    highway = tags.get("highway", "")
    if highway in _STREETS:
        return highway
    if tags.get("route") == "ferry":
        return "ferry"
    # A pier is often the only link between a ferry and the shore.
    return "footway" if tags.get("man_made") == "pier" and not highway else ""


def is_motorway(tags: Tags) -> bool:
    return tags.get("highway") in ("motorway", "motorway_link") or tags.get("motorroad") == "yes"


def is_ring(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def is_pavement(tags: Tags) -> bool:
    """A pavement beside a road, or a crossing from one pavement to another."""
    kinds = ("sidewalk", "crossing", "traffic_island")
    return tags.get("is_sidepath") == "yes" or any(tags.get(key) in kinds for key in ("footway", "path", "cycleway"))
