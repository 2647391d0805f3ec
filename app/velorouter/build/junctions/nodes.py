"""The part that each node plays in a junction."""

from enum import Enum, auto

from velorouter.build.junctions.layout import Layout

_SPLIT_DEGREES = 60
_FOR_MOTORS = ("service", "track")


class Role(Enum):
    CORE = auto()  # roads meet
    RING = auto()  # on a roundabout
    STOP_LINE = auto()  # signals or a bike box, where no roads meet
    CROSSING = auto()  # a path meets a road
    ACCESS = auto()  # a service road meets a road, or a road divides
    FORK = auto()  # paths or service roads meet, away from any road


def node_roles(layout: Layout) -> dict[int, Role]:
    """Nodes where a rider has neither a choice nor a reason to stop are left out."""
    return {
        node: role
        for node, arms in layout.arms.items()
        if (len(arms) > 2 or node in layout.controls or layout.roundabout[arms[0]] != layout.roundabout[arms[-1]])
        and (role := _role(layout, node, arms))
    }


def _role(layout: Layout, node: int, arms: list[int]) -> Role | None:
    control = layout.control(node)
    roads = [arm for arm in arms if layout.road[arm]]
    if any(layout.roundabout[arm] for arm in roads):
        return Role.RING
    if control.mini_roundabout or (len(roads) > 2 and not _only_divides(layout, roads)):
        return Role.CORE
    if control.stands_alone:
        return Role.STOP_LINE
    if len(arms) < 3:
        return None
    if len(roads) < 2:
        return Role.FORK
    has_path = any(not layout.road[arm] and layout.road_class[arm] not in _FOR_MOTORS for arm in arms)
    return Role.CROSSING if has_path else Role.ACCESS


def _only_divides(layout: Layout, roads: list[int]) -> bool:
    """A road parts round an island, or a slip road leaves it: nobody gives way."""
    if len(roads) != 3:
        return False
    one_ways = [arm for arm in roads if layout.is_one_way(arm)]
    leaving = [arm for arm in one_ways if layout.motors[arm]]
    if len(one_ways) == 2 and len(leaving) == 1:
        one, other = one_ways
        same_road = layout.name[one] == layout.name[other] or layout.road_class[one] == layout.road_class[other]
        return same_road and abs(layout.angle(one ^ 1, other)) > 180 - _SPLIT_DEGREES
    return len(one_ways) == 3 and len(leaving) == 2 and any(layout.road_class[arm].endswith("_link") for arm in leaving)
