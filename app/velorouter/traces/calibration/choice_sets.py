"""For each trip, the routes that its rider could have taken instead."""

from collections.abc import Iterator, Sequence

import numpy as np

from velorouter.model.vocabulary import Floats
from velorouter.routing.network import Costs, Network
from velorouter.routing.path import Path
from velorouter.routing.search import Search
from velorouter.traces.calibration.attributes import NAMES, PER_KM, TURNS, Attributes
from velorouter.traces.calibration.logit import Choices
from velorouter.traces.calibration.trips import Trip, reproduced_m

# Fillon's four sets of multipliers. A street with no facility has 1 in all of them.
_FILLON = {
    ("walking",): (1.3, 1.6, 2.0, 2.5),
    ("shared_pavement", "pedestrian_zone"): (1.1, 1.2, 1.4, 1.7),
    ("lane", "bus_lane"): (0.95, 0.9, 0.8, 0.5),
    ("track",): (0.9, 0.7, 0.5, 0.2),
}
# Closer than this to the ride, a route may well be the ride, less a matching error.
_SAME_ROUTE = 0.95
_TASTE_SPREAD, _TURN_SPREAD_KM, _STREET_SPREAD = 0.3, 0.02, 0.5
_LEAST_PER_M = 0.2


def fillon_costs(attributes: Attributes) -> Iterator[Costs]:
    for number in range(4):
        tastes = {name: factors[number] - 1 for names, factors in _FILLON.items() for name in names}
        yield attributes.costs(np.array([tastes.get(name, 0.0) for name in NAMES]), _LEAST_PER_M)


def random_costs(attributes: Attributes, around: Floats, count: int, rng: np.random.Generator) -> Iterator[Costs]:
    """Imaginary riders, whose tastes scatter round the given ones and who misjudge each street a little."""
    spread = np.repeat([_TASTE_SPREAD, _TURN_SPREAD_KM], [len(PER_KM), len(TURNS)])
    for _ in range(count):
        street, movement = attributes.costs(rng.normal(around, spread), _LEAST_PER_M)
        yield Costs(street * rng.lognormal(0, _STREET_SPREAD, len(street)), movement)


def path_sizes(paths: Sequence[Path], length_m: Floats) -> Floats:
    """1 for a path that shares no street, and 1/n for each of n equal ones (Ben-Akiva and Bierlaire)."""
    owner = np.repeat(np.arange(len(paths)), [len(path.streets) for path in paths])
    metres = np.concatenate([path.shares(length_m) for path in paths])
    street = np.unique(np.concatenate([path.streets for path in paths]), return_inverse=True)[1]
    uses = np.zeros((len(paths), street.max() + 1), bool)
    uses[owner, street] = True
    return np.bincount(owner, metres / uses.sum(axis=0)[street]) / np.bincount(owner, metres)


class ChoiceSets:
    """Each trip's own path comes first in its set."""

    def __init__(self, legal: Network, attributes: Attributes, trips: Sequence[Trip]) -> None:
        self._legal, self._attributes, self._trips = legal, attributes, trips
        self._length_m = attributes.network.facts.length_m
        self._sets = [{b"": trip.path} for trip in trips]

    def add(self, costs: Costs) -> None:
        """Give every trip its best route under these costs, unless it has that one."""
        search = Search(self._legal, Costs(costs.street[: len(self._legal.streets.u)], costs.movement))
        search.prepare()
        for trip, known in zip(self._trips, self._sets, strict=True):
            route = search.best(trip.start, trip.end)
            if route is not None and (key := route.streets.tobytes()) not in known:
                lengths = [path.shares(self._length_m).sum() for path in (trip.path, route)]
                if reproduced_m(trip.path, route, self._length_m) < _SAME_ROUTE * max(lengths):
                    known[key] = route

    def choices(self) -> Choices:
        """Attributes are the length, those of `NAMES`, and the log of the path size. A set of one is left out."""
        blocks, riders = [np.zeros((0, len(NAMES) + 2))], []
        for trip, known in zip(self._trips, self._sets, strict=True):
            if len(paths := list(known.values())) > 1:
                along = [self._attributes.along(path) for path in paths]
                blocks.append(np.column_stack([along, np.log(path_sizes(paths, self._length_m))]))
                riders.append(trip.rider)
        starts = np.cumsum([len(block) for block in blocks])
        return Choices(np.concatenate(blocks), starts, starts[:-1], np.array(riders, np.int64))
