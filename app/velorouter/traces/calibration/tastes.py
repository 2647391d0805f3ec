"""Fits a path-size logit to the routes that riders chose, and turns it into routing costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velorouter.model.vocabulary import Flags, Floats
from velorouter.progress import progress_bar
from velorouter.traces.calibration.attributes import NAMES, PER_KM, Attributes
from velorouter.traces.calibration.choice_sets import ChoiceSets, fillon_costs, random_costs
from velorouter.traces.calibration.estimates import Estimate, FitError, riders_with
from velorouter.traces.calibration.logit import Choices, Logit, fit_logit
from velorouter.traces.calibration.trips import Trip
from velorouter.traces.loose import LooseNetwork

LEAST_TRIPS = 50
_LEAST_RIDERS = 10
_CLEARLY = 3.0  # standard errors
_IS_TURN = np.arange(len(NAMES)) >= len(PER_KM)
# A weak prior around each default: about half a metre for each metre, or 70 m for a turn, at a usual scale of utility.
_PRIOR_SD = np.where(_IS_TURN, 1.0, 8.0)
_DRAWS, _ROUNDS = 8, 3
_MOST_FREE_RIDING = 0.05


class TasteFit(NamedTuple):
    coefficients: list[Estimate]  # of the logit: distance, each attribute, path size
    tastes: list[Estimate]  # each attribute's coefficient over that of distance
    trips: int
    alternatives: float  # for each trip, besides its own route
    log_likelihood: float
    rho_squared: float
    refusal: str  # why this cannot be a routing cost, if it cannot


def fit_tastes(loose: LooseNetwork, trips: Sequence[Trip], *, rich: bool) -> TasteFit:
    """Fillon's alternatives, then if `rich` rounds of random ones, each drawn around the tastes fitted so far."""
    _require(len(trips), "trips from one place to another")
    attributes, rng = Attributes.of(loose.network), np.random.default_rng(0)
    sets, defaults = ChoiceSets(loose.legal, attributes, trips), attributes.defaults()
    with progress_bar("Alternatives", total=4 + rich * _DRAWS * _ROUNDS, unit=" searches") as bar:
        for costs in fillon_costs(attributes):
            sets.add(costs)
            bar.update()
        around = defaults
        for number in range(rich * _ROUNDS):
            if number and not (fit := _fit(sets.choices(), defaults)).refusal:
                around = (around + [taste.value for taste in fit.tastes]) / 2
            for costs in random_costs(attributes, around, _DRAWS, rng):
                sets.add(costs)
                bar.update()
    fit = _fit(sets.choices(), defaults)
    return fit if fit.refusal else fit._replace(refusal=_free_riding(attributes, trips, fit))


def _require(count: int, what: str) -> None:
    if count < LEAST_TRIPS:
        raise FitError(f"Too little data: {count} {what}, and route choice needs {LEAST_TRIPS}. Add more rides.")


def _fit(choices: Choices, defaults: Floats) -> TasteFit:
    sizes = np.diff(choices.starts)
    _require(len(sizes), "trips with a distinct alternative")
    free = _supported(choices)
    while True:
        logit = fit_logit(_over_defaults(choices, free, defaults), np.r_[np.inf, _PRIOR_SD[free], np.inf])
        tastes, errors = _ratios(logit, free, defaults)
        # A turn that attracts riders cannot be a cost. And where blocks are regular, going straight on is just another
        # measure of distance, so it must be clearly disliked to be kept.
        unfit = free & _IS_TURN & (tastes <= _CLEARLY * errors * (np.array(NAMES) == "straight"))
        if logit.coefficients[0] >= 0:
            unfit = free & (np.array(NAMES) == "straight")
        if not unfit.any():
            break
        free[np.where(unfit, tastes, np.inf).argmin()] = False
    clearly_negative = logit.coefficients[0] < -_CLEARLY * logit.errors[0]
    refusal = (
        f"Distance has the coefficient {logit.coefficients[0]:+.2f} ± {logit.errors[0]:.2f} per km, which is not "
        "clearly negative, so this fit cannot be a routing cost. Add more everyday trips, and use rich choice sets."
    )
    fitted = ["distance", *np.array(NAMES)[free].tolist(), "ln path size"]
    # Back from what each attribute adds to its default, to its whole coefficient.
    whole = np.eye(len(fitted))
    whole[1:-1, 0] = defaults[free]
    logit = logit._replace(coefficients=whole @ logit.coefficients, covariance=whole @ logit.covariance @ whole.T)
    return TasteFit(
        [Estimate(*row, 0.0) for row in zip(fitted, logit.coefficients.tolist(), logit.errors.tolist(), strict=True)],
        [Estimate(name, tastes[k], errors[k] if free[k] else None, defaults[k]) for k, name in enumerate(NAMES)],
        trips=len(sizes),
        alternatives=float(sizes.mean() - 1),
        log_likelihood=logit.log_likelihood,
        rho_squared=float(1 + logit.log_likelihood / np.log(sizes).sum()),
        refusal="" if clearly_negative else refusal,
    )


def _supported(choices: Choices) -> Flags:
    """The attributes in which enough riders' routes differ from their alternatives."""
    own = choices.attributes[:, 1:-1]
    ahead = np.repeat(own[choices.chosen], np.diff(choices.starts), axis=0) - own
    riders = np.repeat(choices.chooser, np.diff(choices.starts))
    return riders_with(np.abs(ahead) > 0.01, riders) >= _LEAST_RIDERS


def _over_defaults(choices: Choices, free: Flags, defaults: Floats) -> Choices:
    """Each attribute's default counts as so much more distance, so that its coefficient is what it adds to that."""
    distance, own, size = np.split(choices.attributes, [1, -1], axis=1)
    distance = distance + own @ defaults[:, None]
    return choices._replace(attributes=np.hstack([distance, own[:, free], size]))


def _ratios(logit: Logit, free: Flags, defaults: Floats) -> tuple[Floats, Floats]:
    """Tastes, and their standard errors by the delta method."""
    distance, covariance = logit.coefficients[0], logit.covariance
    tastes, errors = defaults.copy(), np.zeros(len(defaults))
    ratio = logit.coefficients[1:-1] / distance
    tastes[free] += ratio
    variance = np.diag(covariance)[1:-1] - 2 * ratio * covariance[0, 1:-1] + ratio**2 * covariance[0, 0]
    errors[free] = np.sqrt(variance) / abs(distance)
    return tastes, errors


def _free_riding(attributes: Attributes, trips: Sequence[Trip], fit: TasteFit) -> str:
    """A search needs every street to cost something. The router's floor mends a few that do not, but not many."""
    gratis = attributes.per_metre(np.array([taste.value for taste in fit.tastes])) <= 0
    length_m = attributes.network.facts.length_m
    gratis_m, all_m = (
        sum(trip.path.shares(metres).sum() for trip in trips) for metres in (length_m * gratis, length_m)
    )
    if gratis_m <= _MOST_FREE_RIDING * all_m:
        return ""
    return (
        f"Under the fitted tastes {gratis_m / all_m:.0%} of the ridden length would cost nothing or less, so this fit "
        "cannot be a routing cost. Add more everyday trips, and leave out leisure rides."
    )
