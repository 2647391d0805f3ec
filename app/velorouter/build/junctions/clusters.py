"""Gathers the nodes that a rider takes for one junction."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import hypot
from typing import NamedTuple

from velorouter.build.junctions.layout import Layout
from velorouter.build.junctions.nodes import Role, node_roles

# How far apart, in metres along the streets, the parts of one junction may be.
_STAGGER_M = 16  # any two
_CROSSING_M = 22  # a crossing and the main road's junction
_WIDE_M = 36  # two carriageways, or a stop line and its junction
_WIDEST_M = 55  # the diagonal of the box round the points where roads meet or are crossed
_BEHIND_M = 20  # a stop line goes with the junction ahead, unless the one behind is this much nearer


@dataclass(eq=False)
class Junction:
    roles: dict[int, Role | None]
    inner: set[int] = field(default_factory=set)  # links
    signalled: bool = False

    def has(self, role: Role) -> bool:
        return role in self.roles.values()


class _Tie(NamedTuple):
    """A short way from one node to another."""

    metres: float
    start: int
    end: int
    headings: tuple[int, ...]


def find_junctions(layout: Layout) -> list[Junction]:
    return _Clusters(layout).gather()


class _Clusters:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.roles = node_roles(layout)
        self.of = {
            node: Junction({node: role}, signalled=layout.control(node).signals) for node, role in self.roles.items()
        }

    def gather(self) -> list[Junction]:
        """The surest ties go first, and none may make a junction too wide: so an avenue does not become one."""
        starts = [node for node, role in self.roles.items() if role in (Role.CORE, Role.STOP_LINE, Role.CROSSING)]
        along = sorted(tie for node in starts for tie in self._ties(node, on_road=True))
        across = sorted(tie for node in starts for tie in self._ties(node, on_road=False))
        between_cores = [tie for tie in along if self.roles[tie.start] is self.roles[tie.end] is Role.CORE]
        for tie in between_cores:
            if tie.metres <= _STAGGER_M or self._spans_carriageways(tie):
                self._join(tie)
        for tie in sorted(along + across, key=self._remoteness):
            if self._is_outpost(tie):
                self._join(tie)
        for tie in between_cores:
            if self.of[tie.start].signalled and self.of[tie.end].signalled:
                self._join(tie)
        for tie in across:
            if self.of[tie.start] is self.of[tie.end] or self._spans_carriageways(tie):
                self._join(tie)
        junctions = list(dict.fromkeys(self.of.values()))
        for junction in junctions:
            if len(junction.roles) > 1:
                junction.inner |= set(self._short_links_within(junction))
        return junctions

    def _ties(self, start: int, *, on_road: bool) -> Iterator[_Tie]:
        """To each node with a part to play that is in reach, either along roads or off them."""
        layout = self.layout
        queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, start, ())]
        seen = set()
        while queue:
            metres, node, headings = heappop(queue)
            if node in seen:
                continue
            seen.add(node)
            role = self.roles.get(node)
            if headings and role is Role.RING:
                continue
            if headings and role in (Role.CORE, Role.STOP_LINE, Role.CROSSING):
                yield _Tie(metres, start, node, headings)
                if role is Role.CORE or not on_road:
                    continue
            if headings and role is Role.ACCESS and not on_road:
                continue
            for arm in layout.arms[node]:
                if layout.road[arm] == on_road and (further := metres + layout.length[arm]) <= _WIDE_M:
                    heappush(queue, (further, layout.head(arm), (*headings, arm)))

    def _spans_carriageways(self, tie: _Tie) -> bool:
        """It runs across from a one-way road to another that goes the opposite way."""
        layout = self.layout
        flows = [
            [
                arm
                for arm in layout.arms[node]
                if layout.road[arm] and layout.is_one_way(arm) and arm not in (tie.headings[0], tie.headings[-1] ^ 1)
            ]
            for node in (tie.start, tie.end)
        ]

        def flow(arm: int) -> float:
            return layout.bearing[arm] + (0 if layout.motors[arm] else 180)

        return any(
            abs((flow(one) - flow(other)) % 360 - 180) < 45
            and (layout.name[one] == layout.name[other] or (layout.main_road[one] and layout.main_road[other]))
            for one in flows[0]
            for other in flows[1]
        )

    def _remoteness(self, tie: _Tie) -> tuple[bool, float]:
        first, control = tie.headings[0], self.layout.control(tie.start)
        behind = not control.faces(first) or (self.layout.is_one_way(first) and not self.layout.motors[first])
        return self.roles[tie.end] is not Role.CORE, tie.metres + _BEHIND_M * (behind and control.stands_alone)

    def _is_outpost(self, tie: _Tie) -> bool:
        """The start is a stop line or a crossing of the junction at the end."""
        role, first = self.roles[tie.start], tie.headings[0]
        if role is Role.CORE or self._both_cored(tie):
            return False
        if not self.layout.road[first]:
            # Signals drawn on a cycle track, short of the road.
            return role is Role.STOP_LINE and not any(self.layout.road[arm] for arm in self.layout.arms[tie.start])
        if role is Role.STOP_LINE:
            return True
        if self.roles[tie.end] is Role.CORE:
            busy = any(self.layout.main_road[arm] for arm in self.layout.arms[tie.end])
            return (busy or self.of[tie.end].signalled) and tie.metres <= _CROSSING_M
        return self.layout.main_road[first] and tie.metres <= _STAGGER_M and not self.of[tie.end].has(Role.CORE)

    def _both_cored(self, tie: _Tie) -> bool:
        return self.of[tie.start].has(Role.CORE) and self.of[tie.end].has(Role.CORE)

    def _join(self, tie: _Tie) -> None:
        layout = self.layout
        nodes = [tie.start, *map(layout.head, tie.headings)]
        parts = list(dict.fromkeys(self.of.get(node) or Junction({node: None}) for node in nodes))
        roles = {node: role for part in parts for node, role in part.roles.items()}
        cores = [node for node, role in roles.items() if role is Role.CORE]
        if len(parts) > 1 and self._span(cores or list(roles)) > _WIDEST_M:
            return
        if len(parts) > 1 and self._span(list(roles)) > _WIDEST_M + 2 * _WIDE_M:
            return
        whole = parts[0]
        whole.roles = roles
        whole.inner = {heading // 2 for heading in tie.headings}.union(*(part.inner for part in parts))
        whole.signalled = any(part.signalled for part in parts)
        self.of.update(dict.fromkeys(roles, whole))

    def _span(self, nodes: list[int]) -> float:
        arms = [self.layout.arms[node][0] for node in nodes]
        xs, ys = [self.layout.x[arm] for arm in arms], [self.layout.y[arm] for arm in arms]
        return hypot(max(xs) - min(xs), max(ys) - min(ys))

    def _short_links_within(self, junction: Junction) -> Iterator[int]:
        layout = self.layout
        for node in junction.roles:
            for arm in layout.arms[node]:
                if layout.head(arm) != node and layout.head(arm) in junction.roles and layout.length[arm] <= _WIDE_M:
                    yield arm // 2
