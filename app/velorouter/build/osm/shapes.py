"""Lines and polygons from ways and multipolygons, which the edge of an extract may have cut."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from velorouter.build.osm.extract import Relation, Way, coordinates
from velorouter.build.osm.map_kinds import area_kind
from velorouter.model.vocabulary import Floats

Shapes = NDArray[np.object_]
_POINT_BYTES = 16
# Piers and quays put a few street points in real water: this many for each square degree is about 30 a km².
_MOST_WET_POINTS = 250_000


def way_shapes(ways: Sequence[Way]) -> tuple[Shapes, Shapes]:
    """Each way's line, and its polygon if it is closed; None where too little of it is in the file."""
    lines, polygons = np.full((2, len(ways)), None)
    points = coordinates(ways)
    owners = np.repeat(np.arange(len(ways)), [len(way.packed) // _POINT_BYTES for way in ways])
    known = ~np.isnan(points[:, 0])
    counts = np.bincount(owners[known], minlength=len(ways))
    drawn = known & (counts[owners] > 1)
    if drawn.any():
        shapely.linestrings(points[drawn], indices=owners[drawn], out=lines)
    closed = np.array([way.packed[:_POINT_BYTES] == way.packed[-_POINT_BYTES:] for way in ways], dtype=bool)
    closed &= counts > 3
    if closed.any():
        in_ring = known & closed[owners]
        shapely.linearrings(points[in_ring], indices=owners[in_ring], out=polygons)
        polygons[closed] = _repaired(shapely.polygons(polygons[closed]))
    return lines, polygons


def only_polygons(shapes: Shapes) -> Shapes:
    """Drops the stray lines and points that clipping leaves."""
    return shapely.buffer(shapes, 0)


def multipolygon(
    relation: Relation, lines: Mapping[int, shapely.Geometry | None], dry_land: Floats
) -> shapely.Geometry | None:
    def rings(inner: bool) -> Shapes:
        refs = {one.ref for one in relation.members if one.type == "w" and (one.role == "inner") == inner}
        present = [line for ref in sorted(refs) if (line := lines.get(ref)) is not None]
        return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(present))) if present else np.full(0, None)

    outer, inner = rings(inner=False), rings(inner=True)
    shells = _filled(outer[shapely.is_closed(outer)])
    cut = outer[~shapely.is_closed(outer)]
    if len(cut) and area_kind(relation.tags) not in ("", "building"):
        guess = _filled(np.array([_joined(cut)], dtype=object))
        if shapely.contains_xy(guess[:, None], *dry_land.T).sum() <= _MOST_WET_POINTS * shapely.area(guess).sum():
            shells = np.concatenate([shells, guess])
    if not len(shells):
        return None
    holes = _filled(inner[shapely.is_closed(inner)])
    # Each hole is cut only from the shells larger than it, so that an island's own lake survives.
    parts = [shell.difference(shapely.union_all(holes[shapely.area(holes) < shell.area])) for shell in shells]
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _joined(pieces: Shapes) -> shapely.LineString:
    """Bridges the gaps in an outline by going on to the nearest loose end, as from one bank of a river to the other."""
    left = [shapely.get_coordinates(piece) for piece in pieces]
    chain = [left.pop()]
    while left:
        gaps = np.array([np.hypot(*(piece[[0, -1]] - chain[-1][-1]).T) for piece in left])
        nearest, end = divmod(int(gaps.argmin()), 2)
        chain.append(left.pop(nearest)[:: -1 if end else 1])
    return shapely.LineString(np.concatenate([*chain, chain[0][:1]]))


def _filled(rings: Shapes) -> Shapes:
    shapes = [shapely.Polygon(ring.coords) for ring in rings[shapely.get_num_coordinates(rings) > 3]]
    return _repaired(np.array(shapes, dtype=object))


def _repaired(polygons: Shapes) -> Shapes:
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    return polygons
