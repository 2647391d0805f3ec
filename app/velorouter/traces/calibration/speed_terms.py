"""The speed model and the waits as one vector of coefficients, and back."""

from itertools import pairwise

import numpy as np

from velorouter.model.facts import StreetFacts
from velorouter.model.parameters import Piecewise, SpeedModel, Waits
from velorouter.model.speed import Way, piecewise_basis, way_kind
from velorouter.model.street import halves
from velorouter.model.vocabulary import Floats

PIECEWISE = ("density", "length_km", "grade", "sinuosity")
WAITS = ("signals_s", "busy_crossing_s", "roundabout_s", "turn_back_s")  # in the order of `wait_kinds`
WAYS = slice(1, 1 + len(Way))


def coefficients(model: SpeedModel, waits: Waits) -> dict[str, float]:
    named = {"intercept_kmh": model.intercept_kmh, **{f"way {way}": model.way_kmh.get(way, 0.0) for way in Way.names()}}
    for name in PIECEWISE:
        term: Piecewise = getattr(model, name)
        for (low, high), slope in zip(
            pairwise([term.within[0], *term.knots, term.within[1]]), term.slopes, strict=True
        ):
            named[f"{name} {low:g} to {high:g}"] = slope
    return named | {f"wait {name}": getattr(waits, name) for name in WAITS}


def with_coefficients(model: SpeedModel, waits: Waits, values: Floats) -> tuple[SpeedModel, Waits]:
    numbers = (float(f"{value:.5g}") for value in values)
    changes: dict[str, object] = {
        "intercept_kmh": next(numbers),
        "way_kmh": {way: next(numbers) for way in Way.names()},
    }
    for name in PIECEWISE:
        term: Piecewise = getattr(model, name)
        changes[name] = term.model_copy(update={"slopes": tuple(next(numbers) for _ in term.slopes)})
    return model.model_copy(update=changes), waits.model_copy(update={name: max(next(numbers), 0.0) for name in WAITS})


def design(facts: StreetFacts, model: SpeedModel) -> Floats:
    """For each half of each street (see `halves`), the row that gives its speed when multiplied by the coefficients."""
    values = {
        "density": np.nan_to_num(facts.density, nan=model.usual_density),
        "length_km": facts.length_m / 1000,
        "sinuosity": facts.sinuosity,
    }
    fixed = [np.ones(len(facts.length_m)), np.eye(len(Way))[way_kind(facts)]]
    return np.stack(
        [
            np.column_stack(
                fixed + [piecewise_basis(values.get(name, grade), getattr(model, name)) for name in PIECEWISE]
            )
            for grade in halves(facts)
        ]
    )
