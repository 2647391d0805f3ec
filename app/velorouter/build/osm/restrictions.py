"""Turn restrictions, as sequences of headings that a rider may not take."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from velorouter.build.junctions.layout import Layout
from velorouter.build.osm.extract import Relation
from velorouter.build.osm.network import Links
from velorouter.build.osm.notes import OsmNotes
from velorouter.build.osm.tags import Tags

Sequence = tuple[int, ...]
_BANS = ("no_left_turn", "no_right_turn", "no_straight_on", "no_u_turn", "no_entry", "no_exit")
_ORDERS = ("only_left_turn", "only_right_turn", "only_straight_on", "only_u_turn")
_ON_RED = ("give_way", "stop")
_ANGLES = {"left_turn": 90, "right_turn": -90, "straight_on": 0, "u_turn": 180}
_ANGLE_TOLERANCE = 70


class _SkippedError(Exception):
    """Carries the reason, as the summary prints it."""


@dataclass
class Restrictions:
    bans: set[Sequence] = field(default_factory=set)
    on_red: set[tuple[int, int]] = field(default_factory=set)  # first and last heading of turns allowed on red


def read_restrictions(relations: Iterable[Relation], links: Links, layout: Layout, notes: OsmNotes) -> Restrictions:
    tracer = _Tracer(links, layout)
    found = Restrictions()
    for relation in relations:
        try:
            value = _value(relation.tags)
            sequences = tracer.trace(relation, value)
        except _SkippedError as reason:
            notes.restrictions_skipped[str(reason)] += 1
            continue
        notes.restrictions_applied += 1
        if value in _ON_RED:
            found.on_red |= {(sequence[0], sequence[-1]) for sequence in sequences}
        else:
            found.bans |= set(sequences) if value in _BANS else _departures(sequences, layout)
    return found


def _value(tags: Tags) -> str:
    value = tags.get("restriction:bicycle")
    if value is None:
        if "bicycle" in (word.strip() for word in tags.get("except", "").replace(",", ";").split(";")):
            raise _SkippedError("bicycles are excepted")
        value = tags.get("restriction:vehicle", tags.get("restriction"))
        if value is None and any(key in tags for key in ("restriction:conditional", "restriction:bicycle:conditional")):
            raise _SkippedError("only at certain times")
        for_others = tags["type"] not in ("restriction", "restriction:bicycle")
        if for_others or (value is None and any(key.startswith("restriction:") for key in tags)):
            raise _SkippedError("only for other vehicles")
    elif value in _ON_RED:
        return value
    if value is None or value not in _BANS + _ORDERS:
        raise _SkippedError("not a ban on a turn")
    return value


def _departures(allowed: list[Sequence], layout: Layout) -> set[Sequence]:
    """Every way of leaving the prescribed sequences."""
    begun = {sequence[:count] for sequence in allowed for count in range(1, len(sequence))}
    onward = {(*start, arm) for start in begun for arm in layout.arms[layout.head(start[-1])]}
    return onward - begun - set(allowed)


class _Tracer:
    def __init__(self, links: Links, layout: Layout) -> None:
        self._links, self._layout = links, layout
        self._headings: defaultdict[int, list[int]] = defaultdict(list)
        for link, way_id in enumerate(links.ways.ids[links.way].tolist()):
            self._headings[way_id] += [2 * link, 2 * link + 1]

    def trace(self, relation: Relation, value: str) -> list[Sequence]:
        def refs(role: str, kind: str) -> list[int]:
            return [member.ref for member in relation.members if member.role == role and member.type == kind]

        starts, ends, via_nodes, via_ways = refs("from", "w"), refs("to", "w"), refs("via", "n"), refs("via", "w")
        if not starts or not ends or not (via_ways or len(via_nodes) == 1):
            raise _SkippedError("a member is missing")
        if not all(way in self._headings for way in (*starts, *via_ways, *ends)):
            raise _SkippedError("a way is outside the region or closed to bicycles")
        layout, node_ids = self._layout, self._links.ways.node_ids
        sequences: list[Sequence] = [(heading,) for way in starts for heading in self._headings[way]]
        if via_ways:
            sequences = [longer for sequence in sequences for longer in self._through(sequence, set(via_ways))]
        else:
            sequences = [one for one in sequences if node_ids[layout.head(one[0])] == via_nodes[0]]
        leaving = [heading for way in ends for heading in self._headings[way]]
        sequences = [(*one, last) for one in sequences for last in leaving if layout.tail[last] == layout.head(one[-1])]
        if not sequences:
            raise _SkippedError("its ways do not meet")
        # An order still binds a rider who may not take the way that it points to.
        sequences = [
            one for one in sequences if all(layout.open[heading] for heading in one[: -1 if value in _ORDERS else None])
        ]
        if not sequences:
            raise _SkippedError("bicycles cannot make the turn anyway")
        return sequences if len(starts) > 1 or len(ends) > 1 else self._meant(sequences, value)

    def _through(self, sequence: Sequence, via_ways: set[int]) -> list[Sequence]:
        """Every continuation that takes in all the via ways, in whatever order the relation lists them."""
        way_of = {heading: way for way in via_ways for heading in self._headings[way]}
        found, unfinished = [], [sequence]
        while unfinished:
            sequence = unfinished.pop()
            if {way_of[heading] for heading in sequence[1:]} == via_ways:
                found.append(sequence)
            passed = {self._layout.tail[heading] for heading in sequence}
            for arm in self._layout.arms[self._layout.head(sequence[-1])]:
                if arm in way_of and self._layout.head(arm) not in passed:
                    unfinished.append((*sequence, arm))
        return found

    def _meant(self, sequences: list[Sequence], value: str) -> list[Sequence]:
        """A way that runs on through the junction offers several turns: the restriction's name tells which."""
        angle = _ANGLES.get(value.partition("_")[2])
        if len(sequences) == 1 or angle is None:
            return sequences

        def error(sequence: Sequence) -> float:
            turned = sum(self._layout.angle(*pair) for pair in pairwise(sequence))
            return abs(((turned if self._layout.drive_on == "right" else -turned) - angle + 180) % 360 - 180)

        least = min(map(error, sequences))
        return [sequence for sequence in sequences if error(sequence) <= max(least, _ANGLE_TOLERANCE)]
