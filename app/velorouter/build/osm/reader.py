"""From an OpenStreetMap file to a region."""

from pathlib import Path

import numpy as np
import shapely

from velorouter.build.junctions.clusters import find_junctions
from velorouter.build.junctions.table import movement_table
from velorouter.build.osm import barriers, pruning, tables
from velorouter.build.osm.driving_side import Side, driving_side, find_country
from velorouter.build.osm.extract import Extract, coordinates, read_extract
from velorouter.build.osm.file_format import REMEDY
from velorouter.build.osm.map_layers import map_layers
from velorouter.build.osm.network import Links, Ways
from velorouter.build.osm.notes import OsmNotes
from velorouter.build.osm.pavements import spare_pavements
from velorouter.build.osm.restrictions import read_restrictions
from velorouter.build.osm.squares import ways_across_squares
from velorouter.build.osm.tags.access import Right
from velorouter.build.osm.tags.node import control, right_to_pass
from velorouter.errors import VeloRouterError
from velorouter.model.vocabulary import Flags, Floats, Structure
from velorouter.region.region import OPENSTREETMAP, Metadata, Region


def read_osm(
    path: Path, *, boundary: shapely.Geometry | None = None, drive_on: Side | None = None, name: str | None = None
) -> tuple[Region, OsmNotes]:
    """A region without terrain or green cover. `boundary` is in WGS 84."""
    extract = read_extract(path)
    notes = OsmNotes(drive_on_reason="set by --drive-on")
    country = find_country(_street_points(path, extract, boundary))
    if drive_on is None:
        drive_on, notes.drive_on_reason = driving_side(country, extract.streets.values())
    ways = Ways([*extract.streets.values(), *ways_across_squares(extract, country)], drive_on, country)
    notes.ways_with_missing_nodes = len(np.unique(ways.way[~ways.known]))

    gates = {ref: right for ref, node in extract.nodes.items() if (right := right_to_pass(node.tags)) is not Right.YES}
    controls = {ref: found for ref, node in extract.nodes.items() if (found := control(node.tags, drive_on))}
    stops = [*gates, *(ref for ref, found in controls.items() if found.stands_alone)]
    inside = _inside(ways.lonlat, boundary)
    links = Links.cut(ways, ways.whole & (inside | np.roll(inside, -1)), np.isin(ways.node_ids, stops))
    if not links.open.any():
        raise VeloRouterError(f"{path} has no street that is open to bicycles. Use an extract of a wider area.")
    links = _pruned(links, notes)

    ids = tables.street_ids(links)
    layout = tables.junction_layout(links, ids, controls, drive_on)
    restrictions = read_restrictions(extract.restrictions, links, layout, notes)
    junctions = find_junctions(layout)
    bans = restrictions.bans | barriers.barrier_bans(links, gates)
    in_junction = np.isin(np.arange(len(links)), [link for junction in junctions for link in junction.inner])
    region = Region(
        Metadata(name=name or path.name.partition(".")[0] or path.name, drive_on=drive_on, sources=(OPENSTREETMAP,)),
        tables.node_table(links),
        tables.street_table(links, ids, barriers.destination_only(links, gates), in_junction),
        movement_table(layout, junctions, bans, restrictions.on_red),
        **map_layers(extract, boundary, _dry_land(links)),
    )
    return region, notes


def _street_points(path: Path, extract: Extract, boundary: shapely.Geometry | None) -> Floats:
    """Those within the boundary. Raises if there are none."""
    if not extract.streets:
        raise VeloRouterError(f"{path} holds no streets: it may be cut short, or filtered to other things. {REMEDY}")
    lonlat = coordinates(extract.streets.values())
    lonlat = lonlat[~np.isnan(lonlat[:, 0])]
    if not len(lonlat):
        raise VeloRouterError(f"{path} holds streets but not their nodes. Export it again with the nodes included.")
    inside = _inside(lonlat, boundary)
    if not inside.any():
        lon, lat = np.median(lonlat, axis=0)
        raise VeloRouterError(
            f"The boundary holds none of the streets of {path}, which lie around {lat:.3f},{lon:.3f}. "
            "Check that both are of the same place, and the boundary's coordinate system."
        )
    return lonlat[inside]


def _inside(lonlat: Floats, boundary: shapely.Geometry | None) -> Flags:
    if boundary is None:
        return np.ones(len(lonlat), dtype=bool)
    shapely.prepare(boundary)
    return shapely.intersects_xy(boundary, *lonlat.T)


def _pruned(links: Links, notes: OsmNotes) -> Links:
    spare = spare_pavements(links)
    notes.pavements_dropped_km = float(links.length[spare].sum()) / 1000
    links = links.keep(~spare)
    cut_off, notes.islands_dropped = pruning.islands(links)
    notes.islands_dropped_km = float(links.length[cut_off].sum()) / 1000
    links = links.keep(~cut_off)
    return links.keep(~pruning.idle_closed_links(links))


def _dry_land(links: Links) -> Floats:
    return links.ways.lonlat[links.first[links.fact("road") & (links.fact("structure") == Structure.NONE)]]
