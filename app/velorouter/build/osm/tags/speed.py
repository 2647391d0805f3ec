"""Speed limits, in km/h."""

import re
from math import nan

from velorouter.build.osm.tags import Tags

WALKING_PACE = 6.0
_KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_NUMBER = re.compile(r"(\d+(?:\.\d+)?) *(mph|knots|km/h|kmh|kph)?")
_ZONE = re.compile(r"(?:zone:?)?(\d+)")
_MPH_COUNTRIES = ("gb", "uk", "us", "im", "je", "gg")
_ASSUMED = {
    "motorway": 110,
    "trunk": 70,
    "primary": 50,
    "secondary": 50,
    "tertiary": 50,
    "unclassified": 40,
    "road": 40,
    "busway": 40,
    "residential": 30,
    "service": 30,
    "track": 30,
    "living_street": 20,
}
# Named limits: the usual figure, and the countries that differ.
_NAMED: dict[str, tuple[float, dict[str, float]]] = {
    "urban": (50, {"gb": 48, "uk": 48, "gb-wls": 32, "us": 40, "ru": 60, "by": 60, "za": 60, "be-bru": 30}),
    "rural": (
        90,
        {"be-vlg": 70, "be-bru": 70, "se": 70, "jp": 60, "gb": 97, "uk": 97, "us": 89}
        | dict.fromkeys(("ch", "dk", "fi", "fr", "ie", "li", "nl", "no"), 80)
        | dict.fromkeys(("at", "au", "de", "nz", "za"), 100),
    ),
    "living_street": (20, {"de": WALKING_PACE, "at": WALKING_PACE, "se": WALKING_PACE, "nl": 15, "dk": 15}),
    "bicycle_road": (30, {}),
    "cyclestreet": (30, {}),
    "nsl_restricted": (48, {"gb-wls": 32}),
    "nsl_single": (97, {}),
    "nsl_dual": (113, {}),
    "trunk": (100, {}),
    "motorway": (120, {}),
}


def speed_limit(tags: Tags, road_class: str, direction: str) -> tuple[float, bool]:
    """The limit, and whether the tags state it. A way with no cars has none."""
    assumed = _ASSUMED.get(road_class.removesuffix("_link"))
    if assumed is None:
        return nan, False
    for key in (
        f"maxspeed:{direction}",
        "maxspeed",
        "maxspeed:type",
        "zone:maxspeed",
        "source:maxspeed",
        "zone:traffic",
    ):
        if key in tags and (limits := [kmh for part in tags[key].split(";") if 1 <= (kmh := _kmh(part)) <= 200]):
            return max(limits), True
    if tags.get("bicycle_road") == "yes" or tags.get("cyclestreet") == "yes":
        return 30, False
    return assumed, False


def _kmh(text: str) -> float:
    text = text.strip().lower().replace(",", ".")
    if match := _NUMBER.fullmatch(text):
        return round(float(match[1]) * _KMH_PER_UNIT.get(match[2], 1))
    place, _, name = text.partition(":")
    if "walk" in (place, name):
        return WALKING_PACE
    country = place.partition("-")[0]
    if match := _ZONE.fullmatch(name):
        return round(int(match[1]) * (_KMH_PER_UNIT["mph"] if country in _MPH_COUNTRIES else 1))
    usual, exceptions = _NAMED.get(name.partition(":")[0], (nan, {}))
    return exceptions.get(place, exceptions.get(country, usual))
