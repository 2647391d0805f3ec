"""Links as the region's `nodes` and `streets`, and as the layout from which movements are made."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from velorouter.build.junctions.layout import Control, Layout
from velorouter.build.osm.network import Links
from velorouter.model.vocabulary import Facility, Flags, Ints, Mode, Structure, Surface
from velorouter.region.schema import CRS, LAYERS

# Far enough to see past a kink at the kerb, and near enough not to see the next bend.
_BEARING_M = 15
_TERMS = {"facility": Facility, "mode": Mode, "surface": Surface, "structure": Structure}


def street_ids(links: Links) -> Ints:
    """By heading; 0 where there is no row. A closed road has rows for the directions that its motors take."""
    listed = ~links.by_heading("closed") | (np.repeat(~links.open, 2) & links.by_heading("motors"))
    return np.cumsum(listed) * listed


def node_table(links: Links) -> gpd.GeoDataFrame:
    vertices = np.concatenate([links.first, links.last])
    numbers, rows = np.unique(links.ways.node[vertices], return_index=True)
    points = shapely.points(links.ways.lonlat[vertices[rows]])
    return gpd.GeoDataFrame({"id": links.ways.node_ids[numbers]}, geometry=points, crs=CRS)


def street_table(links: Links, ids: Ints, destination_only: Flags, in_junction: Flags) -> gpd.GeoDataFrame:
    ways, headings = links.ways, np.flatnonzero(ids)
    rows = headings // 2
    way = links.way[rows]
    columns = {name: links.by_heading(name)[headings] for name in ways.facts if name in LAYERS["streets"].columns}
    columns |= {name: pd.Categorical.from_codes(columns[name], terms.names()) for name, terms in _TERMS.items()}
    columns |= {
        "id": ids[headings],
        "u": ways.node_ids[links.tail[headings]],
        "v": ways.node_ids[links.tail[headings ^ 1]],
        "link": rows + 1,
        "osm_way_id": ways.ids[way],
        "name": ways.names[way],
        "length_m": links.length[rows].round(2),
        "duration_s": (columns["duration_s"] * links.length[rows] / np.maximum(ways.lengths[way], 1e-9)).round(1),
        "destination_only": destination_only[headings],
        "in_junction": in_junction[rows],
        "across_square": ways.across_square[way],
    }
    return gpd.GeoDataFrame(columns, geometry=links.lines(headings, ways.lonlat), crs=CRS)


def junction_layout(links: Links, ids: Ints, controls: Mapping[int, Control], drive_on: str) -> Layout:
    ways = links.ways
    reach = np.minimum(_BEARING_M, links.length / np.where(links.u == links.v, 3, 1))
    ends = np.stack([ways.xy[links.first], ways.xy[links.last]], axis=1).reshape(-1, 2)
    onward = np.stack([links.point_at(reach), links.point_at(links.length - reach)], axis=1).reshape(-1, 2)
    east, north = (onward - ends).T
    starts, leaving = links.leaving.starts.tolist(), links.leaving.values.tolist()
    nodes = np.flatnonzero(np.diff(links.leaving.starts)).tolist()
    mode = links.by_heading("mode")
    shared = ("road", "main_road", "roundabout", "motors", "lanes", "facility", "yard")
    markings = ("kerb_turn_lane", "approach_lane", "red_paint", "turn_on_red")
    return Layout(
        drive_on=drive_on,
        arms={node: leaving[starts[node] : starts[node + 1]] for node in nodes},
        controls={node: controls[node_id] for node, node_id in links.at_nodes(controls).items()},
        tail=links.tail.tolist(),
        x=ends[:, 0].tolist(),
        y=ends[:, 1].tolist(),
        bearing=np.degrees(np.arctan2(north, east if drive_on == "right" else -east)).tolist(),
        length=np.repeat(links.length, 2).tolist(),
        street=np.where(ids > 0, ids, ids[np.arange(len(ids)) ^ 1]).tolist(),
        name=np.repeat(ways.names[links.way], 2).tolist(),
        road_class=links.by_heading("road_class").tolist(),
        open=(~links.by_heading("closed")).tolist(),
        ridden=((mode == Mode.RIDE) & np.repeat(links.open, 2)).tolist(),
        **{name: links.by_heading(name).tolist() for name in shared + markings},
    )
