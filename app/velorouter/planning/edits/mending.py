"""The graph of an edited network, from that of the original: only the junctions that changed are built again."""

from dataclasses import replace

import numpy as np

from velorouter.model.vocabulary import Flags, Ints
from velorouter.planning.edits.lookup import Lookup
from velorouter.region.lists import Ragged
from velorouter.routing.graph import Graph, MovementIndex, build_graph, grouped
from velorouter.routing.network import Network


def rewired_nodes(base: Network, network: Network) -> Ints:
    """Where a street has been opened, closed or added, or a movement added."""
    streets, count = network.streets, len(base.streets.u)
    rows = np.append(np.flatnonzero(streets.closed[:count] != base.streets.closed), np.arange(count, len(streets.u)))
    approaches = network.table.from_street[len(base.table.banned) :]
    return np.concatenate([streets.u[rows], streets.v[rows], streets.v[approaches]])


def mended_graph(base: Network, network: Network) -> Graph:
    """Has the same states and arcs as `build_graph` would give, though it may number them differently."""
    old, streets, nodes = base.graph, network.streets, rewired_nodes(base, network)
    if not len(nodes):
        return old
    groups = Lookup.of(base).self_contained
    changed = np.zeros(len(groups), bool)
    changed[groups[nodes]] = True
    starts_there, ends_there = changed[groups][streets.u], changed[groups][streets.v]
    rows = np.flatnonzero(starts_there | ends_there).astype(np.int32)
    movements = np.flatnonzero(ends_there[network.table.from_street]).astype(np.int32)
    part = _graph_of_part(network, rows, movements)

    # The streets' own states come first, then the old states that remember something, then the new ones.
    count, old_count = len(streets.u), len(base.streets.u)
    stays = ~ends_there[old.street]
    street = np.concatenate(
        [np.arange(count), old.street[old_count:][stays[old_count:]], rows[part.street[len(rows) :]]]
    )
    old_state = np.concatenate([np.arange(old_count), count - 1 + np.cumsum(stays[old_count:])]).astype(np.int32)
    new_state = np.append(rows, np.arange(len(street) - len(part.street) + len(rows), len(street))).astype(np.int32)
    kept, made = stays[old.tail], ends_there[rows[part.street[part.tail]]]
    tail = np.concatenate([old_state[old.tail[kept]], new_state[part.tail[made]]])
    head = np.concatenate([old_state[old.head[kept]], new_state[part.head[made]]])
    # The two unlisted movements have negative numbers, which this keeps.
    movement = np.concatenate(
        [old.movement[kept], np.append(movements, np.array([-2, -1], np.int32))[part.movement[made]]]
    )
    first, order = grouped(tail, np.arange(len(tail)), len(street))
    return replace(
        old,
        street=street.astype(np.int32),
        first=first.astype(np.int32),
        tail=tail[order],
        head=head[order],
        movement=movement[order],
        states=grouped(street, np.arange(len(street), dtype=np.int32), count),
        leaving=_relisted(old.leaving, streets.u, starts_there, streets.closed),
        arriving=_relisted(old.arriving, streets.v, ends_there, streets.closed),
        index=old.index if len(network.table.banned) == len(base.table.banned) else MovementIndex(network.table),
    )


def _graph_of_part(network: Network, rows: Ints, movements: Ints) -> Graph:
    position = np.full(len(network.streets.u) + 1, -1, np.int32)  # the last stands for "no opposite"
    position[rows] = np.arange(len(rows))
    streets = replace(network.streets, **{name: column[rows] for name, column in vars(network.streets).items()})
    table = network.table.take(movements)
    table = replace(
        table,
        from_street=position[table.from_street],
        to_street=position[table.to_street],
        via=table.via._replace(values=position[table.via.values]),
    )
    return build_graph(replace(streets, opposite=position[streets.opposite]), table)


def _relisted(listed: Ragged, node: Ints, renewed: Flags, closed: Flags) -> Ragged:
    streets = np.append(listed.values[~renewed[listed.values]], np.flatnonzero(renewed & ~closed).astype(np.int32))
    return grouped(node[streets], streets, len(listed.starts) - 1)
