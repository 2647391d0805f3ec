"""Fetches and reads the four tables of R. Götz, "La qualité cyclable de la ville de Lausanne"."""

import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import shapely

from velorouter.downloads import download
from velorouter.errors import VeloRouterError
from velorouter.files import read_text
from velorouter.settings import Settings


class Table(NamedTuple):
    file: str
    sha256: str
    numbers: str  # the columns used, separated by spaces; those that end in ? may have empty cells
    texts: str


STREETS = Table(
    "edgelist_network_epsg32632.csv",
    "2a2f15f4de59e74b3fd73060044f955ad15d14888ecf50e793ca19e43f25c640",
    "u v length grade DWV_ALLE maxspeed? HV_DWV? pour100_GW? lanes?",
    "osmid oneway name highway junction Am_cycl Am_Direct Am_cycl_2 Am_Dir_2 geometry",
)
NODES = Table(
    "nodes_network_epsg32632.csv",
    "75551cda1a4a5995f26466c9e6689597456bccc2870cef1a5694a6d8fa121bb8",
    "osmid x y elevation",
    "",
)
MOVEMENTS = Table(
    "cost_intersection.csv",
    "deb19dda18847ae3ecb54c80fbb845b8c6e34db4bc86b0ccc2a0068e58fa73fa",
    "id_anf id_in id_ant DWV_mean M_LANES",
    "type_inter movement sas preselection tag tad_fr tad_vim bc_rouge highway_anf_in highway_in_ant",
)
LIMIT = Table(
    "limite_lausanne_epsg4326.csv", "9c105e555a29ed35a11b8d2b8727a48304f360aafcbf53e38c6493cc25d3b8cc", "", "geometry"
)
TABLES = (STREETS, NODES, MOVEMENTS, LIMIT)


def download_tables(settings: Settings) -> Path:
    folder = settings.cache_dir / "lausanne"
    remedy = (
        f"Try again when online, or fetch {', '.join(table.file for table in TABLES)} from {settings.lausanne_url} "
        "on another machine and run 'velorouter import-lausanne FOLDER -o lausanne.gpkg'. "
        "The region 'demo' needs no download."
    )
    for table in TABLES:
        url = f"{settings.lausanne_url.rstrip('/')}/{table.file}"
        download(url, folder / table.file, remedy=remedy, expected_sha256=table.sha256)
    return folder


def read(folder: Path, table: Table) -> pd.DataFrame:
    """The columns used, indexed by line number."""
    path = folder / table.file
    if not path.is_file():
        names = ", ".join(other.file for other in TABLES)
        raise VeloRouterError(f"{path} is missing. The folder must hold {names}; give no folder to download them.")
    wanted = [name.rstrip("?") for name in f"{table.numbers} {table.texts}".split()]
    cells = _cells(path, wanted)
    frame = cells.copy()
    for name in table.numbers.split():
        column = name.rstrip("?")
        frame[column] = pd.to_numeric(cells[column].str.replace(",", "."), errors="coerce")
        _refuse(path, cells[column], frame[column].isna() & ((cells[column] != "") | (name == column)), "a number")
    if "geometry" in frame:
        frame["geometry"] = shapely.from_wkt(cells["geometry"], on_invalid="ignore")
        _refuse(path, cells["geometry"], frame["geometry"].isna(), "a geometry in WKT")
    return frame


def _cells(path: Path, wanted: list[str]) -> pd.DataFrame:
    lines = read_text(path).splitlines()
    header = next(
        (
            row
            for row, line in enumerate(lines[:20])
            if wanted[0].lower() in line.lower().replace('"', "").replace(";", " ").replace(",", " ").split()
        ),
        None,
    )
    if header is None:
        raise VeloRouterError(f"{path} has no column '{wanted[0]}'. Use the author's table.")
    try:
        separator = max(";,\t|", key=lines[header].count)
        text = io.StringIO("\n".join(lines[header:]))
        cells = pd.read_csv(text, sep=separator, dtype=str, keep_default_na=False, skip_blank_lines=False)
    except pd.errors.ParserError as error:
        raise VeloRouterError(f"{path} is damaged: {str(error).strip()}. Fetch it again.") from error
    found = {name.strip().lower(): name for name in cells.columns}
    if missing := [name for name in wanted if name.lower() not in found]:
        raise VeloRouterError(f"{path} has no column '{missing[0]}'. Use the author's table.")
    cells = pd.DataFrame({name: cells[found[name.lower()]].fillna("").str.strip() for name in wanted})
    cells.index += header + 2
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty:
        raise VeloRouterError(f"{path} has no rows. Fetch it again.")
    return cells


def _refuse(path: Path, cells: pd.Series, bad: pd.Series, expected: str) -> None:
    if bad.any():
        line = bad.idxmax()
        raise VeloRouterError(
            f"{path}, line {line}, column '{cells.name}': {cells[line][:40]!r} is not {expected}. "
            "Correct it, or fetch the table again."
        )
