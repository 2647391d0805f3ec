"""Lausanne: our search with junctions against NetworkX's Dijkstra without, and the time to start."""

import networkx as nx
import numpy as np

from benchmarks.harness import milliseconds, region_file, seeded_trips, verdict
from benchmarks.serving import route_path, velorouter
from velorouter import Region, Router

TRIPS = 300


def main() -> None:
    file = region_file("lausanne")
    region = Region.load(file)
    router = Router(region)
    router.prepare()
    network, search = router.network, router.search("comfort")
    graph = nx.DiGraph()
    by_cost = np.argsort(-search.costs.street)  # of parallel streets, the cheapest is added last and stays
    graph.add_weighted_edges_from(
        zip(
            *(column[by_cost].tolist() for column in (network.streets.u, network.streets.v, search.costs.street)),
            strict=True,
        )
    )
    trips = seeded_trips(region, TRIPS)
    snapped = [router.snap_all(trip) for trip in trips]
    nodes = [(int(network.streets.v[start.street]), int(network.streets.u[end.street])) for start, end in snapped]

    theirs = np.median(milliseconds(lambda ends: nx.dijkstra_path(graph, *ends), nodes))
    ours = np.median(milliseconds(lambda ends: search.best(*ends), snapped))
    whole = np.median(milliseconds(router.route, trips))
    print(
        f"Median of {TRIPS} trips: NetworkX {theirs:.2f} ms, our search {ours:.3f} ms, our whole reply {whole:.2f} ms"
    )
    verdict("Search against NetworkX", float(theirs / ours), "times as fast", at_least=30)

    with velorouter(file):
        pass  # makes the next start a warm one
    with velorouter(file) as server:
        verdict("Warm start", server.start_s, "s", at_most=5)
        paths = [route_path(trips[0]) + more for more in ("", "&alternatives=2&explain=true", "&profile=fastest")]
        print("First requests:", ", ".join(f"{ms:.1f} ms" for ms in milliseconds(server.get, paths)))


if __name__ == "__main__":
    main()
