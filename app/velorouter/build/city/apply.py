"""Reads a city's files, and joins them to a region."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from velorouter.build.city.facilities.placing import apply_facilities
from velorouter.build.city.facilities.reading import Facilities, read_facilities
from velorouter.build.city.junctions.attaching import apply_junctions
from velorouter.build.city.junctions.reading import JunctionSurvey, read_junctions
from velorouter.build.city.ledger import Ledger
from velorouter.build.city.network import Network
from velorouter.build.city.report import OUTSIDE, UNMATCHED_LAYER, MatchReport
from velorouter.build.city.settings import CityLayers
from velorouter.build.city.speed_zones import SpeedZones, apply_speed_zones, read_speed_zones
from velorouter.build.city.traffic.joining import apply_traffic
from velorouter.build.city.traffic.reading import Counts, read_counts
from velorouter.errors import VeloRouterError
from velorouter.progress import progress_bar
from velorouter.region.region import Region, Source

_MARGIN_M = 200


@dataclass(frozen=True)
class CityData:
    """The files, read and checked. It can be applied to any number of regions."""

    traffic: tuple[Counts, ...]
    speed_zones: tuple[SpeedZones, ...]
    facilities: tuple[Facilities, ...]
    junctions: tuple[JunctionSurvey, ...]


def read_city_layers(layers: CityLayers) -> CityData:
    """Raises for whatever can be found wrong without the streets, so call it before a long build."""
    return CityData(
        tuple(map(read_counts, layers.traffic)),
        tuple(map(read_speed_zones, layers.speed_zones)),
        tuple(map(read_facilities, layers.facilities)),
        tuple(map(read_junctions, layers.junctions)),
    )


def apply_city_layers(region: Region, layers: CityLayers | CityData) -> tuple[Region, MatchReport]:
    """The new region also credits the files, and holds the report's unmatched features as a layer."""
    data = layers if isinstance(layers, CityData) else read_city_layers(layers)
    steps: list[tuple[Callable[..., Region], SpeedZones | Facilities | JunctionSurvey]] = [
        *((apply_speed_zones, zones) for zones in data.speed_zones),
        *((apply_facilities, facilities) for facilities in data.facilities),
        *((apply_junctions, survey) for survey in data.junctions),
    ]
    if not steps and not data.traffic:
        return region, MatchReport.of([])
    network = Network(region)
    read = [counts.ledger for counts in data.traffic] + [file.ledger for _, file in steps]
    ledgers = [_within(network, ledger) for ledger in read]
    totals = []
    with progress_bar("City layers", total=len(ledgers), unit=" files", leave=False) as bar:
        if data.traffic:
            region, total = apply_traffic(network, list(zip(data.traffic, ledgers, strict=False)))
            totals.append(total)
            bar.update(len(data.traffic))
        for (step, file), ledger in zip(steps, ledgers[len(data.traffic) :], strict=True):
            region = step(network if network.region is region else Network(region), file, ledger)
            bar.update()
    report, metadata = MatchReport.of(ledgers, totals), region.metadata
    for ledger in ledgers:
        metadata = metadata.with_source(Source(name=ledger.settings.file.name, attribution=ledger.settings.attribution))
    others = {name: layer for name, layer in region.other_layers.items() if name != UNMATCHED_LAYER}
    if len(report.unmatched):
        others[UNMATCHED_LAYER] = report.unmatched
    return replace(region, metadata=metadata, other_layers=others), report


def _within(network: Network, read: Ledger) -> Ledger:
    ledger = read.copy()
    bounds, box = shapely.bounds(network.project(ledger.shapes)), network.bounds(_MARGIN_M)
    inside = (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(axis=1)
    if not inside.any():
        lon, lat = np.median(shapely.get_coordinates(ledger.shapes), axis=0)
        flag = ledger.settings.flag
        raise VeloRouterError(
            f"{ledger.table.name}: no feature lies in the region. Read as {ledger.features.crs.name}, they lie around "
            f"{lat:.3f},{lon:.3f}, and the region around {network.plane.lat:.3f},{network.plane.lon:.3f}. "
            f"Check the coordinate system ({flag}-crs), and that x and y are not swapped ({ledger.option('x')})."
        )
    ledger.reject(~inside, OUTSIDE)
    return ledger
