"""The facts of one movement: its kind, its turn, and what makes signals easier or harder."""

from collections.abc import Container
from typing import NamedTuple

from velorouter.build.junctions.clusters import Junction
from velorouter.build.junctions.layout import Layout
from velorouter.build.junctions.nodes import Role
from velorouter.build.junctions.passages import STRAIGHT_DEGREES, Passage
from velorouter.model.vocabulary import Facility, Kind, Reach, Turn

_BEND_DEGREES = 65
_BACK_DEGREES = 155
# As the layout sees them, with the kerb on the right.
_NEAR, _FAR = Turn.RIGHT, Turn.LEFT


class Movement(NamedTuple):
    """The region's columns."""

    from_street: int
    to_street: int
    kind: int = Kind.QUIET
    turn: int = Turn.STRAIGHT
    crossed_streets: str = ""
    calm: bool = False
    several_lanes: bool = False
    bike_box: int = Reach.NONE
    approach_lane: int = Reach.NONE
    two_stage: bool = False
    turn_on_red: bool = False
    turn_lane_conflict: bool = False
    red_paint: bool = False
    banned: bool = False
    via_streets: str = ""


def describe(
    layout: Layout, junction: Junction, passage: Passage, on_red: Container[tuple[int, int]]
) -> Movement | None:
    """None for a passage that is no movement through a junction, such as riding past a driveway."""
    headings = passage.headings
    calm = not any(layout.main_road[heading] for heading in headings + passage.crossed)
    kind = _kind(layout, junction, passage, calm)
    if kind is None:
        return None
    turn = turn_of(layout, headings)
    # Lanes are counted where the rider waits, not on the way out.
    approach = headings[0]
    for heading in headings[1:-1]:
        if junction.roles[layout.tail[heading]] is Role.CORE or layout.road[heading] != layout.road[approach]:
            break
        approach = heading
    crossed = " ".join(map(str, sorted({layout.street[arm] for arm in passage.crossed})))
    movement = Movement(
        layout.street[headings[0]], layout.street[headings[-1]], kind, turn, crossed, calm, layout.lanes[approach] >= 2
    )
    return _with_signal_factors(movement, layout, passage, approach, on_red) if kind is Kind.SIGNALS else movement


def turn_of(layout: Layout, headings: tuple[int, ...]) -> Turn:
    arriving, leaving = headings[0], headings[-1]
    angle = layout.angle(arriving, leaving)
    if abs(angle) <= STRAIGHT_DEGREES:
        return Turn.STRAIGHT
    if abs(angle) >= _BACK_DEGREES and (len(headings) > 2 or layout.name[arriving] == layout.name[leaving]):
        return Turn.BACK
    if abs(angle) <= _BEND_DEGREES and _follows_bend(layout, arriving, leaving, abs(angle)):
        return Turn.STRAIGHT
    return _FAR if angle > 0 else _NEAR


def _follows_bend(layout: Layout, arriving: int, leaving: int, angle: float) -> bool:
    if layout.name[arriving] and layout.name[arriving] == layout.name[leaving]:
        return True
    rivals = [arm for arm in layout.arms[layout.tail[leaving]] if layout.road[arm] and arm != leaving]
    same_class = layout.road_class[arriving] == layout.road_class[leaving]
    return same_class and all(abs(layout.angle(arriving, arm)) > angle + 20 for arm in rivals)


def _kind(layout: Layout, junction: Junction, passage: Passage, calm: bool) -> Kind | None:
    arriving, leaving = passage.headings[0], passage.headings[-1]
    node = layout.tail[leaving]
    role = junction.roles[node]
    if passage.signals:
        return Kind.SIGNALS
    if role is Role.RING:
        stays_outside = not layout.road[arriving] and not passage.meets_traffic and not layout.roundabout[leaving]
        return None if layout.roundabout[arriving] or stays_outside else Kind.ROUNDABOUT
    if passage.meets_traffic:
        if any(layout.control(layout.tail[heading]).mini_roundabout for heading in passage.headings[1:]):
            return Kind.MINI_ROUNDABOUT
        return Kind.QUIET if calm else Kind.UNSIGNALLED
    if role is Role.FORK and len(junction.roles) == 1 and layout.ridden[arriving] and layout.ridden[leaving]:
        # Turns cost a little among paths too, or routes would zigzag through a park.
        choices = sum([layout.ridden[arm] and not layout.yard[arm] for arm in layout.arms[node]])
        return Kind.QUIET if calm and choices > 2 else None
    return None


def _with_signal_factors(
    movement: Movement, layout: Layout, passage: Passage, approach: int, on_red: Container[tuple[int, int]]
) -> Movement:
    headings, turn = passage.headings, movement.turn
    before = headings[: headings.index(approach) + 1]
    facing = [control for heading in before if (control := layout.control(layout.head(heading))).faces(heading)]
    far = turn in (_FAR, Turn.BACK)
    facility = layout.facility[approach]
    in_traffic = layout.road[approach] and facility not in (Facility.TRACK, Facility.SHARED_PAVEMENT)
    # It is hard to reach if motor lanes must be crossed, or queues passed with no lane of one's own.
    box_is_hard = movement.several_lanes and (far or facility == Facility.NONE)
    lane_is_hard = movement.several_lanes and far
    near_on_red = layout.turn_on_red[approach] or any(control.near_on_red for control in facing)
    conflict = layout.kerb_turn_lane[approach] and in_traffic and turn != _NEAR
    return movement._replace(
        bike_box=_reach(any(control.bike_box for control in facing), hard=box_is_hard),
        approach_lane=_reach(layout.approach_lane[approach], hard=lane_is_hard),
        two_stage=turn == _FAR and _has_turn_box(layout, passage),
        turn_on_red=(turn == _NEAR and near_on_red)
        or (turn == Turn.STRAIGHT and any(control.straight_on_red for control in facing))
        or any((first, last) in on_red for first in before for last in headings[1:]),
        turn_lane_conflict=conflict,
        red_paint=conflict and layout.red_paint[approach],
    )


def _has_turn_box(layout: Layout, passage: Passage) -> bool:
    """On the rider's way, or at the mouth of an arm that is crossed."""
    return any(layout.control(layout.head(heading)).two_stage for heading in passage.headings[:-1] + passage.crossed)


def _reach(present: bool, *, hard: bool) -> Reach:
    return Reach.NONE if not present else Reach.HARD if hard else Reach.EASY
