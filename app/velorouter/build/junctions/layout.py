"""What making movements needs to know of a network, as plain lists for quick use in loops."""

from dataclasses import dataclass
from typing import NamedTuple


class Control(NamedTuple):
    """What stands or is painted at a node."""

    signals: bool = False  # for the traffic along the street
    crossing_signals: bool = False  # for those who cross it
    mini_roundabout: bool = False
    bike_box: bool = False
    two_stage: bool = False
    facing: int = 0  # 1 for even headings, −1 for odd ones, 0 for all
    near_on_red: bool = False
    straight_on_red: bool = False

    @property
    def stands_alone(self) -> bool:
        """It matters even where no other way joins."""
        return self.signals or self.mini_roundabout or self.bike_box or self.two_stage

    def faces(self, heading: int) -> bool:
        return self.facing in (0, -1 if heading % 2 else 1)


NO_CONTROL = Control()


@dataclass(frozen=True)
class Layout:
    """The lists are by *heading*: link i has the headings 2i and 2i + 1, so `heading ^ 1` is the way back.

    Where traffic keeps left the bearings are mirrored, so that the kerb is always on the right.
    """

    drive_on: str
    arms: dict[int, list[int]]  # the headings that leave each node
    controls: dict[int, Control]
    tail: list[int]  # the node that it leaves, which lies at x, y
    x: list[float]
    y: list[float]
    bearing: list[float]  # on leaving, in degrees anticlockwise
    length: list[float]
    street: list[int]  # its id, or that of the way back if it has none
    name: list[str]
    road_class: list[str]
    open: list[bool]
    ridden: list[bool]
    road: list[bool]  # a public road, rather than a service road or a path
    main_road: list[bool]
    roundabout: list[bool]
    yard: list[bool]
    motors: list[bool]
    lanes: list[float]
    facility: list[int]
    kerb_turn_lane: list[bool]
    approach_lane: list[bool]
    red_paint: list[bool]
    turn_on_red: list[bool]

    def head(self, heading: int) -> int:
        return self.tail[heading ^ 1]

    def angle(self, arriving: int, leaving: int) -> float:
        """From −180 to 180 degrees, positive away from the kerb."""
        return (self.bearing[leaving] - self.bearing[arriving ^ 1]) % 360 - 180

    def is_one_way(self, heading: int) -> bool:
        return self.motors[heading] != self.motors[heading ^ 1]

    def control(self, node: int) -> Control:
        return self.controls.get(node, NO_CONTROL)
