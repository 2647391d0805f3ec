"""One recorded track, whatever file it came from."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from velorouter.errors import LimitError, VeloRouterError
from velorouter.model.vocabulary import Flags, Floats, Ints

# A track with fewer of its points timed than this has no usable times.
_LEAST_TIMED = 0.5
_YEAR_9999_S = 2.5e11


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    lonlat: Floats
    seconds: Floats | None  # since 1970, or since the start
    segment: Ints  # changes wherever the recording was interrupted
    rider: str = ""  # where the file says who rode

    @classmethod
    def of(cls, name: str, lon: ArrayLike, lat: ArrayLike, seconds: ArrayLike, segment: ArrayLike = 0) -> "Trace":
        """Leaves out points that are nowhere on Earth, or at 0,0, which devices write while they have no fix."""
        lonlat = np.column_stack([np.asarray(lon, np.float64), np.asarray(lat, np.float64)])
        placed = (np.abs(lonlat) <= [180, 90]).all(axis=1) & lonlat.any(axis=1)
        segments = np.broadcast_to(np.asarray(segment, np.int32), len(lonlat))
        return cls(name, lonlat[placed], _usable(np.asarray(seconds, np.float64)[placed]), segments[placed])

    def __len__(self) -> int:
        return len(self.lonlat)

    def keeping(self, kept: Flags) -> "Trace":
        """Each run of dropped points interrupts the recording."""
        segment = self.segment + np.cumsum(~kept)
        seconds = None if self.seconds is None else self.seconds[kept]
        return replace(self, lonlat=self.lonlat[kept], seconds=seconds, segment=segment[kept])


def unreadable(message: str) -> VeloRouterError:
    return VeloRouterError(message, code="invalid_trace", reason=message)


def too_many_points(name: str, limit: int) -> LimitError:
    message = f"{name} has more than {limit:,} points, which is the limit. Split it into shorter rides."
    return LimitError(message, code="too_many_trace_points", limit=limit)


def check_track_count(name: str, count: int, most_points: int) -> None:
    """A track costs about as much to handle as fifty points."""
    if count > (limit := max(most_points // 50, 100)):
        raise unreadable(f"{name} has more than {limit:,} tracks, which is the limit. Split it into several files.")


def _usable(seconds: Floats) -> Floats | None:
    timed = np.flatnonzero(np.abs(seconds) < _YEAR_9999_S)
    # Route planners write one time on every point, or none.
    if len(timed) < max(2, _LEAST_TIMED * len(seconds)) or np.ptp(seconds[timed]) == 0:
        return None
    return np.interp(np.arange(len(seconds)), timed, seconds[timed])
