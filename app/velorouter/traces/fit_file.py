"""FIT, the binary format of Garmin, Wahoo and other cycle computers."""

import io
from datetime import datetime
from math import nan
from typing import TYPE_CHECKING

from velorouter.traces.trace import Trace, too_many_points, unreadable

if TYPE_CHECKING:
    import fitdecode

_DEGREES_PER_SEMICIRCLE = 180 / 2**31


def is_fit(raw: bytes) -> bool:
    return raw[8:12] == b".FIT" and raw[0] in (12, 14)


def read_fit(raw: bytes, name: str, most_points: int) -> list[Trace]:
    import fitdecode  # its tables of messages are slow to load, and most servers never see a FIT file

    rows = []
    try:
        with fitdecode.FitReader(
            io.BytesIO(raw), check_crc=fitdecode.CrcCheck.DISABLED, error_handling=fitdecode.ErrorHandling.IGNORE
        ) as frames:
            for count, frame in enumerate(frames):
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name == "record":
                    rows.append(_row(frame))
                # Sensors add messages of their own, which cost as much to decode.
                if len(rows) > most_points or count > 3 * most_points + 1000:
                    break
            else:
                count = 0
    except Exception as error:  # on damaged bytes the decoder fails with any kind of exception
        raise unreadable(f"{name} is a FIT file that is damaged or cut short. Export the ride again.") from error
    if count:
        raise too_many_points(name, most_points)
    if not rows or not len(trace := Trace.of(name, *zip(*rows, strict=True))):
        raise unreadable(f"{name} is a FIT file with no positions, as from an indoor ride. Choose an outdoor one.")
    return [trace]


def _row(record: "fitdecode.FitDataMessage") -> tuple[float, float, float]:
    lon, lat, time = (record.get_value(key, fallback=None) for key in ("position_long", "position_lat", "timestamp"))
    if not (isinstance(lon, int) and isinstance(lat, int)):
        return nan, nan, nan
    # A device that does not know the date counts seconds since it was switched on.
    seconds = time.timestamp() if isinstance(time, datetime) else time if isinstance(time, int) else nan
    return lon * _DEGREES_PER_SEMICIRCLE, lat * _DEGREES_PER_SEMICIRCLE, seconds
