"""What riders may care about in a route. A taste is what a unit of an attribute adds, in km of plain street."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from velorouter.model.parameters import Profile
from velorouter.model.street import multiplier
from velorouter.model.vocabulary import Facility, Floats, Turn
from velorouter.routing.network import Costs, Network
from velorouter.routing.path import Path
from velorouter.routing.tables import FREE, TURN_BACK

_GRADE_CUTS = (-0.05, -0.02, 0.02, 0.05)
_GRADES = ("downhill over 5%", "downhill 2 to 5%", None, "uphill 2 to 5%", "uphill over 5%")
_TRAFFIC_CUTS = (5000, 10000)
_TRAFFIC = (None, "5,000 to 10,000 vehicles a day", "over 10,000 vehicles a day")
_FACILITIES = Facility.names()[1:]

PER_KM = (*_FACILITIES, "walking", "steps", "unpaved", *filter(None, _GRADES + _TRAFFIC))
TURNS = ("left", "straight", "right")
NAMES = (*PER_KM, *TURNS)


def profile_with(tastes: dict[str, float], **more: Any) -> Profile:
    """Tastes that are not named are zero."""

    def bands(cuts: tuple[float, ...], names: tuple[str | None, ...]) -> dict[str, Any]:
        return {"over": cuts, "per_m": [tastes.get(name or "", 0.0) for name in names]}

    return Profile.model_validate(
        {
            "minimises": "length",
            "facility_per_m": {name: tastes[name] for name in _FACILITIES if tastes.get(name)},
            "walk_per_m": tastes.get("walking", 0.0),
            "steps_per_m": tastes.get("steps", 0.0),
            "rough_per_m": tastes.get("unpaved", 0.0),
            "grade": bands(_GRADE_CUTS, _GRADES),
            "traffic": bands(_TRAFFIC_CUTS, _TRAFFIC),
            "turn_m": {name: round(1000 * tastes[name], 1) for name in (*TURNS, "back") if tastes.get(name)},
            **more,
        }
    )


@dataclass(frozen=True, eq=False)
class Attributes:
    """Columns are in the order of `NAMES`."""

    network: Network
    street: Floats  # 1 where a street has the attribute
    movement: Floats

    @classmethod
    def of(cls, network: Network) -> "Attributes":
        # Asking the router's own formula means that a taste applies to just the streets that it was fitted on.
        terms = (network.facts, network.terms, network.parameters.street)
        street = np.column_stack([multiplier(*terms, profile_with({name: 1.0})) - 1 for name in PER_KM])
        movement = network.movements.turn[:, None] == [Turn[name.upper()].value for name in TURNS]
        movement[FREE] = False
        return cls(network, street, movement.astype(np.float64))

    def along(self, path: Path) -> Floats:
        """The path's length in kilometres, then its attributes."""
        km = path.shares(self.network.facts.length_m) / 1000
        return np.concatenate([[km.sum()], km @ self.street[path.streets], self.movement[path.movements].sum(axis=0)])

    def per_metre(self, tastes: Floats) -> Floats:
        return 1 + self.street @ tastes[: len(PER_KM)]

    def costs(self, tastes: Floats, least: float) -> Costs:
        movement = 1000 * self.movement @ np.maximum(tastes[len(PER_KM) :], 0)
        movement[TURN_BACK] = self.network.parameters.movement.turn_back_m
        return Costs(self.network.facts.length_m * np.maximum(self.per_metre(tastes), least), movement)

    def defaults(self) -> Floats:
        """For what too few riders meet: the comfort scale's dislike of walking and rough ground, else nothing."""
        extra = self.network.parameters.street.extra
        known = {
            "walking": extra.walk_factor - 1,
            "steps": extra.steps_factor - extra.walk_factor,
            "unpaved": extra.surface.get("earth", 0.0),
        }
        return np.array([known.get(name, 0.0) for name in NAMES])
