"""Links that a region is better without."""

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from velorouter.build.osm.network import Links
from velorouter.model.vocabulary import Flags, Floats, Mode

_BESIDE_ROAD_M = 25
_BETWEEN_PATHS_M = 60
# A part of the network is kept if its roads are this long, or this share of the largest part's.
_TOWN_M = 5000
_TOWN_SHARE = 0.2
_PATH_WORTH = 0.05


def spare_pavements(links: Links) -> Flags:
    """Pavements and crossings that may only be walked, where the road beside them goes the same way.

    Left in, they tempt routes to push the bicycle round every signal. Those that join a path to a road, or to another
    path close by, are needed.
    """
    walked = (links.by_heading("mode") == Mode.WALK).reshape(-1, 2).all(axis=1)
    pavement = links.fact("pavement") & walked & links.open & ~links.fact("road")
    road = links.fact("road") & links.open & ~links.fact("destination_only")
    if not pavement.any() or not road.any():
        return np.zeros(len(links), dtype=bool)
    rows = np.flatnonzero(pavement)
    roads = shapely.STRtree(links.lines(2 * np.flatnonzero(road), links.ways.xy))
    middles = shapely.points(links.point_at(links.length / 2)[rows])
    beside = np.zeros(len(links), dtype=bool)
    beside[rows[roads.query(middles, "dwithin", _BESIDE_ROAD_M)[0]]] = True
    on_road = links.nodes_of(road)
    joined = links.nodes_of(beside) & links.nodes_of(links.open & ~beside) & ~on_road
    graph = _graph(links, beside)
    needed = _on_way_to(links, graph, on_road, joined)[0]
    _, distance, nearest = _on_way_to(links, graph, on_road | joined, np.zeros_like(joined))
    shortcut = beside & (distance[links.u] + links.length + distance[links.v] <= _BETWEEN_PATHS_M)
    ends = nearest[links.u[shortcut]], nearest[links.v[shortcut]]
    shortcut[shortcut] = (ends[0] != ends[1]) & (joined[ends[0]] | joined[ends[1]])
    needed |= shortcut | _on_way_to(links, graph, on_road | joined, links.nodes_of(shortcut))[0]
    return beside & ~needed


def _graph(links: Links, chosen: Flags) -> csr_array:
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(links.length[rows])]
    rows = rows[np.unique(links.u[rows] * links.node_count + links.v[rows], return_index=True)[1]]
    ends = links.u[rows].astype(np.int32), links.v[rows].astype(np.int32)
    return csr_array((links.length[rows] + 1e-6, ends), shape=(links.node_count,) * 2)


def _on_way_to(links: Links, graph: csr_array, targets: Flags, starts: Flags) -> tuple[Flags, Floats, np.ndarray]:
    """The links that lead from the starts to the nearest target; and each node's distance to it, and which it is."""
    distance, towards, nearest = dijkstra(
        graph, directed=False, indices=np.flatnonzero(targets), min_only=True, return_predecessors=True
    )
    passed = np.zeros_like(starts)
    front = np.flatnonzero(starts)
    while len(front):
        passed[front] = True
        front = towards[front]
        front = np.unique(front[(front >= 0) & ~passed[np.maximum(front, 0)]])
    u, v = links.u, links.v
    return (passed[u] & (towards[u] == v)) | (passed[v] & (towards[v] == u)), distance, nearest


def islands(links: Links) -> tuple[Flags, int]:
    """The open links that nothing joins to a town's worth of streets, and how many separate pieces they make."""
    u, v = links.u[links.open], links.v[links.open]
    count, part = connected_components(coo_array((np.ones(len(u)), (u, v)), shape=(links.node_count,) * 2), False)
    worth = links.length * np.where(links.fact("road"), 1, _PATH_WORTH) * (links.fact("road_class") != "ferry")
    size = np.bincount(part[u], worth[links.open], count)
    small = size < min(_TOWN_M, _TOWN_SHARE * size.max())
    dropped = links.open & small[part[links.u]]
    return dropped, len(np.unique(part[links.u[dropped]]))


def idle_closed_links(links: Links) -> Flags:
    """A closed road stays, since riders cross it and maps show it; a motorway only where it meets their streets."""
    met = links.nodes_of(links.open)
    return ~links.open & (~links.fact("road") | (links.fact("motorway") & ~met[links.u] & ~met[links.v]))
