"""What the formulas need to know, as parallel arrays. Unknown numbers are NaN."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from velorouter.model.vocabulary import Flags, Floats, Ints


def column_array(column: Any) -> np.ndarray:
    """A copy, since pandas hands out read-only views, and kernels would compile again for those."""
    return np.array(column.cat.codes if column.dtype == "category" else column)


@dataclass(frozen=True)
class _Columns:
    @classmethod
    def from_columns(cls, table: Any, **derived: np.ndarray) -> Self:
        """From a region's table, and the facts that it does not store."""
        stored = {field.name: column_array(table[field.name]) for field in fields(cls) if field.name not in derived}
        return cls(**stored, **derived)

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
