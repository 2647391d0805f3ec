"""Random regions, and a plain NetworkX search that shares no code with the router's graph."""

import random
from collections import defaultdict
from itertools import pairwise

import networkx as nx

from tests.drawing import draw
from velorouter.model.vocabulary import Facility, Kind, Turn

NAMES = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcd"


def random_region(seed, *, node_count=14, street_count=30):
    """With parallel streets, loops, one-ways, closures, bans, banned sequences and junctions of several nodes."""
    rng = random.Random(seed)
    nodes = {name: (rng.uniform(0, 900), rng.uniform(0, 900), rng.uniform(400, 425)) for name in NAMES[:node_count]}
    streets, directed = {}, []
    for number in range(street_count):
        start, end = rng.choices(list(nodes), k=2) if number % 6 != 5 else directed[-1][1:]
        key = f"{start}{end}{number}"
        streets[key] = {
            "bends": [(rng.uniform(0, 900), rng.uniform(0, 900)) for _ in range(2 if start == end else number % 2)],
            "oneway": rng.random() < 0.25,
            "facility": rng.choice(Facility.names()[:4]),
            "speed_kmh": rng.choice([20, 30, 50, 80]),
            "traffic": rng.choice([0, 3000, 9000, 24000]),
            "heavy_pct": rng.choice([2, 12]),
            "green_pct": rng.choice([0, 40]),
            "mode": rng.choice(["ride"] * 9 + ["walk"]),
            "closed": number > 0 and rng.random() < 0.05,
            "in_junction": rng.random() < 0.12,
        }
        directed.append((key, start, end))
        if not streets[key]["oneway"]:
            directed.append((f"{end}{start}{number}" + "'" * (start == end), end, start))
    inner = [(u, v) for key, u, v in directed if streets.get(key, {}).get("in_junction")]
    junction = {node: min(part) for part in nx.connected_components(nx.Graph(inner)) for node in part}
    movements = {}
    for arriving, _, node in directed:
        for leaving, other, _ in directed:
            if junction.get(node, node) == junction.get(other, other) and rng.random() < 0.6:
                movements[f"{arriving} {leaving}"] = {
                    "banned": rng.random() < 0.15,
                    "kind": rng.choice(Kind.names()[:5]),
                    "turn": rng.choice(Turn.names()[:3]),
                    "several_lanes": rng.random() < 0.3,
                }
    for _ in range(25):
        sequence = [rng.choice(directed)]
        for _ in range(rng.choice([2, 2, 3])):
            sequence.append(rng.choice([street for street in directed if street[1] == sequence[-1][2]] or [None]))
            if sequence[-1] is None:
                break
        else:
            movements[" ".join(key for key, _, _ in sequence)] = {"banned": True}
    return draw(nodes, streets, movements)


class Reference:
    """A node of its graph is the last three streets ridden, and the one by which the junction was entered."""

    def __init__(self, region):
        self.streets = {street.id: street for street in region.streets.itertuples() if not street.closed}
        self.rows, self.bans = {}, set()
        for row in region.movements.itertuples():
            if row.banned:
                self.bans.add((row.from_street, *map(int, row.via_streets.split()), row.to_street))
            elif not row.via_streets:
                self.rows[row.from_street, row.to_street] = row.Index
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(waiting := [((street,), None) for street in self.streets])
        onward = {street: self._onward(street) for street in self.streets}
        while waiting:
            ridden, entry = state = waiting.pop()
            for street in onward[ridden[-1]]:
                if (move := self._move(ridden, entry, street)) is not None:
                    following = ((*ridden, street)[-3:], move[0])
                    if following not in self.graph:
                        waiting.append(following)
                    self.graph.add_edge(state, following, street=self.streets[street].Index, movement=move[1])

    def _turns_back(self, arriving, leaving):
        return arriving != leaving and self.streets[arriving].link == self.streets[leaving].link

    def _onward(self, street):
        here = self.streets[street].v
        legal = [other.id for other in self.streets.values() if other.u == here and (street, other.id) not in self.bans]
        return [other for other in legal if not self._turns_back(street, other)] or legal

    def _move(self, ridden, entry, street):
        """The entry to remember and the movement to pay (−1 is free, −2 turning back), or None if banned."""
        last = ridden[-1]
        origin = entry or last
        if any((*ridden[start:], street) in self.bans for start in range(len(ridden))):
            return None
        if self.streets[street].in_junction:
            remembered = entry if self.streets[last].in_junction else last
            round_trip = self._turns_back(last, street) or self._turns_back(origin, street)
            return remembered, -2 if round_trip else -1
        if (origin, street) in self.bans:
            return None
        if self._turns_back(last, street):
            return None, -2
        return None, self.rows.get((origin, street), -2 if self._turns_back(origin, street) else -1)

    def cheapest(self, costs, starts, ends):
        """`starts` and `ends` give the fraction along each street, by id. None if there is no way."""

        def whole(street):
            return costs.street[self.streets[street].Index]

        options = [(ends[s] - at) * whole(s) for s, at in starts.items() if ends.get(s, -1) >= at]
        graph = self.graph.copy()
        for street, fraction in starts.items():
            graph.add_edge("start", ((street,), None), fixed=(1 - fraction) * whole(street))
        arrivals = defaultdict(list)
        for state, following, edge in self.graph.edges(data=True):
            if (street := following[0][-1]) in ends:
                arrivals[state].append(costs.movement[edge["movement"]] + ends[street] * whole(street))
        graph.add_edges_from((state, "end", {"fixed": min(values)}) for state, values in arrivals.items())

        def weight(_u, _v, edge):
            return edge["fixed"] if "fixed" in edge else costs.street[edge["street"]] + costs.movement[edge["movement"]]

        if "start" in graph and "end" in graph and nx.has_path(graph, "start", "end"):
            options.append(nx.dijkstra_path_length(graph, "start", "end", weight))
        return min(options, default=None)

    def is_legal(self, street_ids):
        states = {((street_ids[0],), None)}
        for _, street in pairwise(street_ids):
            states = {following for state in states for following in self.graph[state] if following[0][-1] == street}
        return bool(states)
