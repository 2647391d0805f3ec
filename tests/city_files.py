"""A city's files made in a test, with shapes in the metres of tests/drawing.py."""

import geopandas as gpd
import shapely

from tests.drawing import PLANE
from velorouter.build.city import CityLayers, apply_city_layers


def shape(place):
    """(x, y) is a point, a list of them a line, and a shape stays what it is."""
    if isinstance(place, shapely.Geometry):
        return place
    return shapely.LineString(place) if isinstance(place, list) else shapely.Point(place)


def write_layer(path, rows):
    """`rows` holds pairs of a place and its attributes. The file is on the Swiss grid."""
    shapes = shapely.transform([shape(place) for place, _ in rows], PLANE.unproject)
    gpd.GeoDataFrame([facts for _, facts in rows], geometry=shapes, crs=4326).to_crs(2056).to_file(path)
    return path


def join(folder, region, kind, rows, **settings):
    file = write_layer(folder / f"{kind}.gpkg", rows)
    return apply_city_layers(region, CityLayers.model_validate({kind: {"file": file, **settings}}))


def along(region, start, end, column):
    """The values met in riding a drawn street from one node to another, with the metres that each lasts."""
    streets, found = region.streets, []
    name = next(name for name in (start + end, end + start) if name in set(streets["name"]))
    pieces = streets[streets["name"] == name]
    drawn = pieces.iloc[0]
    forward = [piece for piece in pieces.itertuples() if _heading(piece) @ _heading(drawn) > 0]
    backward = [piece for piece in pieces.itertuples() if _heading(piece) @ _heading(drawn) < 0]
    chosen = forward if name == start + end else backward
    for piece in sorted(chosen, key=lambda piece: _ends(piece)[0] @ _heading(piece)):
        found.append((getattr(piece, column), round(piece.length_m)))
    return found


def by_name(region, column):
    return region.streets.groupby("name")[column].first().to_dict()


def _ends(street):
    return PLANE.project(shapely.get_coordinates(street.geometry)[[0, -1]])


def _heading(street):
    start, end = _ends(street)
    return (end - start) / street.length_m
