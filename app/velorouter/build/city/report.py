"""What was chosen and matched, as text, and the features that were not, as a layer for QGIS."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from velorouter.build.city.ledger import Ledger
from velorouter.region.schema import CRS

UNMATCHED_LAYER = "unmatched"
OUTSIDE = "it lies outside the region"
# A national file would otherwise outweigh the region that it is joined to.
_MOST_OUTSIDE = 10_000
_MOST_REASONS = 12


@dataclass(frozen=True)
class FileResult:
    layer: str
    file: str
    features: int
    matched: int


@dataclass(frozen=True, eq=False)
class MatchReport:
    text: str
    files: tuple[FileResult, ...]
    unmatched: gpd.GeoDataFrame

    @classmethod
    def of(cls, ledgers: Sequence[Ledger], totals: Sequence[str] = ()) -> "MatchReport":
        rows = [row for ledger in ledgers for row in _unmatched_rows(ledger)]
        table = pd.DataFrame(rows, columns=["layer", "file", "row", "reason", "part", "attributes", "geometry"])
        lines = [*(line for ledger in ledgers for line in _lines(ledger)), *totals]
        if rows:
            lines.append(f"What was not matched is in the region's layer '{UNMATCHED_LAYER}', each with its reason.")
        files = tuple(
            FileResult(_kind(ledger), ledger.table.name, len(ledger.table), int(ledger.used.sum()))
            for ledger in ledgers
        )
        return cls("\n".join(lines), files, gpd.GeoDataFrame(table, geometry="geometry", crs=CRS))


def _kind(ledger: Ledger) -> str:
    return ledger.settings.flag.removeprefix("--")


def _lines(ledger: Ledger) -> list[str]:
    features, total, matched = ledger.features, len(ledger.table), int(ledger.used.sum())
    details = [f"Coordinates: {features.crs.name}" + (f", from {features.placed_by}" if features.placed_by else "")]
    if ledger.columns:
        details.append("Columns: " + ", ".join(f"{role} = '{name}'" for role, name in ledger.columns.items()))
    details += ledger.notes
    reasons = Counter(ledger.reasons[~ledger.used]).most_common()
    details += [f"{count:,} unmatched: {reason}" for reason, count in reasons[:_MOST_REASONS]]
    if rest := sum(count for _, count in reasons[_MOST_REASONS:]):
        details.append(f"{rest:,} unmatched for other reasons")
    if dict(reasons).get(OUTSIDE, 0) > _MOST_OUTSIDE:
        details.append(f"The layer holds only the first {_MOST_OUTSIDE:,} of those outside the region")
    if partly := len({feature for feature, _, _ in ledger.leftovers if not ledger.reasons[feature]}):
        details.append(f"{partly:,} matched only in part")
    title = _kind(ledger).replace("-", " ").capitalize()
    return [
        f"{title} from {ledger.table.name}: {matched:,} of {total:,} features matched",
        *(f"  {d}" for d in details),
    ]


def _unmatched_rows(ledger: Ledger) -> list[tuple[object, ...]]:
    outside, shapes, frame = ledger.reasons == OUTSIDE, ledger.shapes, ledger.table.frame
    whole = np.flatnonzero(~ledger.used & ~(outside & (np.cumsum(outside) > _MOST_OUTSIDE)))
    entries = [(feature, shapes[feature], ledger.reasons[feature]) for feature in whole.tolist()]
    entries += [entry for entry in ledger.leftovers if not ledger.reasons[entry[0]]]
    cells = {name: ledger.table.text(name).to_numpy() for name in ledger.columns.values()} if entries else {}
    kind, file, numbers = _kind(ledger), ledger.settings.file.name, frame.index.to_numpy()

    def attributes(feature: int) -> str:
        return "; ".join(f"{name}: {column[feature]:.100}" for name, column in cells.items() if column[feature])

    return [
        (kind, file, numbers[feature], reason, not ledger.reasons[feature], attributes(feature), shape)
        for feature, shape, reason in entries
    ]
