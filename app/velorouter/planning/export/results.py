"""Priorities and flows as layers."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from velorouter.planning.batch import Batch
from velorouter.planning.export.formats import write_layers
from velorouter.planning.export.styles import STYLE_LAYER, flow_rules, style_table
from velorouter.planning.priorities import Priorities, Priority
from velorouter.region.region import Metadata
from velorouter.region.schema import CRS

_NESTED = ("joins_m", "geometry", "scenario")


def write_priorities(found: Priorities, path: Path, metadata: Metadata) -> None:
    items = found["items"]
    table = pd.DataFrame(items, columns=[name for name in Priority.__annotations__ if name not in _NESTED])
    for position, name in enumerate(("larger_island_m", "smaller_island_m")):
        table[name] = pd.Series([item["joins_m"] and item["joins_m"][position] for item in items], dtype=float)
    shapes = [shapely.geometry.shape(item["geometry"]) for item in items]
    write_layers(path, {"priorities": gpd.GeoDataFrame(table, geometry=shapes, crs=CRS)}, metadata.attribution)


def write_flows(batch: Batch, path: Path, metadata: Metadata) -> None:
    styles = style_table({"flows": flow_rules(batch.street_flows)}, metadata.drive_on)
    write_layers(path, {"flows": batch.flows(), STYLE_LAYER: styles}, metadata.attribution)
