"""Motor traffic guessed from what a road is. The figures are this project's own."""

from math import isnan, nan

# Vehicles a day on a two-way road of two lanes.
_USUAL = {
    "motorway": 30_000,
    "trunk": 18_000,
    "primary": 13_000,
    "secondary": 8_000,
    "tertiary": 4_000,
    "unclassified": 1_200,
    "road": 1_200,
    "residential": 600,
    "busway": 300,
    "living_street": 200,
    "service": 100,
    "track": 20,
}
_LANES_POWER = 0.5
_MOST_LANES = 8
_SLIP_ROAD = 0.5
_SLOW_KMH, _SLOW = 35, 0.8
_ACCESS_ONLY = 0.15


def estimate_traffic(
    road_class: str, *, lanes: float = nan, speed_kmh: float = nan, oneway: bool = False, access_only: bool = False
) -> float:
    """Vehicles a day, both directions together. `lanes` counts both directions too, and may be unknown (NaN)."""
    traffic: float = _USUAL.get(road_class.removesuffix("_link"), 0)
    if isnan(lanes) or lanes < 1:
        lanes = 1 if oneway else 2
    traffic *= (min(lanes, _MOST_LANES) / 2) ** _LANES_POWER
    if road_class.endswith("_link"):
        traffic *= _SLIP_ROAD
    if speed_kmh < _SLOW_KMH and traffic > _USUAL["unclassified"]:
        traffic *= _SLOW
    if access_only:
        traffic *= _ACCESS_ONLY
    return round(traffic, -1)
