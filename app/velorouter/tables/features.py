"""A map layer in any usual format and coordinate system, as a table and shapes in WGS 84."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from velorouter.errors import VeloRouterError
from velorouter.tables.gis import GIS_ENDINGS, read_gis, unzipped
from velorouter.tables.placing import PLACE_COLUMNS, WGS84, Placing, in_degrees, parse_crs, shapes_of
from velorouter.tables.reading import decimal_mark, read_table
from velorouter.tables.table import Table

__all__ = ["Features", "Placing", "read_features"]


@dataclass(frozen=True, eq=False)
class Features:
    table: Table
    geometry: gpd.GeoSeries  # indexed like the table; None where a row has no place on Earth
    crs: pyproj.CRS  # of the file
    placed_by: str = ""  # the columns that hold the place, if any

    def __len__(self) -> int:
        return len(self.table)


def read_features(
    path: Path,
    *,
    crs: str | int | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    decimal_option: str = "--decimal",
    placing: Placing | None = None,
) -> Features:
    """`crs` overrides what the file says. `layer` is a layer, a member of a zip archive or an Excel sheet."""
    placing = placing or Placing()
    system = parse_crs(crs, placing.crs_option) if crs else None
    if not path.is_file():
        raise VeloRouterError(f"Cannot read {path}: there is no such file. Check the path.")
    if path.suffix.lower() == ".zip":
        with unzipped(path, layer, placing.layer_option) as (member, layer):
            table, own = _read(member, str(path), layer, placing)
    else:
        table, own = _read(path, str(path), layer, placing)
    table = replace(table, decimal=decimal_mark(decimal, decimal_option), decimal_option=decimal_option)
    if not len(table):
        raise VeloRouterError(f"{path} has no features. Export it again, with no filter or selection.")
    if own is None:
        shapes, system, placed_by = shapes_of(table, placing, system)
    else:
        shapes, system, placed_by = np.array(own.array), system or own.crs, ""
    if system is not None and not (system.is_geographic or system.is_projected):
        system = None
    if (system is None or system.is_geographic) and not in_degrees(shapes):
        x, y = np.nanmedian(shapely.get_coordinates(shapes), axis=0)
        raise VeloRouterError(
            f"{path}: coordinates such as {x:.0f}, {y:.0f} are projected, not longitude and latitude, and their "
            f"coordinate system (CRS) is not stated. Give it with {placing.crs_option}, as in "
            f"{placing.crs_option} EPSG:2056 (Switzerland), EPSG:2154 (France) or EPSG:27700 (Great Britain)."
        )
    system = system or WGS84
    shapes = np.array(gpd.GeoSeries(shapely.force_2d(shapes), crs=system).to_crs(WGS84).array)
    shapes[~(np.abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all(axis=1)] = None
    return Features(table, gpd.GeoSeries(shapes, index=table.frame.index, crs=WGS84), system, placed_by)


def _read(path: Path, name: str, layer: str | None, placing: Placing) -> tuple[Table, gpd.GeoSeries | None]:
    if path.suffix.lower() not in GIS_ENDINGS:
        expect = [*PLACE_COLUMNS, *filter(None, (placing.x, placing.y, placing.geometry))]
        return read_table(path, name=name, expect=expect, sheet=layer, sheet_option=placing.layer_option), None
    frame = read_gis(path, name, layer, placing.layer_option)
    shapes = frame.geometry if isinstance(frame, gpd.GeoDataFrame) else None
    cells = pd.DataFrame(frame if shapes is None else frame.drop(columns=shapes.name))
    return Table(name, cells, row_noun="feature"), shapes
