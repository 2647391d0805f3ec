"""How well grades survive a poor raster: Portland's terrain is coarsened and given simulated noise."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.enums import Resampling
from scipy.ndimage import gaussian_filter

from benchmarks.harness import data_folder, region_file, verdict, work_folder
from velorouter import Region
from velorouter.build.greenery import add_greenery
from velorouter.build.terrain import add_terrain, open_rasters
from velorouter.build.terrain.rasters import read_heights

CASES = ((1, 0.0), (3, 0.0), (3, 1.5), (3, 3.0), (9, 2.0))  # how many times coarser, and the noise in metres


def degraded(original: Path, factor: int, noise_m: float) -> Path:
    with rasterio.open(original) as fine:
        rows, columns = fine.height // factor, fine.width // factor
        heights = fine.read(1, out_shape=(rows, columns), resampling=Resampling.average, masked=True).filled(np.nan)
        west, south, east, north = fine.bounds
        transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
        layout = {"crs": fine.crs, "transform": transform, "height": rows, "width": columns}
    noise = gaussian_filter(np.random.default_rng(0).normal(size=heights.shape), 0.7)
    path = work_folder() / "degraded.tif"
    with rasterio.open(path, "w", driver="GTiff", count=1, dtype="float64", **layout) as coarse:
        coarse.write(heights + noise_m * noise / noise.std(), 1)
    return path


def unsmoothed_grades(region: Region, raster: Path) -> pd.Series:
    places = shapely.get_coordinates(region.nodes.geometry.array)
    heights = pd.Series(read_heights(open_rasters([raster]), places).height_m, index=region.nodes["id"])
    streets = region.streets
    return (streets["v"].map(heights) - streets["u"].map(heights)) / streets["length_m"]


def main() -> None:
    region = Region.load(region_file("portland"))
    streets = region.streets
    original = data_folder() / "dem" / "portland-ned.tif"
    truth = unsmoothed_grades(region, original).where((streets["mode"] == "ride") & (streets["structure"] == "none"))

    def error(grades: pd.Series | float) -> float:
        wrong = (grades - truth).abs().dropna()
        return 100 * float(np.average(wrong, weights=streets["length_m"][wrong.index]))

    print(f"Mean error of the grade, in percentage points. Calling every street flat: {error(0.0):.2f}")
    for factor, noise_m in CASES:
        raster = degraded(original, factor, noise_m)
        rasters = open_rasters([raster])
        fitted, unsmoothed = add_terrain(region, rasters).streets["grade"], unsmoothed_grades(region, raster)
        case = f"{rasters[0].cell_m:3.0f} m cells, noise {noise_m} m"
        print(f"{case}: {error(fitted):.2f}; unsmoothed {error(unsmoothed):.2f}")

    milan = Region.load(region_file("milan"))
    start = time.perf_counter()
    add_greenery(milan)
    verdict("Green cover of Milan", time.perf_counter() - start, "s", at_most=5)


if __name__ == "__main__":
    main()
