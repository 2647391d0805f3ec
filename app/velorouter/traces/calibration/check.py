"""How well profiles foretell the routes that people rode, and the time that they took."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velorouter.model.parameters import Profile
from velorouter.routing.network import Costs, Network
from velorouter.routing.search import Search
from velorouter.traces.calibration.study import Observed
from velorouter.traces.calibration.trips import Trip, reproduced_m
from velorouter.traces.loose import LooseNetwork

YARDSTICKS = ("shortest", "comfort")
_LEAST_TIMED_S = 60.0


class Score(NamedTuple):
    profile: str
    reproduced: float  # the share of the ridden length
    time_error: float | None  # the median, as a share of each ride's duration


def with_profile(loose: LooseNetwork, name: str, profile: Profile) -> LooseNetwork:
    known = loose.legal.parameters
    parameters = known.model_copy(update={"profiles": {**known.profiles, name: profile}})
    legal, network = (replace(network, parameters=parameters) for network in (loose.legal, loose.network))
    return replace(loose, legal=legal, network=network)


def check(loose: LooseNetwork, names: Iterable[str], rides: Sequence[Observed], trips: Sequence[Trip]) -> list[Score]:
    """A score for each named profile and for the yardsticks. There must be a trip."""
    length_m = loose.network.facts.length_m
    ridden_m = sum(trip.path.shares(length_m).sum() for trip in trips)
    scores = []
    for name in dict.fromkeys([*names, *YARDSTICKS]):
        search = Search.for_profile(loose.legal, name)
        search.prepare()
        common_m = sum(reproduced_m(trip.path, search.best(trip.start, trip.end), length_m) for trip in trips)
        scores.append(Score(name, float(common_m / ridden_m), _time_error(loose.network, name, rides)))
    return scores


def _time_error(network: Network, name: str, rides: Sequence[Observed]) -> float | None:
    seconds = network.seconds(name)
    timed = [ride for ride in rides if len(ride.marks_s) and np.ptp(ride.marks_s) >= _LEAST_TIMED_S]
    errors = [abs(_predicted_s(network, seconds, ride) / np.ptp(ride.marks_s) - 1) for ride in timed]
    return float(np.median(errors)) if errors else None


def _predicted_s(network: Network, seconds: Costs, ride: Observed) -> float:
    """From the ride's first mark to its last."""
    path = ride.path
    clock = np.column_stack([seconds.movement[path.movements], path.shares(seconds.street)]).cumsum()
    reached_m = np.column_stack([np.zeros(len(path.streets)), path.shares(network.facts.length_m)]).cumsum()
    return float(np.ptp(np.interp(ride.marks_m[[0, -1]], reached_m, clock)))
