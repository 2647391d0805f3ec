"""What the formulas need to know, as parallel arrays. Unknown numbers are NaN."""

from dataclasses import dataclass, fields, replace
from typing import Self

from velorouter.model.vocabulary import Flags, Floats, Ints


@dataclass(frozen=True)
class _Columns:
    def take(self, rows: Ints) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})


@dataclass(frozen=True)
class StreetFacts(_Columns):
    length_m: Floats
    grade: Floats
    grade_spread: Floats  # standard deviation of the grade along the street, so that a hill between level ends counts
    sinuosity: Floats
    road_group: Ints
    facility: Ints
    mode: Ints
    surface: Ints
    speed_kmh: Floats
    traffic: Floats
    heavy_pct: Floats
    green_pct: Floats
    lane_width_m: Floats
    parking: Flags
    roundabout: Flags
    duration_s: Floats
    density: Floats


@dataclass(frozen=True)
class MovementFacts(_Columns):
    kind: Ints
    turn: Ints
    traffic: Floats
    approach_kmh: Floats
    calm: Flags
    several_lanes: Flags
    bike_box: Ints
    approach_lane: Ints
    two_stage: Flags
    turn_on_red: Flags
    turn_lane_conflict: Flags
    red_paint: Flags
