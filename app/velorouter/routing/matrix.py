"""The best route's figures between many points."""

from collections.abc import Sequence

from typing_extensions import TypedDict

from velorouter.routing.network import Costs
from velorouter.routing.reply import Point
from velorouter.routing.search import Search
from velorouter.routing.snapping import Snap

Table = list[list[float | None]]


class MatrixReply(TypedDict):
    """A row for each source and a column for each destination; null where no route exists."""

    sources: list[Point]
    destinations: list[Point]
    distance_m: Table
    perceived_m: Table
    duration_s: Table


def tables(search: Search, pairs: Sequence[Sequence[tuple[Snap, Snap]]], scales: Sequence[Costs]) -> list[Table]:
    """One table for each of the scales."""
    results: list[Table] = [[] for _ in scales]
    for row in pairs:
        paths = [search.best(start, end) for start, end in row]
        for table, scale in zip(results, scales, strict=True):
            table.append([None if path is None else round(path.total(scale), 1) for path in paths])
    return results
