"""Lengths and durations as mappers write them. What cannot be read is NaN."""

import re
from math import nan

_LENGTH = re.compile(r"(\d+(?:\.\d+)?) *(m|cm|ft|')? *(?:(\d+) *\")?")
_METRES = {None: 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")
_MINUTES = re.compile(r"(\d+(?:\.\d+)?) *(?:min\w*)?")
_WIDEST_M = 50
_LONGEST_S = 1_000_000


def metres(text: str) -> float:
    match = _LENGTH.fullmatch(text.strip().replace(",", "."))
    width = float(match[1]) * _METRES[match[2]] + float(match[3] or 0) * 0.0254 if match else nan
    return width if 0 < width <= _WIDEST_M else nan


def seconds(text: str) -> float:
    """`10` and `00:10` are both ten minutes."""
    for pattern, units in ((_CLOCK, (3600, 60, 1)), (_MINUTES, (60,)), (_ISO_DURATION, (86400, 3600, 60, 1))):
        if match := pattern.fullmatch(text.strip()):
            total = sum(float(part or 0) * unit for part, unit in zip(match.groups(), units, strict=True))
            return total if 0 < total <= _LONGEST_S else nan
    return nan
