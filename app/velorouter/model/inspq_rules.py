"""The shape of data/inspq.toml, whose heading explains it."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from velorouter.model.parameters import Edges, Table
from velorouter.model.vocabulary import Flags, Floats

GridName = Literal["stretch", "junction", "crossing"]


class Rule(Table):
    factor: str
    most: float | None = None
    under: float | None = None
    least: float | None = None
    flag: bool | None = Field(None, alias="is")
    when: str | None = None
    advisory: bool = False
    stated: str | None = None
    assumed: bool = False

    @model_validator(mode="after")
    def _one_bound_and_one_source(self) -> Self:
        if sum(bound is not None for bound in (self.most, self.under, self.least, self.flag)) != 1:
            raise ValueError("give one of most, under, least and is")
        if bool(self.stated) == self.assumed:
            raise ValueError("a rule is either stated, with its section, or assumed")
        return self

    def broken_by(self, values: Floats) -> Flags:
        """False for NaN."""
        if self.most is not None:
            return values > self.most
        if self.under is not None:
            return values >= self.under
        if self.least is not None:
            return values < self.least
        return values == float(not self.flag)


class SharedRule(Rule):
    situations: tuple[int, ...] = Field(alias="in")


class Situation(Table):
    number: int
    name: str = ""
    facilities: tuple[str, ...] = ()
    treatments: tuple[str, ...] = ()
    limits: tuple[Rule, ...] = ()
    needs: tuple[Rule, ...] = ()


class Grid(Table):
    """Situations run from the least demanding to the most."""

    notes: tuple[str, ...]
    shared: tuple[SharedRule, ...]
    situations: tuple[Situation, ...]

    def limits(self, situation: Situation) -> list[Rule]:
        return [*situation.limits, *(rule for rule in self.shared if situation.number in rule.situations)]


class SightTables(Table):
    speeds_kmh: Edges
    stopping: tuple[int, ...]
    decision: dict[str, tuple[int, ...]]
    crossing_lengths_m: Edges
    bicycle_m: float
    lane_m: float
    cyclist: tuple[tuple[int, ...], ...]
    pedestrian: tuple[tuple[int, ...], ...]

    def column(self, speed_kmh: float | None) -> int | None:
        return _next_up(self.speeds_kmh, speed_kmh)

    def row(self, crossing_m: float | None) -> int | None:
        return _next_up(self.crossing_lengths_m, crossing_m)


def _next_up(entries: tuple[float, ...], value: float | None) -> int | None:
    """A value between two entries takes the safer one. The tables say nothing beyond their last."""
    return None if value is None or value > entries[-1] else int(np.searchsorted(entries, value))


class InspqRules(Table):
    version: Literal[1]
    busy_from_cyclists: float
    rural_over_kmh: float
    hours_of_one_way_flow: float
    factors: dict[str, tuple[str, str]]
    treatments: dict[str, str]
    also_counts_as: dict[str, str]
    facilities: dict[str, str]
    sight: SightTables
    stretch: Grid
    junction: Grid
    crossing: Grid

    def grid(self, name: GridName) -> Grid:
        return getattr(self, name)

    def describe(self, situation: Situation) -> str:
        *first, last = [self.treatments[name] for name in situation.treatments] or [situation.name]
        return f"{', '.join(first)} and {last}" if first else last
