"""Fits Fillon's speed model and the waits at junctions together, to the time that each leg took.

A leg takes the sum of its streets' lengths over their speeds, plus its waits. Timing single streets and cutting out the
stops would let GPS error blur each street into its neighbours, which shrinks every coefficient.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from velorouter.model.parameters import SpeedModel, Waits
from velorouter.model.speed import KMH_PER_M_S, Way
from velorouter.model.vocabulary import Flags, Floats, Ints
from velorouter.routing.network import Costs, Network
from velorouter.traces.calibration.estimates import Estimate, FitError, riders_with
from velorouter.traces.calibration.legs import Legs
from velorouter.traces.calibration.speed_terms import WAITS, WAYS, coefficients, design, with_coefficients

LEAST_LEGS = 500
_LEAST_RIDERS = 10
# A coefficient keeps its default if its standard error would move a speed, or a wait, by more than this.
_VAGUE_KMH, _VAGUE_S = 1.5, 4.0
_MOST_STEPS = 40


class SpeedFit(NamedTuple):
    model: SpeedModel
    waits: Waits
    estimates: list[Estimate]
    legs: int


class SpeedError(NamedTuple):
    """Over the legs with no wait, whose speed is that of riding."""

    rmse_kmh: float
    r_squared: float
    observed_kmh: Floats
    predicted_kmh: Floats


@dataclass(frozen=True, eq=False)
class _Problem:
    legs: Legs
    rows: Floats  # the design of the streets that `legs.metres` has columns for
    least_kmh: float

    def speeds(self, values: Floats) -> Floats:
        return np.maximum(self.rows @ values[: -len(WAITS)], self.least_kmh)

    def riding_s(self, values: Floats) -> Floats:
        return self.legs.metres @ (KMH_PER_M_S / self.speeds(values)).mean(axis=0)

    def residuals(self, values: Floats) -> Floats:
        return self.legs.seconds - self.riding_s(values) - self.legs.waits @ values[-len(WAITS) :]

    def jacobian(self, values: Floats) -> Floats:
        per_metre = (-KMH_PER_M_S / self.speeds(values)[..., None] ** 2 * self.rows).mean(axis=0)
        return np.hstack([self.legs.metres @ per_metre, self.legs.waits])

    def precision(self, values: Floats) -> Floats:
        """One over each leg's standard deviation: long legs, and legs with a red light, vary more."""
        causes = np.column_stack([np.ones(len(self.legs)), self.riding_s(values) ** 2, self.legs.waits])
        squares, variance = self.residuals(values) ** 2, causes.sum(axis=1)
        for _ in range(2):
            variance = np.maximum(causes @ nnls(causes / variance[:, None], squares / variance)[0], 0.25)
        return variance**-0.5

    def solve(self, values: Floats, free: Flags) -> tuple[Floats, Floats]:
        """Gauss–Newton. Gives the coefficients and their standard errors."""
        values, precision = values.copy(), self.precision(values)
        for _ in range(_MOST_STEPS):
            slopes, misses = self.jacobian(values)[:, free] * precision[:, None], self.residuals(values) * precision
            scale = np.maximum(np.linalg.norm(slopes, axis=0), 1e-12)
            slopes /= scale
            # The ridge gives a coefficient that the legs cannot separate a huge error, rather than a singular matrix.
            information = slopes.T @ slopes + 1e-9 * np.eye(len(scale))
            scaled_step, step = np.linalg.solve(information, slopes.T @ misses), np.zeros(len(values))
            if np.abs(scaled_step).max() < 0.01:
                break
            step[free] = scaled_step / scale
            while np.sum((self.residuals(values + step) * precision) ** 2) > misses @ misses + 1e-6:
                step /= 2
            values += step
        variances = _jackknife(information, slopes, misses, self.legs.rider)
        errors = np.zeros(len(values))
        errors[free] = np.sqrt(np.maximum(variances, np.diag(np.linalg.inv(information)))) / scale
        return values, errors


def fit_speeds(network: Network, legs: Legs) -> SpeedFit:
    _require(legs)
    parameters = network.parameters
    used = np.unique(legs.metres.indices)
    facts, legs = network.facts.take(used), replace(legs, metres=legs.metres[:, used])
    model = parameters.speed
    if (known := np.isfinite(facts.density)).any():
        usual = np.average(facts.density[known], weights=legs.metres.sum(axis=0)[known])
        model = model.model_copy(update={"usual_density": float(round(usual))})
    named = coefficients(model, parameters.waits)
    defaults = np.array(list(named.values()))
    problem = _Problem(legs, design(facts, model), parameters.rider.least_kmh)
    first, _ = problem.solve(defaults, _supported(problem))
    # The router caps a speed at the street's limit, so a leg where that would bind says nothing about the model.
    problem = replace(problem, legs=legs.where(legs.avoiding(problem.speeds(first).max(axis=0) > facts.speed_kmh)))
    _require(problem.legs)

    free = _supported(problem)
    # How far a unit of each coefficient moves things, relative to what is too vague.
    reach = np.concatenate([np.ptp(problem.rows, axis=(0, 1)) / _VAGUE_KMH, np.full(len(WAITS), 1 / _VAGUE_S)])
    values = first
    while True:
        values, errors = problem.solve(np.where(free, values, defaults), free)
        if (errors * reach).max() <= 1:
            break
        free[(errors * reach).argmax()] = False
    # Where they can be, ways are given as in Fillon's table: against a primary road with no facility.
    if free[primary := WAYS.start + Way.PRIMARY]:
        reference, shift = _most_ridden(problem), values[primary] - defaults[primary]
        free[reference] = True
        values[WAYS] -= shift * free[WAYS]
        values[0], free[primary] = values[0] + shift, False
    values, errors = problem.solve(values, free)
    if values[0] <= 0:
        raise FitError("The fitted speed on a level street is not positive. Check the times in the traces.")
    estimates = [
        Estimate(name, value, error if fitted else None, named[name])
        for name, value, error, fitted in zip(named, values.tolist(), errors.tolist(), free, strict=True)
    ]
    return SpeedFit(*with_coefficients(model, parameters.waits, values), estimates, len(problem.legs))


def speed_error(legs: Legs, seconds: Costs, length_m: Floats) -> SpeedError | None:
    legs = legs.where(legs.waits.sum(axis=1) == 0)
    if len(legs) < 2:
        return None
    predicted_s = legs.metres @ (seconds.street / np.maximum(length_m, 1e-9))
    observed, predicted = (KMH_PER_M_S * legs.length_m / taken for taken in (legs.seconds, predicted_s))
    mean_square = np.mean((observed - predicted) ** 2)
    return SpeedError(float(np.sqrt(mean_square)), float(1 - mean_square / observed.var()), observed, predicted)


def _jackknife(information: Floats, slopes: Floats, misses: Floats, riders: Ints) -> Floats:
    """Variances from leaving out each rider in turn. The usual sandwich is too sure of a term that few riders meet."""
    order = np.argsort(riders, kind="stable")
    shifts = [
        np.linalg.solve(information - slopes[rows].T @ slopes[rows], slopes[rows].T @ misses[rows])
        for rows in np.split(order, np.flatnonzero(np.diff(riders[order])) + 1)
    ]
    return np.square(shifts).sum(axis=0)


def _require(legs: Legs) -> None:
    if len(legs) < LEAST_LEGS:
        raise FitError(
            f"Too little data: {len(legs):,} timed legs of paved street, and speeds need {LEAST_LEGS}. Add more rides."
        )


def _supported(problem: _Problem) -> Flags:
    """The coefficients that enough riders bear on. The most ridden kind of way is the reference for the others."""
    legs, rows = problem.legs, problem.rows
    unusual = np.abs(rows - np.median(rows, axis=(0, 1))).max(axis=0) > 1e-9
    unusual[:, WAYS] = rows[0, :, WAYS]
    present = np.hstack([legs.metres @ unusual.astype(np.float64) > 0, legs.waits > 0])
    free = riders_with(present, legs.rider) >= _LEAST_RIDERS
    free[0], free[_most_ridden(problem)] = True, False
    return free


def _most_ridden(problem: _Problem) -> int:
    return WAYS.start + int((problem.legs.metres.sum(axis=0) @ problem.rows[0, :, WAYS]).argmax())
