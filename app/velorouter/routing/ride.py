"""A path measured on the comfort scale, and written out as the API's route."""

import numpy as np

from velorouter.language import Language
from velorouter.model.street import quality
from velorouter.model.vocabulary import Facility, Floats, Ints, Kind, Mode, Quality, TrafficSource, Turn
from velorouter.routing.directions import directions
from velorouter.routing.network import Network
from velorouter.routing.path import Path
from velorouter.routing.reply import Junction, LineString, Route, Segment, Terms

_FACILITIES, _MODES, _QUALITIES = Facility.names(), Mode.names(), Quality.names()
_SOURCES, _KINDS, _TURNS = TrafficSource.names(), Kind.names(), Turn.names()
_ON_FOOT = tuple(mode in (Mode.WALK, Mode.STEPS) for mode in Mode)
_DEGREE_DECIMALS = 7


class Ride:
    """Its arrays have one entry for each street of the path."""

    def __init__(
        self, network: Network, path: Path, profile: str = "comfort", *, slope: bool = True, junctions: bool = True
    ) -> None:
        self.network, self.path, self.slope = network, path, slope
        streets, ridden = path.streets, path.leave - path.enter
        self.length_m = network.facts.length_m[streets] * ridden
        self.multiplier = network.multipliers(slope=slope)[streets]
        self.junction_m = network.movement_m[path.movements] * junctions
        seconds = network.seconds(profile)
        self.seconds = seconds.street[streets] * ridden + seconds.movement[path.movements]
        self.distance_m = float(self.length_m.sum())
        self.perceived_m = float(self.length_m @ self.multiplier + self.junction_m.sum())
        self.duration_s = float(self.seconds.sum())
        self.points, self.point_m, self.marks = network.shapes.trace(*path[:3], network.facts.length_m)

    def describe(self, language: Language) -> Route:
        ascent_m, descent_m, elevation = self._climb()
        geometry = self.geometry()
        return {
            "distance_m": round(self.distance_m, 2),
            "perceived_m": round(self.perceived_m, 2),
            "duration_s": round(self.duration_s, 1),
            "ascent_m": ascent_m,
            "descent_m": descent_m,
            "geometry": geometry,
            "elevation": elevation,
            "segments": self._segments(),
            "junctions": self._junctions(geometry["coordinates"]),
            "steps": directions(self.network, self.path, self.length_m, self.seconds, self.marks, language),
        }

    def geometry(self) -> LineString:
        return {"type": "LineString", "coordinates": self.points.round(_DEGREE_DECIMALS).tolist()}

    def terms(self) -> list[Terms]:
        terms, streets = self.network.terms, self.path.streets
        columns = (terms.traffic, terms.slope, terms.heavy, terms.green, terms.extra, terms.factor)
        return [
            {
                "traffic": traffic,
                "slope": slope if self.slope else 0.0,
                "heavy": heavy,
                "green": green,
                "extra": extra,
                "factor": factor,
            }
            for traffic, slope, heavy, green, extra, factor in np.round([c[streets] for c in columns], 4).T.tolist()
        ]

    def is_hard(self) -> np.ndarray:
        """Which movements deserve a warning. Turning back is a chore, not a danger."""
        hard = self.junction_m >= self.network.parameters.warnings.hard_junction_m
        return hard & (self.network.movements.kind[self.path.movements] != Kind.U_TURN.value)

    def _climb(self) -> tuple[float | None, float | None, list[list[float]] | None]:
        network = self.network
        if not network.has_terrain:
            return None, None, None
        profile = network.shapes.profile(*self.path[:3], network.facts.length_m)
        rises = profile[1:, 1] - profile[:-1, 1]
        known = profile[:, 1] == profile[:, 1]
        if not known.all():
            # A street with a grade but no heights still climbs.
            streets, heights = self.path.streets, network.shapes.heights
            by_grade = (network.facts.grade[streets] * self.length_m)[np.isnan(heights.values[heights.starts[streets]])]
            rises, profile = np.concatenate([rises, by_grade]), profile[known]
            if np.isnan(rises).all() and not known.any():
                return None, None, None
        ascent, descent = float(rises[rises > 0].sum()), abs(float(rises[rises < 0].sum()))
        return round(ascent, 1), round(descent, 1), profile.round(1).tolist() or None

    def _segments(self) -> list[Segment]:
        rows, streets, facts = self.path.streets, self.network.streets, self.network.facts
        marks = self.marks.tolist()
        columns: list[Floats | Ints] = [
            streets.key[rows],
            streets.name[rows],
            self.length_m.round(3),
            self.multiplier.round(6),
            quality(self.multiplier, self.network.parameters.street),
            facts.facility[rows],
            facts.mode[rows],
            facts.grade[rows].round(4),
            facts.speed_kmh[rows],
            facts.traffic[rows].round().astype(np.int64),
            streets.traffic_source[rows],
        ]
        return [
            {
                "street": key,
                "name": name,
                "length_m": length,
                "multiplier": multiplier,
                "quality": _QUALITIES[rating],
                "facility": _FACILITIES[facility],
                "walk": _ON_FOOT[mode],
                "mode": _MODES[mode],
                "grade": grade if grade == grade else None,  # NaN is not equal to itself
                "speed_kmh": speed if speed == speed else None,
                "traffic": traffic,
                "traffic_source": _SOURCES[source],
                "start": start,
                "end": end,
            }
            for key, name, length, multiplier, rating, facility, mode, grade, speed, traffic, source, start, end in zip(
                *[column.tolist() for column in columns], marks, marks[1:], strict=False
            )
        ]

    def _junctions(self, coordinates: list[list[float]]) -> list[Junction]:
        paid = self.junction_m.nonzero()[0]
        rows, facts = self.path.movements[paid], self.network.movements
        columns = [
            facts.kind[rows],
            facts.turn[rows],
            self.junction_m[paid].round(3),
            facts.traffic[rows].round().astype(np.int64),
            self.network.movement_traffic_source[rows],
            self.is_hard()[paid],
            self.marks[paid],
            paid,
        ]
        return [
            {
                "kind": _KINDS[kind],
                "turn": _TURNS[turn],
                "cost_m": cost,
                "traffic": traffic,
                "traffic_source": _SOURCES[source],
                "hard": hard,
                "lat": coordinates[vertex][1],
                "lon": coordinates[vertex][0],
                "segment": segment,
            }
            for kind, turn, cost, traffic, source, hard, vertex, segment in zip(
                *[column.tolist() for column in columns], strict=True
            )
        ]
