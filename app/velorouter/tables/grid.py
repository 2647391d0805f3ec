"""From the bytes of a CSV or Excel file to rows of cells, before anything is known about a header."""

import csv
import io
import re
import zipfile
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from velorouter.errors import LimitError, VeloRouterError
from velorouter.files import decode_text

MOST_BYTES = 1_000_000_000
_MOST_CELLS = 100_000_000
_SEPARATORS = "\t;,|"  # a tie goes to the first: commas also occur inside numbers
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


class Grid(NamedTuple):
    rows: list[list[Any]]  # the first is row 1
    sheet: str = ""
    separator: str = ""
    hidden: bool = False


def check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise LimitError(f"{name} holds more than {MOST_BYTES // 10**6:,} MB. Cut it down to what is needed.")


def read_grids(name: str, raw: bytes) -> list[Grid]:
    """Judged by content, since an `.xls` file is often text and an upload has no ending."""
    return _sheets(name, raw) if raw.startswith(_WORKBOOK_STARTS) else [_delimited(name, raw)]


def _sheets(name: str, raw: bytes) -> list[Grid]:
    try:
        if raw.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                check_size(name, sum(member.file_size for member in archive.infolist()))
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        grids = []
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet and (sheet := book.get_sheet_by_name(about.name)).end:
                if (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
                    raise LimitError(f"{name} spans over {_MOST_CELLS:,} cells. Copy the table to a new workbook.")
                rows = [[_trimmed(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
                grids.append(Grid(rows, about.name, hidden=about.visible != SheetVisibleEnum.Visible))
        return grids
    except (CalamineError, zipfile.BadZipFile) as error:
        raise VeloRouterError(
            f"{name} is not a workbook that can be read ({error}). Save it again as .xlsx or CSV, with no password."
        ) from error


def _trimmed(cell: Any) -> Any:
    return cell.translate(_INVISIBLE).strip() if isinstance(cell, str) else cell


def _delimited(name: str, raw: bytes) -> Grid:
    text = decode_text(raw).translate(_INVISIBLE).rstrip("\0")
    if "\0" in text:
        raise VeloRouterError(f"{name} is not a table. Save it as CSV or Excel.")
    csv.field_size_limit(MOST_BYTES)  # a polygon in one cell passes the default
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(text[:200_000], candidate))
    rows: list[list[str]] = []
    # A quote that is never closed takes in all that follows, this empty last line included.
    for row in _reader(text + "\n\n", separator):
        rows.append([cell.strip() for cell in row])
    if rows[-1]:
        raise VeloRouterError(f'{name}, row {len(rows)}: a quotation mark (") is never closed. Close or remove it.')
    return Grid(rows, separator=separator)


def _reader(text: str, separator: str) -> Any:
    if separator in '"\r\n':
        separator = ","
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _regularity(text: str, separator: str) -> int:
    """The rows that `separator` splits, and again those that it splits into the commonest number of cells."""
    widths = Counter(len(row) for row in islice(_reader(text, separator), 100) if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)
