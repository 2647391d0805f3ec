"""The ways through one junction, and what a rider meets on each."""

from collections.abc import Container, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from velorouter.build.junctions.clusters import Junction
from velorouter.build.junctions.layout import Layout
from velorouter.build.junctions.nodes import Role

STRAIGHT_DEGREES = 40
# The passage described is the one that riders would take: along the carriageway or a track, not on foot.
_OFF_ROAD, _WALKED = 1.2, 4.0


class Passage(NamedTuple):
    headings: tuple[int, ...]  # from the one that arrives to the one that leaves
    crossed: tuple[int, ...] = ()  # arms
    meets_traffic: bool = False  # the rider crosses a road, joins one, or rides through where roads meet
    signals: bool = False


def passages(layout: Layout, junction: Junction, bans: Container[tuple[int, ...]]) -> Iterator[Passage]:
    """The best passage from each heading that enters to each that it can leave by."""
    for node in junction.roles:
        for arm in layout.arms[node]:
            if layout.open[arm ^ 1] and arm // 2 not in junction.inner:
                yield from _from_entry(layout, junction, bans, arm ^ 1)


def _from_entry(layout: Layout, junction: Junction, bans: Container[tuple[int, ...]], entry: int) -> Iterator[Passage]:
    queue = [(0.0, Passage((entry,)))]
    seen = {entry ^ 1}
    while queue:
        effort, passage = heappop(queue)
        arriving = passage.headings[-1]
        node = layout.tail[arriving ^ 1]
        for leaving in layout.arms[node]:
            if leaving in seen or leaving == arriving ^ 1 or not layout.open[leaving] or (arriving, leaving) in bans:
                continue
            seen.add(leaving)
            longer = _step(layout, junction, passage, node, leaving)
            if leaving // 2 in junction.inner:
                weight = _WALKED if not layout.ridden[leaving] else 1.0 if layout.road[leaving] else _OFF_ROAD
                heappush(queue, (effort + weight * layout.length[leaving], longer))
            else:
                yield longer


def _step(layout: Layout, junction: Junction, passage: Passage, node: int, leaving: int) -> Passage:
    arriving, role = passage.headings[-1], junction.roles[node]
    from_road, to_road = layout.road[arriving], layout.road[leaving]
    crossed: tuple[int, ...] = ()
    if role is None or role is Role.FORK:
        meets = False
    elif from_road and to_road and role is not Role.CORE:
        # Only a U-turn round the tip of an island meets anyone here.
        meets = len(layout.arms[node]) > 2 and abs(layout.angle(arriving, leaving)) > 180 - 2 * STRAIGHT_DEGREES
        meets = meets and layout.is_one_way(arriving) and layout.is_one_way(leaving)
    else:
        crossed = _crossed(layout, node, arriving, leaving)
        joins = to_road and abs(layout.angle(arriving, leaving)) > STRAIGHT_DEGREES
        meets = bool(crossed) or joins or (role is Role.CORE and (from_road or to_road))
    signals = meets and junction.signalled
    if control := layout.controls.get(node):
        on_own_way = from_road or not any(layout.road[arm] for arm in layout.arms[node])
        signals |= control.signals and on_own_way and (role is Role.CORE or control.faces(arriving))
        signals |= control.crossing_signals and meets and (role is Role.CORE or not from_road)
    return Passage(
        (*passage.headings, leaving),
        passage.crossed + crossed,
        passage.meets_traffic or meets,
        passage.signals or signals,
    )


def _crossed(layout: Layout, node: int, arriving: int, leaving: int) -> tuple[int, ...]:
    """The roads whose mouths lie between the way in and the way out, on the side of the kerb."""
    turn = layout.angle(arriving, leaving)
    others = [arm for arm in layout.arms[node] if layout.road[arm] and arm != leaving and arm != arriving ^ 1]
    kerb_side = [arm for arm in others if layout.angle(arriving, arm) < turn]
    if not layout.road[arriving] and not layout.road[leaving]:
        # A path has no side of its own: it crosses only what lies on both.
        return tuple(others) if 0 < len(kerb_side) < len(others) else ()
    if len(others) == 1 and layout.is_one_way(others[0]) and abs(turn) <= STRAIGHT_DEGREES:
        # Easing on or off a one-way road, from either side.
        return tuple(kerb_side) if layout.road[arriving] and layout.road[leaving] else ()
    return tuple(kerb_side)
