"""GPX 1.0 and 1.1, streamed: a limit is noticed before the file is in memory as a tree."""

from datetime import UTC, datetime
from math import nan
from xml.parsers import expat

from velorouter.traces.trace import Trace, check_track_count, too_many_points, unreadable

_POINTS = frozenset({"trkpt", "rtept"})
_CUT_SHORT = {expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN}

Row = list[float]  # lon, lat, seconds, segment


def read_gpx(text: str, name: str, most_points: int) -> list[Trace]:
    """A trace for each track. A file with no track points gives its routes instead."""
    reader = _Reader(name, most_points)
    try:
        reader.parser.Parse(text.lstrip().rstrip("\0\x1a"), True)
    except expat.ExpatError as error:
        reason = expat.errors.messages[error.code]
        problem = "is cut short" if reason in _CUT_SHORT else f"is not well-formed XML ({reason})"
        raise unreadable(f"{name} {problem} at line {error.lineno}. Export the ride again.") from error
    lines = [rows for rows in reader.lines["trk"] if rows] or [rows for rows in reader.lines["rte"] if rows]
    if not lines:
        holds = "only waypoints, and no track or route" if reader.has_waypoints else "no track or route points"
        raise unreadable(f"{name} holds {holds}. Export the recorded ride as a track.")
    return [
        Trace.of(name if len(lines) == 1 else f"{name}, track {number}", *zip(*rows, strict=True))
        for number, rows in enumerate(lines, 1)
    ]


def iso_seconds(text: str) -> float:
    """NaN if it is no ISO 8601 time. One without a zone is taken as UTC."""
    try:
        time = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        return nan
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def _degrees(text: str) -> float:
    try:
        return float(text.replace(",", "."))  # some apps write numbers in the phone's language
    except ValueError:
        return nan


class _Reader:
    """Namespaces are ignored, since programs get them wrong in every way."""

    def __init__(self, name: str, most_points: int) -> None:
        self.lines: dict[str, list[list[Row]]] = {"trk": [], "rte": []}
        self.has_waypoints = False
        self._name, self._most_points = name, most_points
        self._rows: list[Row] = []
        self._time: list[str] = []
        self._points = self._segment = self._depth = 0
        self._point_depth = -1
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._root
        self.parser.EndElementHandler = self._end

    def _doctype(self, _name: str, system: str | None, _public: str | None, has_declarations: bool) -> None:
        # Without declarations there are no entities to expand or fetch.
        if system or has_declarations:
            raise unreadable(
                f"{self._name} declares a document type or XML entities, which GPX never needs and which are refused. "
                "Remove its <!DOCTYPE>, or export the ride again."
            )

    def _root(self, tag: str, _attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2].lower() != "gpx":
            raise unreadable(f"{self._name} is XML that starts with <{tag:.40}>, not GPX. Export the ride as GPX.")
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag in _POINTS:
            self._points += 1
            if self._points > self._most_points:
                raise too_many_points(self._name, self._most_points)
            self._point_depth = self._depth
            lon, lat = _degrees(attributes.get("lon", "")), _degrees(attributes.get("lat", ""))
            self._rows.append([lon, lat, nan, self._segment])
        elif tag == "time":
            if self._depth - 1 == self._point_depth and self._rows:
                self.parser.CharacterDataHandler = self._time.append
        elif tag == "trkseg":
            self._segment += 1
        elif tag in self.lines and self._depth == 1:
            check_track_count(self._name, len(self.lines[tag]) + 1, self._most_points)
            self._rows = []
            self.lines[tag].append(self._rows)
        elif tag == "wpt":
            self.has_waypoints = True

    def _end(self, _tag: str) -> None:
        if self.parser.CharacterDataHandler:
            self.parser.CharacterDataHandler = None
            self._rows[-1][2] = iso_seconds("".join(self._time))
            self._time.clear()
        if self._depth == self._point_depth:
            self._point_depth = -1
        self._depth -= 1
