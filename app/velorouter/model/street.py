"""How much longer a street feels than it is."""

from dataclasses import dataclass

import numpy as np

from velorouter.model.facts import StreetFacts
from velorouter.model.parameters import Green, Profile, Ring, Slope, StreetParameters, Traffic
from velorouter.model.vocabulary import Facility, Flags, Floats, Ints, Mode, Surface, Term


@dataclass(frozen=True)
class StreetTerms:
    """multiplier = (traffic + slope + heavy − green + extra) × factor"""

    traffic: Floats
    slope: Floats
    uphill: Floats  # the part of `slope` that climbing causes
    heavy: Floats
    green: Floats
    extra: Floats  # surface, parked cars, a narrow lane
    factor: Floats  # walking, steps, a ferry's crossing time


def band(values: Floats, over: tuple[float, ...]) -> Ints:
    """The band of each value, where a band excludes its lower bound."""
    return np.searchsorted(over, values, side="left")


def by_term(table: dict[str, float], terms: type[Term], codes: Ints, default: float = 0.0) -> Floats:
    return np.array([table.get(name, default) for name in terms.names()])[codes]


def halves(facts: StreetFacts) -> Floats:
    """Two grades with the street's mean and spread: exact for the slope term, which is quadratic."""
    grade = np.nan_to_num(facts.grade)
    return np.stack([grade + facts.grade_spread, grade - facts.grade_spread])


def in_mixed_traffic(facts: StreetFacts) -> Flags:
    return (facts.facility <= Facility.CONTRAFLOW) & (facts.mode == Mode.RIDE) & (facts.traffic > 0)


def slope_term(grade: Floats, slope: Slope) -> Floats:
    return slope.factor * grade * (grade + slope.shift)


def traffic_term(facility: Ints, speed_kmh: Floats, traffic: Floats, table: Traffic) -> Floats:
    """A way with no limit has no motor traffic to speak of, and takes the slowest row."""
    limits = np.array(table.limits_kmh)
    row = np.searchsorted((limits[:-1] + limits[1:]) / 2, np.nan_to_num(speed_kmh), side="right")
    lane = facility == Facility.LANE
    rate = np.where(lane, np.take(table.lane_rate, row), np.take(table.mixed_rate, row))
    offset = np.where(lane, np.take(table.lane_offset, row), np.take(table.mixed_offset, row))
    slow = (facility <= Facility.CONTRAFLOW) & (speed_kmh <= table.living_street_kmh)
    fixed = by_term(table.fixed, Facility, np.where(slow, Facility.LIVING_STREET, facility), np.nan)
    return np.where(np.isnan(fixed), table.scale * np.exp(rate * np.minimum(traffic, table.cap)) + offset, fixed)


def ring_term(speed_kmh: Floats, traffic: Floats, ring: Ring) -> Floats:
    row = band(traffic, ring.traffic_over)
    return np.where(speed_kmh > ring.slow_kmh, np.take(ring.fast, row), np.take(ring.slow, row))


def green_term(green_pct: Floats, green: Green) -> Floats:
    return np.where(green_pct > 0, green.most - green.most / (green.shift + np.exp(green.rate * green_pct)), 0.0)


def street_terms(facts: StreetFacts, parameters: StreetParameters) -> StreetTerms:
    extra, ring, ferry = parameters.extra, facts.roundabout, facts.mode == Mode.FERRY
    grades = np.where(ferry, 0.0, halves(facts))
    slopes = slope_term(grades, parameters.slope)
    slope = slopes.mean(axis=0)
    traffic = traffic_term(facts.facility, facts.speed_kmh, facts.traffic, parameters.traffic)
    traffic = np.where(ring, ring_term(facts.speed_kmh, facts.traffic, parameters.ring), traffic)
    beside_cars = facts.parking & (facts.facility <= Facility.LANE)
    narrow = (facts.facility == Facility.LANE) & (facts.lane_width_m < extra.narrow_lane_m)
    factor = np.array([1.0, extra.walk_factor, extra.steps_factor, 1.0])[facts.mode]
    on_board = np.fmax(facts.duration_s * extra.ferry_m_per_s / np.maximum(facts.length_m, 1.0), 1.0)
    return StreetTerms(
        traffic=np.where(ferry, 1.0, traffic),
        slope=np.where(ring, np.maximum(slope, 0.0), slope),
        uphill=np.where(grades > 0, slopes, 0.0).mean(axis=0),
        heavy=np.where(facts.heavy_pct > parameters.heavy.over_pct, parameters.heavy.cost, 0.0),
        green=np.where(ring | ferry, 0.0, green_term(facts.green_pct, parameters.green)),
        extra=by_term(extra.surface, Surface, facts.surface) + extra.parking * beside_cars + extra.narrow_lane * narrow,
        factor=np.where(ferry, on_board, factor),
    )


def multiplier(
    facts: StreetFacts, terms: StreetTerms, parameters: StreetParameters, profile: Profile, *, slope: bool = True
) -> Floats:
    """Cost per metre under a profile. `Profile()` gives the comfort scale."""
    if profile.minimises == "length":
        total = np.ones(len(facts.length_m))
    else:
        # Weighting only what exceeds a track keeps a track as attractive as it was.
        above_track = np.maximum(terms.traffic - parameters.traffic.fixed["track"], 0.0)
        total = terms.traffic + (profile.traffic_weight - 1) * above_track
        total += profile.heavy_weight * terms.heavy - terms.green + terms.extra
        if slope:
            uphill_weight = profile.uphill_weight - 1 + profile.mixed_uphill_weight * in_mixed_traffic(facts)
            total += profile.slope_weight * (terms.slope + uphill_weight * terms.uphill)
        total *= terms.factor
    total += by_term(profile.facility_per_m, Facility, facts.facility)
    total += profile.walk_per_m * ((facts.mode == Mode.WALK) | (facts.mode == Mode.STEPS))
    total += profile.steps_per_m * (facts.mode == Mode.STEPS) + profile.rough_per_m * (facts.surface != Surface.PAVED)
    if slope and profile.grade:
        total += np.take(profile.grade.per_m, band(np.nan_to_num(facts.grade), profile.grade.over))
    if profile.traffic:
        beside_cars = facts.facility <= Facility.LANE
        total += np.take(profile.traffic.per_m, band(facts.traffic, profile.traffic.over)) * beside_cars
    return np.maximum(total, parameters.least_multiplier)


def quality(multipliers: Floats, parameters: StreetParameters) -> Ints:
    # Rounded, or 0.889 + 0.011 could fall on the wrong side of a bound.
    return band(np.round(multipliers, 9), parameters.class_bounds)
