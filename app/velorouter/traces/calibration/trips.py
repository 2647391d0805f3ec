"""The rides that can be compared with a planned route: from one place to another, by streets that we would use."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velorouter.model.vocabulary import Floats
from velorouter.routing.path import Path
from velorouter.routing.search import Search
from velorouter.routing.snapping import Snap
from velorouter.traces.calibration.study import Observed
from velorouter.traces.loose import LooseNetwork

_SHORTEST_M = 500.0
_MOST_DETOUR = 1.75
_MOST_FORBIDDEN = 0.1

SHORT = "no route choice: under 500 m"
FORBIDDEN = "no route choice: over 10% against a one-way street or on a closed one"
ROUNDABOUT = "no route choice: over 1.75 times the shortest route, or no legal route"


class Trip(NamedTuple):
    rider: int
    path: Path
    start: Snap
    end: Snap


def trips_of(loose: LooseNetwork, rides: Sequence[Observed], tally: Counter[str]) -> list[Trip]:
    length_m, forbidden = loose.network.facts.length_m, loose.forbidden
    shortest = Search.for_profile(loose.legal, "shortest")
    shortest.prepare()
    tally.update(dict.fromkeys((SHORT, FORBIDDEN, ROUNDABOUT), 0))
    trips = []
    for ride in rides:
        metres = ride.path.shares(length_m)
        if metres.sum() < _SHORTEST_M:
            tally[SHORT] += 1
        elif metres[forbidden[ride.path.streets]].sum() > _MOST_FORBIDDEN * metres.sum():
            tally[FORBIDDEN] += 1
        else:
            trip = _between_legal_streets(loose, ride, np.flatnonzero(~forbidden[ride.path.streets]))
            direct = shortest.best(trip.start, trip.end)
            if direct is None or trip.path.shares(length_m).sum() > _MOST_DETOUR * direct.shares(length_m).sum():
                tally[ROUNDABOUT] += 1
            else:
                trips.append(trip)
    return trips


def reproduced_m(ridden: Path, route: Path | None, length_m: Floats) -> float:
    """The length of `ridden` that `route` follows too, in the same direction."""
    return 0.0 if route is None else float(ridden.shares(length_m)[np.isin(ridden.streets, route.streets)].sum())


def _between_legal_streets(loose: LooseNetwork, ride: Observed, legal: np.ndarray) -> Trip:
    path = loose.path(*ride.path[:3], slice(legal[0], legal[-1] + 1))
    start = Snap.on(loose.legal, int(path.streets[0]), float(path.enter[0]))
    return Trip(ride.rider, path, start, Snap.on(loose.legal, int(path.streets[-1]), float(path.leave[-1])))
