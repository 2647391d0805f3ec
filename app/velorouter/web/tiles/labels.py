"""The names that the background writes at a point: settlements, stations, parks, landmarks and house numbers."""

import numpy as np
import shapely

from velorouter.region.region import Region
from velorouter.web.tiles.tile import MOST_ZOOM, Tile

# From the most important down: the style, the first and last zoom, and the kinds of place.
_PLACES = (
    ("city", 1, 14, "city"),
    ("town", 10, 15, "town"),
    ("district", 12, 16, "borough suburb village"),
    ("district", 14, 17, "quarter neighbourhood hamlet island"),
    ("station", 14, MOST_ZOOM, "station halt train_station aerodrome"),
    ("landmark", 16, MOST_ZOOM, "hospital university townhall castle stadium peak museum"),
    ("landmark", 17, MOST_ZOOM, "square place_of_worship theatre library school college marketplace attraction mall"),
    ("landmark", 18, MOST_ZOOM, "bicycle bicycle_rental supermarket sports_centre cinema post_office pharmacy"),
)
_NUMBERS_FROM = 18
# An area is named once it is about this wide on the screen.
_NAMED_AREA_PX = 60
# A name belongs to every tile that it may reach, so that a street's name cannot take its place.
_REACH_PX = 80
_MOST_IN_TILE = 400


class Labels:
    def __init__(self, region: Region) -> None:
        places = region.places[region.places["name"] != ""]
        place_kinds, names = (places[column].to_numpy(dtype=object) for column in ("kind", "name"))
        points, groups = places.geometry.to_numpy(), []
        for style, first, last, kinds in _PLACES:
            listed = np.isin(place_kinds, kinds.split())
            groups.append((style, first, last, names[listed], points[listed]))
        areas = region.areas[(region.areas["name"] != "") & (region.areas["kind"] != "building")]
        for style, chosen in (("water", areas[areas["kind"] == "water"]), ("park", areas[areas["kind"] != "water"])):
            shapes = chosen.geometry.to_numpy()
            width = np.sqrt(np.maximum(shapely.area(shapes), 1e-18))
            first_zoom = np.ceil(np.log2(_NAMED_AREA_PX / 256 * 360 / width))
            groups.append((style, first_zoom, MOST_ZOOM, chosen["name"], shapely.point_on_surface(shapes)))
        numbered = region.addresses[region.addresses["number"] != ""]
        groups.append(("number", _NUMBERS_FROM, MOST_ZOOM, numbered["number"], numbered.geometry.to_numpy()))

        self._styles = [group[0] for group in groups]
        self._group = np.repeat(np.arange(len(groups), dtype=np.int8), [len(group[3]) for group in groups])
        self._first, self._last = (
            np.concatenate([np.broadcast_to(group[column], len(group[3])) for group in groups]).astype(np.int8)
            for column in (1, 2)
        )
        self.texts: list[str] = [text for group in groups for text in group[3].tolist()]
        self._lonlat = np.ascontiguousarray(shapely.bounds(np.concatenate([group[4] for group in groups]))[:, :2].T)
        self.arrays = (self._group, self._first, self._lonlat)

    def within(self, tile: Tile) -> list[tuple[str, str, int, int]]:
        """Style, text, x and y."""
        lon, lat = self._lonlat
        near = tile.touches((lon, lat, lon, lat), _REACH_PX)
        rows = np.flatnonzero(near & (self._first <= tile.zoom) & (tile.zoom <= self._last))[:_MOST_IN_TILE]
        placed = zip(rows.tolist(), tile.steps(self._lonlat[:, rows].T).tolist(), strict=True)
        return [(self._styles[self._group[row]], self.texts[row], x, y) for row, (x, y) in placed]
