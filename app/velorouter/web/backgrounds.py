"""The maps from other servers that a rider may choose instead of the region's own."""

from typing import TypedDict
from urllib.parse import urlsplit

import shapely

from velorouter.web.services import Services


class Background(TypedDict):
    url: str
    credit: str
    credit_url: str
    max_zoom: int


_OSM: Background = {
    "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "credit": "© OpenStreetMap contributors",
    "credit_url": "https://www.openstreetmap.org/copyright",
    "max_zoom": 19,
}
_CYCLOSM: Background = {
    "url": "https://{s}.tile-cyclosm.openstreetmap.fr/cyclosm/{z}/{x}/{y}.png",
    "credit": "CyclOSM, © OpenStreetMap contributors",
    "credit_url": "https://www.cyclosm.org/",
    "max_zoom": 19,
}
_SWISSTOPO: Background = {
    "url": "https://wmts.geo.admin.ch/1.0.0/ch.swisstopo.swissimage/default/current/3857/{z}/{x}/{y}.jpeg",
    "credit": "© swisstopo",
    "credit_url": "https://www.swisstopo.admin.ch/",
    "max_zoom": 19,
}
# A rough outline, as lon lat: a bounding box would take in Mulhouse, Besançon and Varese.
_SWITZERLAND = (
    "POLYGON ((5.93 46.12, 6.05 46.6, 6.45 46.98, 6.95 47.52, 7.6 47.61, 8.35 47.62, 8.55 47.83, 9.2 47.68, 9.68 47.5, "
    "9.65 47.08, 10.5 47.0, 10.5 46.53, 10.15 46.2, 9.3 46.25, 9.05 45.81, 8.85 45.85, 8.4 46.25, 7.85 45.9, "
    "7.05 45.86, 6.78 46.38, 6.35 46.38, 6.25 46.14, 5.93 46.12))"
)


def outside_backgrounds(served: Services) -> dict[str, Background]:
    settings, offered = served.settings, {"osm": _OSM, "cyclosm": _CYCLOSM}
    centre = shapely.box(*served.region.nodes.total_bounds).centroid
    if settings.aerial_url:
        credit = settings.aerial_attribution
        offered["aerial"] = {"url": settings.aerial_url, "credit": credit, "credit_url": "", "max_zoom": 19}
    elif shapely.from_wkt(_SWITZERLAND).contains(centre):
        offered["aerial"] = _SWISSTOPO
    return offered


def tile_origins(served: Services) -> list[str]:
    """As a Content-Security-Policy names them."""
    addresses = (urlsplit(background["url"]) for background in served.shared(outside_backgrounds).values())
    return [f"{address.scheme}://{_with_wildcard(address.netloc)}" for address in addresses]


def _with_wildcard(host: str) -> str:
    """Leaflet puts a, b or c for `{s}`, and a policy allows a wildcard only as a whole first label."""
    return "*." + host.partition("{s}")[2].partition(".")[2] if "{s}" in host else host
