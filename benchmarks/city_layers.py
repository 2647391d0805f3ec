"""Joining simulated city layers to Milan: quicker than the build itself, and in time that grows with their size."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.harness import extract, verdict
from velorouter.build.city import CityLayers, apply_city_layers
from velorouter.region.region import Region

UTM_32N = 32632
FEATURES = 10_000


def simulated_layers(region: Region, count: int, folder: Path) -> CityLayers:
    """Three tenths each of count points, model lines and facilities; the rest are junction points and a few zones."""
    random, streets = np.random.default_rng(count), region.streets.to_crs(UTM_32N)
    roads = streets[(streets["traffic"] > 0) & (streets["length_m"] > 20)]
    signals = region.movements["from_street"][region.movements["kind"] == "signals"]

    def some(rows: gpd.GeoDataFrame, share: float) -> gpd.GeoDataFrame:
        return rows.iloc[random.integers(len(rows), size=round(count * share))]

    def saved(name: str, shapes: gpd.GeoSeries, **columns: object) -> Path:
        gpd.GeoDataFrame(columns, geometry=shapes.array, crs=UTM_32N).to_file(folder / f"{name}-{count}.gpkg")
        return folder / f"{name}-{count}.gpkg"

    model, counts, lanes, zones = some(roads, 0.3), some(roads, 0.3), some(roads, 0.3), some(roads, 0.01)
    boxes = some(streets[streets["id"].isin(signals)], 0.09)
    sites = counts.interpolate(random.random(len(counts)), normalized=True).translate(2, 1)
    # Each lane starts part-way along its street, which must then be split.
    ends = [lanes.interpolate(share, normalized=True).array for share in (0.3, 0.65, 1)]
    beside = gpd.GeoSeries(shapely.linestrings(np.stack([shapely.get_coordinates(end) for end in ends], axis=1)))
    files = {
        "traffic": [
            saved("model", model.translate(2, 1), aadt=model["traffic"].to_numpy()),
            saved("counts", sites, aadt=counts["traffic"].to_numpy(), street=counts["name"].to_numpy()),
        ],
        "facilities": saved("lanes", beside.offset_curve(-3), type=random.choice(["lane", "track"], len(lanes))),
        "speed_zones": saved("zones", zones.centroid.buffer(200), speed=[30] * len(zones)),
        "junctions": saved("boxes", boxes.interpolate(-3), type=["bike box"] * len(boxes)),
    }
    return CityLayers.model_validate(files)


def join_seconds(region: Region, count: int, folder: Path) -> float:
    """Reading the files included."""
    layers, start = simulated_layers(region, count, folder), time.perf_counter()
    report = apply_city_layers(region, layers)[1]
    seconds = time.perf_counter() - start
    print(f"{count:,} simulated features, {sum(file.matched for file in report.files):,} matched: {seconds:.1f} s")
    return seconds


def main() -> None:
    with TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        command = [sys.executable, "-m", "velorouter", "build", str(extract("milan")), "-o", str(folder / "milan.gpkg")]
        subprocess.run(command, check=True, capture_output=True)
        build_seconds = time.perf_counter() - start
        print(f"Building Milan: {build_seconds:.1f} s")
        milan = Region.load(folder / "milan.gpkg")
        few, many = (join_seconds(milan, count, folder) for count in (FEATURES, 10 * FEATURES))
    verdict(f"Joining {FEATURES:,} features", few / build_seconds, "× the build", at_most=1)
    verdict("Joining ten times as many", many / few, "× as long", at_most=12)


if __name__ == "__main__":
    main()
