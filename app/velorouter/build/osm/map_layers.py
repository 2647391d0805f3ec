"""The layers that the background map and the search use."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from velorouter.build.osm.extract import Extract
from velorouter.build.osm.map_kinds import area_kind, line_kind, place_kind
from velorouter.build.osm.shapes import Shapes, multipolygon, only_polygons, way_shapes
from velorouter.build.osm.tags import Tags, first_of
from velorouter.model.vocabulary import Floats
from velorouter.region.schema import CRS

# The background goes on a little past a boundary, by about a kilometre.
_MARGIN_DEGREES = 0.01


def map_layers(extract: Extract, boundary: shapely.Geometry | None, dry_land: Floats) -> dict[str, gpd.GeoDataFrame]:
    """`dry_land` holds points of streets, which show where water cut by the extract's edge cannot be."""
    ways = list(extract.features.values())
    lines, polygons = way_shapes(ways)
    relations = [
        relation for relation in extract.multipolygons if area_kind(relation.tags) or _is_searchable(relation.tags)
    ]
    line_of = dict(zip(extract.features, lines, strict=True))
    assembled = np.array([multipolygon(relation, line_of, dry_land) for relation in relations], dtype=object)
    way_tags = [way.tags for way in ways]
    area_tags = way_tags + [relation.tags for relation in relations]
    areas = np.concatenate([polygons, assembled])
    outlines = np.concatenate([np.where(shapely.is_missing(polygons), lines, polygons), assembled])
    point_tags, points = _points(extract, area_tags, outlines, boundary)
    layers = {
        "areas": _named(area_tags, _clip(areas, boundary, only_polygons), area_kind),
        "lines": _named(way_tags, _clip(lines, boundary, partial(shapely.line_merge, directed=True)), line_kind),
        "places": _named(point_tags, points, place_kind),
        "addresses": _addresses(point_tags, points),
    }
    if boundary is not None:
        layers["boundary"] = gpd.GeoDataFrame(geometry=[boundary], crs=CRS)
    return layers


def _is_searchable(tags: Tags) -> bool:
    return "addr:housenumber" in tags or bool(place_kind(tags))


def _points(
    extract: Extract, tags: Sequence[Tags], shapes: Shapes, boundary: shapely.Geometry | None
) -> tuple[list[Tags], Shapes]:
    nodes = [node for node in extract.nodes.values() if _is_searchable(node.tags)]
    rows = [row for row, one in enumerate(tags) if _is_searchable(one)]
    placed = shapely.points(np.array([(node.lon, node.lat) for node in nodes]).reshape(-1, 2))
    points = np.concatenate([placed, shapely.point_on_surface(shapes[rows])])
    if boundary is not None:
        points[~shapely.intersects(boundary, points)] = None
    return [node.tags for node in nodes] + [tags[row] for row in rows], points


def _clip(shapes: Shapes, boundary: shapely.Geometry | None, tidy: Callable[[Shapes], Shapes]) -> Shapes:
    if boundary is None:
        return shapes
    window = shapely.box(*shapely.bounds(boundary) + _MARGIN_DEGREES * np.array([-1, -1, 1, 1]))
    shapely.prepare(window)
    shapes = np.where(shapely.intersects(window, shapes), shapes, np.array(None))
    cut = ~shapely.is_missing(shapes) & ~shapely.contains(window, shapes)
    shapes[cut] = tidy(shapely.intersection(shapes[cut], window))
    return shapes


def _present(shapes: Shapes) -> list[int]:
    return np.flatnonzero(shapely.is_geometry(shapes) & ~shapely.is_empty(shapes)).tolist()


def _named(tags: Sequence[Tags], shapes: Shapes, kind_of: Callable[[Tags], str]) -> gpd.GeoDataFrame:
    kinds = {row: kind for row in _present(shapes) if (kind := kind_of(tags[row]))}
    columns = {"kind": list(kinds.values()), "name": [tags[row].get("name", "") for row in kinds]}
    return gpd.GeoDataFrame(columns, geometry=shapes[list(kinds)], crs=CRS)


def _addresses(tags: Sequence[Tags], points: Shapes) -> gpd.GeoDataFrame:
    rows = [row for row in _present(points) if "addr:housenumber" in tags[row]]
    keys = {
        "street": ("addr:street", "addr:place"),
        "number": ("addr:housenumber",),
        "postcode": ("addr:postcode",),
        "city": ("addr:city",),
    }
    columns: dict[str, Any] = {name: [first_of(tags[row], *listed) for row in rows] for name, listed in keys.items()}
    return gpd.GeoDataFrame(columns, geometry=points[rows], crs=CRS)
