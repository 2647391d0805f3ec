"""Routes that really differ from the best, by the plateau method.

A plateau is a stretch on which the tree of cheapest rides from the start and the tree of cheapest rides to the end
agree. The route through a long plateau has no needless detour. See Abraham, Delling, Goldberg and Werneck,
"Alternative routes in road networks".
"""

import numpy as np
from numba import njit

from velorouter.model.vocabulary import Floats, Ints
from velorouter.routing.kernels import Arcs, Workspace, arcs_up_to, explore, grow_tree
from velorouter.routing.network import Costs
from velorouter.routing.path import Path
from velorouter.routing.search import Search
from velorouter.routing.snapping import Snap

MOST_STRETCH = 1.4
MOST_SHARED = 0.7
_CANDIDATES = 60
# Of the route's cost: on a shorter plateau, the route is a detour for its own sake.
_LEAST_PLATEAU = 0.04


def alternatives(search: Search, start: Snap, end: Snap, best: Path, count: int, comfort: Costs) -> list[Path]:
    """Up to `count` more routes, cheapest first, within the stretch both by the search's costs and by `comfort`."""
    if len(best.streets) == 1 and best.enter[0] == best.leave[0]:
        return []
    best_cost, best_comfort = best.total(search.costs), best.total(comfort)
    length_m = search.network.facts.length_m
    chosen = [best]
    candidates = [
        path
        for path in _through_plateaus(search, start, end, best_cost)
        if path.total(search.costs) <= MOST_STRETCH * best_cost
        and path.total(comfort) <= MOST_STRETCH * best_comfort
        and not _has_loop(search, path)
    ]
    while len(chosen) <= count:
        overlaps = [max(_shared(path, other, length_m) for other in chosen) for path in candidates]
        merits = [
            (path.total(search.costs) / max(best_cost, 1e-9) + overlap / 2, number)
            for number, (path, overlap) in enumerate(zip(candidates, overlaps, strict=True))
            if overlap <= MOST_SHARED
        ]
        if not merits:
            break
        chosen.append(candidates[min(merits)[1]])
        candidates = [candidates[number] for _, number in merits]
    return sorted(chosen[1:], key=lambda path: path.total(search.costs))


def _through_plateaus(search: Search, start: Snap, end: Snap, best_cost: float) -> list[Path]:
    sources, targets, arcs = search.sources(start), search.targets(end), search.arcs
    ahead = Workspace.of_size(len(arcs.first) - 1)
    limit = search.cheapest(start, end)[0] + (MOST_STRETCH - 1) * best_cost
    explore(arcs, *sources[:2], *targets[:2], *search.landmarks, limit, False, ahead)
    backward, order = search.backward_arcs, search.network.graph.backward.values
    # Only states that the forward search reached can lie on a route, so the backward one stays among them.
    confined = backward._replace(weight=np.where(np.isinf(ahead.label)[backward.head], np.inf, backward.weight))
    behind, behind_arc = grow_tree(confined, targets.states, targets.costs, limit)
    ends, lengths = _plateaus(arcs, order, ahead.label, ahead.via_arc, behind, behind_arc, limit)
    long_enough = lengths >= _LEAST_PLATEAU * best_cost
    ends, lengths = ends[long_enough], lengths[long_enough]
    paths = []
    for state in ends[np.argsort(ahead.label[ends] + behind[ends] - lengths, kind="stable")[:_CANDIDATES]].tolist():
        first_part = arcs_up_to(arcs.tail, ahead.via_arc, int(ahead.via_arc[state]))
        second_part = order[arcs_up_to(backward.tail, behind_arc, int(behind_arc[state]))[::-1]]
        if len(whole := np.concatenate([first_part, second_part])):
            paths.append(search.path_of(whole, sources, targets))
        elif (enter := sources.fractions[state]) <= (leave := targets.fractions[state]):
            paths.append(Path.within(state, enter, leave))
    return paths


@njit(cache=True, nogil=True)
def _plateaus(
    arcs: Arcs, order: Ints, ahead: Floats, ahead_arc: Ints, behind: Floats, behind_arc: Ints, limit: float
) -> tuple[Ints, Floats]:
    """The last state of each plateau, and its cost, counting its first street."""
    ends, lengths = [], []
    for state in range(len(ahead)):
        if ahead[state] + behind[state] > limit:
            continue
        if behind_arc[state] >= 0:
            onward = order[behind_arc[state]]
            if ahead[arcs.head[onward]] < np.inf and ahead_arc[arcs.head[onward]] == onward:
                continue
        first, opening = state, ahead[state]
        while ahead_arc[first] >= 0:
            arc = ahead_arc[first]
            before, opening = arcs.tail[arc], arcs.weight[arc]
            if behind[before] == np.inf or behind_arc[before] < 0 or order[behind_arc[before]] != arc:
                break
            first, opening = before, ahead[before]
        ends.append(state)
        lengths.append(ahead[state] - ahead[first] + opening)
    return np.array(ends), np.array(lengths)


def _has_loop(search: Search, path: Path) -> bool:
    """A node passed twice marks a loop or a spur; so does riding through the start or the end."""
    streets, ridden = search.network.streets, path.streets
    nodes = streets.v[ridden[:-1]].tolist()
    if path.enter[0] == 0:
        nodes.append(int(streets.u[ridden[0]]))
    if path.leave[-1] == 1:
        nodes.append(int(streets.v[ridden[-1]]))
    links = np.maximum(ridden, streets.opposite[ridden]).tolist()
    return len(set(nodes)) < len(nodes) or len(set(links)) < len(links)


def _shared(path: Path, other: Path, length_m: Floats) -> float:
    """The larger share of either's length that both ride."""
    ours, theirs = path.shares(length_m), other.shares(length_m)
    common = set(path.streets.tolist()) & set(other.streets.tolist())
    shared_m = sum(
        metres for street, metres in zip(path.streets.tolist(), ours.tolist(), strict=True) if street in common
    )
    return shared_m / max(float(min(ours.sum(), theirs.sum())), 1e-9) if path is not other else np.inf
