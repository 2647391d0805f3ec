"""Rides cut into legs of known duration, from one mark in mid-street to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from velorouter.model.speed import KMH_PER_M_S, wait_kinds
from velorouter.model.street import halves
from velorouter.model.vocabulary import Flags, Floats, Ints, Mode, Surface
from velorouter.traces.calibration.study import Observed
from velorouter.traces.loose import LooseNetwork

_STEEPEST = 0.10
_FASTEST_KMH = 70.0


@dataclass(frozen=True, eq=False)
class Legs:
    metres: csr_array  # of each leg on each street
    waits: Floats  # how many movements of each kind of wait it has
    seconds: Floats
    rider: Ints

    @classmethod
    def of(cls, loose: LooseNetwork, rides: Sequence[Observed]) -> "Legs":
        """Only legs that are ridden all the way, legally, on paved streets within ±10%."""
        network, facts = loose.network, loose.network.facts
        kinds = np.column_stack([*wait_kinds(network.movements, network.parameters.waits, network.drive_on).values()])
        metres, waits = [csr_array((0, len(facts.length_m)))], [kinds[:0]]
        rides = [ride for ride in rides if len(ride.marks_m) > 1]
        for ride in rides:
            starts_m = np.concatenate([[0], ride.path.shares(facts.length_m).cumsum()])
            inner = np.flatnonzero((starts_m > ride.marks_m[0]) & (starts_m < ride.marks_m[-1]))
            edges = np.union1d(ride.marks_m, starts_m[inner])
            leg, position = (np.searchsorted(cuts, edges[:-1], side="right") - 1 for cuts in (ride.marks_m, starts_m))
            shape = (len(ride.marks_m) - 1, len(facts.length_m))
            metres.append(csr_array((np.diff(edges), (leg, ride.path.streets[position])), shape=shape))
            waits.append(np.zeros((shape[0], kinds.shape[1])))
            np.add.at(waits[-1], np.searchsorted(ride.marks_m, starts_m[inner]) - 1, kinds[ride.path.movements[inner]])
        seconds = np.concatenate([[], *(np.diff(ride.marks_s) for ride in rides)])
        riders = np.repeat([ride.rider for ride in rides], [len(ride.marks_m) - 1 for ride in rides])
        legs = cls(vstack(metres, format="csr"), np.concatenate(waits), seconds, riders)
        unfit = loose.forbidden | (facts.mode != Mode.RIDE) | (facts.surface != Surface.PAVED)
        unfit |= np.abs(halves(facts)).max(axis=0) > _STEEPEST
        return legs.where(legs.avoiding(unfit) & (seconds * _FASTEST_KMH > legs.length_m * KMH_PER_M_S))

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def length_m(self) -> Floats:
        return self.metres.sum(axis=1)

    def avoiding(self, streets: Flags) -> Flags:
        return self.metres @ streets.astype(np.float64) == 0

    def where(self, kept: Flags) -> "Legs":
        return Legs(self.metres[np.flatnonzero(kept)], self.waits[kept], self.seconds[kept], self.rider[kept])
