"""The streets as a mesh of points whose heights are sought, joined by short straight pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from velorouter.build.links import Links, number_parts
from velorouter.model.vocabulary import Flags, Floats, Ints, RoadGroup, road_group
from velorouter.region.region import Region

_SHORTEST_PIECE_M = 1.0
_HEADING_OVER_M = 15.0
_STRAIGHT_ON = np.cos(np.radians(40))
# Grades beyond these are more often the raster's error than the street's. They are the project's own choices.
_USUAL_GRADES = {RoadGroup.PRIMARY: 0.10, RoadGroup.SECONDARY: 0.12, RoadGroup.TERTIARY: 0.14, RoadGroup.CYCLEWAY: 0.14}
_USUAL_GRADE = 0.20
_USUAL_PATH_GRADE = 0.35
_USUAL_STRUCTURE_GRADE = 0.07


@dataclass(frozen=True)
class Mesh:
    """The first points are the region's nodes, in order. A link's pieces follow each other from `u` to `v`."""

    lonlat: Floats
    # For each piece
    link: Ints
    start: Ints
    end: Ints
    length_m: Floats
    structure: Flags  # a bridge or a tunnel, which ignores the ground
    loose: Flags  # steps, a lift or a ferry, whose ends say nothing about each other's height
    usual_grade: Floats
    # For each place where a rider goes from one piece on to the next without turning off
    bends: Ints  # rows of two pieces
    bend_signs: Floats  # rows of two: +1 if the piece starts at the shared point, −1 if it ends there

    @property
    def on_ground(self) -> Flags:
        return ~self.structure & ~self.loose

    def count_at_points(self, pieces: Flags) -> Ints:
        return np.bincount(np.concatenate([self.start[pieces], self.end[pieces]]), minlength=len(self.lonlat))

    def graph(self, pieces: Flags) -> csr_array:
        """Some of the pieces, as SciPy's graph functions take them."""
        ends = (self.start[pieces], self.end[pieces])
        return coo_array((self.length_m[pieces], ends), shape=(len(self.lonlat),) * 2).tocsr()

    def components(self, pieces: Flags) -> Ints:
        return connected_components(self.graph(pieces), directed=False)[1]

    def grade_matrix(self) -> csr_array:
        """Times the points' heights, this gives the pieces' grades."""
        pieces = np.tile(np.arange(len(self.link)), 2)
        values = np.concatenate([-1 / self.length_m, 1 / self.length_m])
        points = np.concatenate([self.start, self.end])
        return coo_array((values, (pieces, points)), shape=(len(self.link), len(self.lonlat))).tocsr()


def make_mesh(region: Region, links: Links, spacing_m: float) -> Mesh:
    streets = region.streets.iloc[links.rows]
    u, v = (pd.Index(region.nodes["id"]).get_indexer(streets[end]) for end in "uv")
    loose = (streets["mode"].isin(("steps", "ferry")) | streets["road_class"].isin(("steps", "elevator"))).to_numpy()
    structure = (streets["structure"] != "none").to_numpy() & ~loose
    counts = np.where(loose | structure, 1, np.maximum(np.round(links.length_m / spacing_m), 1)).astype(np.int64)
    link, rank = number_parts(counts)

    inner = np.flatnonzero(rank > 0)  # the pieces that start at a new point
    start, end = u[link], v[link]
    start[inner] = end[inner - 1] = len(region.nodes) + np.arange(len(inner))
    added = links.plane.unproject(links.points(link[inner], rank[inner] / counts[link[inner]]))

    last_piece = np.cumsum(counts) - 1
    joined_ends = _continuations(links, np.concatenate([u, v]), np.tile(~loose, 2))
    joined_pieces = np.concatenate([last_piece - counts + 1, last_piece])[joined_ends]
    return Mesh(
        lonlat=np.concatenate([shapely.get_coordinates(region.nodes.geometry.array), added]),
        link=link,
        start=start,
        end=end,
        length_m=np.maximum(links.length_m / counts, _SHORTEST_PIECE_M)[link],
        structure=structure[link],
        loose=loose[link],
        usual_grade=np.select([loose, structure], [np.inf, _USUAL_STRUCTURE_GRADE], _usual_grades(streets))[link],
        bends=np.concatenate([np.stack([inner - 1, inner], axis=-1), joined_pieces]),
        bend_signs=np.concatenate([np.tile([-1.0, 1.0], (len(inner), 1)), np.where(joined_ends < len(links), 1, -1)]),
    )


def _usual_grades(streets: pd.DataFrame) -> Floats:
    grades = {**_USUAL_GRADES, RoadGroup.PATH: _USUAL_PATH_GRADE}
    codes, classes = pd.factorize(streets["road_class"])
    return np.array([grades.get(road_group(name), _USUAL_GRADE) for name in classes])[codes]


def _continuations(links: Links, nodes: Ints, usable: Flags) -> Ints:
    """Pairs of link ends (all the starts, then all the ends) that are alone at their node or lead straight on."""
    every = np.arange(len(links))
    near = _HEADING_OVER_M / np.maximum(links.length_m, _HEADING_OVER_M)
    outward = np.concatenate([links.headings(every, 0.0, near), links.headings(every, 1.0, 1 - near)])
    ends = pd.DataFrame({"node": nodes[usable], "end": np.flatnonzero(usable)})
    pairs = ends.merge(ends, on="node").query("end_x < end_y")
    first, second = pairs["end_x"].to_numpy(), pairs["end_y"].to_numpy()
    alone = np.bincount(nodes[usable], minlength=nodes.max() + 1)[nodes[first]] == 2
    straight = -(outward[first] * outward[second]).sum(axis=1) > _STRAIGHT_ON
    return np.stack([first, second], axis=-1)[alone | straight]
