"""The INSPQ method, for any number of places at once: strike situations out, and see what is left on the ground.

A factor is an array with a number for each place: 1 or 0 for a flag or a treatment, a position in `FACILITIES` for
the facility, and NaN where it is unknown.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from velorouter.model.inspq_cases import FACILITIES
from velorouter.model.inspq_rules import GridName, InspqRules, Rule, Situation
from velorouter.model.vocabulary import Flags, Floats, Ints, Term

NONE_FITS = 0


class Verdict(Term):
    SUITABLE = 0
    CHECK_ON_SITE = 1
    UNSUITABLE = 2


class Factors(dict[str, Floats]):
    def __init__(self, count: int, known: Mapping[str, Floats | Flags | Ints | float]) -> None:
        super().__init__({name: np.broadcast_to(values, count).astype(np.float64) for name, values in known.items()})
        self.count = count

    def __missing__(self, name: str) -> Floats:
        return np.full(self.count, np.nan)


class Outcome(NamedTuple):
    broken: Flags
    unknown: Flags


class Standing(NamedTuple):
    """How one situation fares."""

    considered: Flags  # at a junction, or on a path with no road beside it, only those for the facility there
    struck_out: Flags
    fails_as_stated: Flags  # what is on the ground fails it, leaving assumed limits aside
    built: Flags  # for a stretch, this is the kind of facility that is there
    verdict: Ints  # of what is on the ground, if this situation were the only one


class Findings(NamedTuple):
    verdict: Ints
    recommended: Ints  # the number of the least demanding situation left, or NONE_FITS
    judged_by: Ints  # the situation that what is on the ground meets or may meet; else as `recommended`
    on_assumed_limits: Flags  # unsuitable, but would not be by the stated limits alone


def over(values: Floats, edge: float) -> Floats:
    return np.where(np.isnan(values), np.nan, values > edge)


def completed(known: Factors, rules: InspqRules) -> Factors:
    """With the factors that follow from others."""
    hourly, daily, hours = known["trucks_per_hour"], known["trucks_per_day"], rules.hours_of_one_way_flow
    fast = over(known["speed_kmh"], rules.rural_over_kmh)
    busy = 1 - over(-known["cyclists_per_day"], -rules.busy_from_cyclists)
    derived = {
        "trucks_per_hour": np.where(np.isnan(hourly), daily / hours, hourly),
        "trucks_per_day": np.where(np.isnan(daily), hourly * hours, daily),
        "grade_pct": np.abs(known["grade_pct"]),
        "fast": fast,
        "rural": np.fmax(known["rural"], fast),
        "busy": busy,
        "busy_shared": np.where(known["pedestrians"] == 0, 0.0, busy),
    }
    for stronger, weaker in rules.also_counts_as.items():
        derived[weaker] = np.where(known[stronger] == 1, 1.0, derived.get(weaker, known[weaker]))
    for stronger, weaker in rules.also_counts_as.items():
        derived[stronger] = np.where(derived[weaker] == 0, 0.0, known[stronger])
    return Factors(known.count, {**known, **derived})


def outcome(rule: Rule, factors: Factors) -> Outcome:
    values = factors[rule.factor]
    holds = factors[rule.when] if rule.when else np.ones(factors.count)
    broken = rule.broken_by(values)
    return Outcome(broken & (holds == 1), (np.isnan(values) & (holds != 0)) | (broken & np.isnan(holds)))


def standing(name: GridName, situation: Situation, factors: Factors, rules: InspqRules) -> Standing:
    everywhere = np.ones(factors.count, bool)
    struck_out, as_stated, lacking, unsure = (~everywhere for _ in range(4))
    for rule in rules.grid(name).limits(situation):
        broken, unknown = outcome(rule, factors)
        struck_out |= broken
        as_stated |= broken & (not rule.assumed)
        unsure |= unknown & (not rule.advisory)
    for broken, unknown in (outcome(rule, factors) for rule in situation.needs):
        lacking |= broken
        unsure |= unknown
    for treatment in situation.treatments:
        lacking |= factors[treatment] == 0
        unsure |= np.isnan(factors[treatment])
    codes = [FACILITIES.index(facility) for facility in situation.facilities]
    built = np.isin(factors["facility"], codes) if codes else everywhere
    verdict = np.select([struck_out | lacking | ~built, unsure], [Verdict.UNSUITABLE, Verdict.CHECK_ON_SITE])
    no_road = (factors["facility"] == FACILITIES.index("path")) & np.isnan(factors["traffic"])
    considered = built if name == "junction" else built | ~no_road
    return Standing(considered, struck_out, as_stated | lacking | ~built, built, verdict.astype(np.int8))


def findings(name: GridName, factors: Factors, rules: InspqRules) -> Findings:
    """`factors` are `completed` ones."""
    situations = rules.grid(name).situations
    numbers = np.array([situation.number for situation in situations], np.int8)
    standings = Standing(*map(np.array, zip(*(standing(name, one, factors, rules) for one in situations), strict=True)))
    left = standings.considered & ~standings.struck_out
    recommended = np.where(left.any(axis=0), numbers[left.argmax(axis=0)], np.int8(NONE_FITS))
    verdict = standings.verdict.min(axis=0)
    unsuitable = verdict == Verdict.UNSUITABLE
    judged_by = np.where(unsuitable, recommended, numbers[standings.verdict.argmin(axis=0)])
    return Findings(verdict, recommended, judged_by, unsuitable & ~standings.fails_as_stated.all(axis=0))
