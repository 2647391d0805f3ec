"""Finds the table in a CSV or Excel file: below its title, among empty rows and columns, on one sheet of several."""

from collections.abc import Iterable
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd

from velorouter.errors import VeloRouterError
from velorouter.tables.grid import Grid, check_size, read_grids
from velorouter.tables.numbers import Mark, read_number
from velorouter.tables.table import Table
from velorouter.tables.words import fold, listed

_HEADER_WITHIN_ROWS = 60
_MARKS: dict[str, Mark] = {".": ".", "point": ".", ",": ",", "comma": ","}

NumberedRows = list[tuple[int, list[Any]]]


def read_bytes(path: Path) -> bytes:
    try:
        check_size(str(path), path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise VeloRouterError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def decimal_mark(given: str | None, option: str) -> Mark | None:
    if given and given.lower() not in _MARKS:
        raise VeloRouterError(f"{option} must be 'point' or 'comma', not '{given:.40}'.")
    return _MARKS[given.lower()] if given else None


def read_table(
    source: Path | bytes,
    *,
    name: str | None = None,
    expect: Iterable[str] = (),
    sheet: str | None = None,
    sheet_option: str = "",
    decimal: str | None = None,
    decimal_option: str = "--decimal",
    lenient: bool = False,
) -> Table:
    """Read CSV or Excel from a path, or from bytes that messages call `name`.

    `expect` lists column names, any of which marks the right sheet and the header row. `decimal` is `point` or `comma`.
    The `…_option` arguments are what messages offer as the remedy; leave one empty if there is no such option. A row
    with more cells than the header is refused, or with `lenient` is left out and listed in `Table.broken`.
    """
    name = name or ("The table" if isinstance(source, bytes) else str(source))
    raw = source if isinstance(source, bytes) else read_bytes(source)
    check_size(name, len(raw))
    expected = {fold(column) for column in expect}
    grid = _choose_sheet(name, read_grids(name, raw), expected, sheet, sheet_option)
    rows = _filled_rows(grid)
    start = _header_position(rows, expected)
    header = rows[start][1]
    # Joined exports repeat their header.
    body = [(number, row) for number, row in rows[start + 1 :] if row != header]
    broken = {
        number: f"it has {len(row)} cells, but the header has {len(header)}"
        for number, row in body
        if any(row[len(header) :])
    }
    if broken and not lenient:
        number, reason = next(iter(broken.items()))
        raise VeloRouterError(f"{name}, row {number}: {reason}. Put quotes round a value that holds the separator.")
    frame = _frame(header, [(number, row) for number, row in body if number not in broken])
    return Table(name, frame, decimal_mark(decimal, decimal_option), decimal_option, grid.separator, broken=broken)


def _filled_rows(grid: Grid) -> NumberedRows:
    return [(number, row) for number, row in enumerate(grid.rows, 1) if row.count("") < len(row)]


def _choose_sheet(name: str, grids: list[Grid], expected: set[str], sheet: str | None, option: str) -> Grid:
    filled = [(grid, rows[:_HEADER_WITHIN_ROWS]) for grid in grids if (rows := _filled_rows(grid))]
    if not filled:
        raise VeloRouterError(f"{name} is empty. It needs a header row, and rows of values below it.")
    if sheet and filled[0][0].sheet:
        named = [grid for grid, _ in filled if fold(grid.sheet) == fold(sheet)]
        if not named:
            raise VeloRouterError(f"{name} has no sheet '{sheet}'. It has {listed(grid.sheet for grid, _ in filled)}.")
        return named[0]
    filled = [(grid, rows) for grid, rows in filled if not grid.hidden] or filled
    filled = [(grid, rows) for grid, rows in filled if sum(_width(row) > 1 for _, row in rows) > 1] or filled
    filled = [(grid, rows) for grid, rows in filled if any(_hits(row, expected) for _, row in rows)] or filled
    if len(filled) > 1:
        remedy = f"Choose one with {option}." if option else "Save the one that you mean as a file of its own."
        raise VeloRouterError(f"{name} has tables on the sheets {listed(grid.sheet for grid, _ in filled)}. {remedy}")
    return filled[0][0]


def _width(row: list[Any]) -> int:
    return len(row) - row.count("")


def _hits(row: list[Any], expected: set[str]) -> int:
    return sum(isinstance(cell, str) and len(cell) < 100 and fold(cell) in expected for cell in row) if expected else 0


def _header_position(rows: NumberedRows, expected: set[str]) -> int:
    """The first row with the most expected names, else the first with about as many labels as the table is wide."""
    top = [row for _, row in rows[:_HEADER_WITHIN_ROWS]]
    widths = sorted(map(_width, top))
    usual_width = widths[len(widths) * 3 // 4]
    hits = [_hits(row, expected) if _width(row) * 2 > usual_width else 0 for row in top]
    if max(hits) > 1:
        return hits.index(max(hits))
    labels = [sum(isinstance(cell, str) and cell != "" and _is_label(cell) for cell in row) for row in top]
    enough = min(max(labels), max(usual_width, 2))
    return next(position for position, count in enumerate(labels) if count >= enough or hits[position])


def _is_label(cell: str) -> bool:
    return isnan(read_number(cell[:100]).value)


def _frame(header: list[Any], body: NumberedRows) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {}
    for position, label in enumerate(header):
        cells = [row[position] if position < len(row) else "" for _, row in body]
        title = " ".join(str(int(label) if isinstance(label, float) and label.is_integer() else label).split())
        if title or cells.count("") < len(cells):
            title = title or f"column {position + 1}"
            if columns.get(title, cells) != cells:
                title = f"{title} ({position + 1})"
            columns[title] = cells
    return pd.DataFrame(columns, index=pd.Index([number for number, _ in body], dtype="int64"), dtype=object)
