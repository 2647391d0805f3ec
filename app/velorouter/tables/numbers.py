"""Numbers as people write them: `12 345`, `12'345`, `12,5`, `1.234,5`, `30 km/h`."""

import re
from math import isfinite, nan
from typing import Literal, NamedTuple

Mark = Literal[".", ","]

_OTHER: dict[str, Mark] = {".": ",", ",": "."}
_NUMBER = re.compile(r"'?([-+]?)\s?([\d.,][\d.,'’‘`´\s]*?)(e[-+]?\d+)?\s*((?:[^\W\d_]|[%°])[^\d]*)?", re.IGNORECASE)
_PLAIN_SIGNS = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_SPACING = re.compile(r"['’‘`´\s]")
_SPACED = re.compile(r"\d{1,3}(?:['’‘`´\s]\d{3})+(?:[.,]\d*)?")
_PLAIN = re.compile(r"\d+|\d*[.,]\d+|\d+\.")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d+)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}


class Reading(NamedTuple):
    value: float  # with `mark` as the decimal mark; NaN if the text is no number
    mark: Mark | None = None  # the decimal mark that the text shows
    ambiguous: bool = False  # `mark` could also separate thousands
    unit: str = ""


_NO_NUMBER = Reading(nan)


def read_number(text: str) -> Reading:
    found = _NUMBER.fullmatch(text if text.isascii() else text.translate(_PLAIN_SIGNS))
    if not found:
        return _NO_NUMBER
    sign, digits, exponent, unit = found.groups("")
    ambiguous = not exponent and bool(_EITHER.fullmatch(digits))
    if _SPACED.fullmatch(digits):
        digits = _SPACING.sub("", digits)
    mark: Mark | None
    if _PLAIN.fullmatch(digits):
        mark = "," if "," in digits else "." if "." in digits else None
    else:
        mark = next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)), None)
        if mark is None:
            return _NO_NUMBER
        digits = digits.replace(_OTHER[mark], "")
    value = float(sign + digits.replace(",", ".") + exponent)
    return Reading(value, mark, ambiguous, unit) if isfinite(value) else _NO_NUMBER


def settled(reading: Reading, decimal: Mark | None) -> float:
    """The value in a file whose decimal mark is `decimal`."""
    return float(round(reading.value * 1000)) if reading.ambiguous and reading.mark != decimal else reading.value


def marks_shown(readings: list[Reading]) -> set[Mark]:
    return {reading.mark for reading in readings if reading.mark and not reading.ambiguous}
