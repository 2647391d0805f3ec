"""Elevation rasters made in a test, from a function of metres east and north of the drawings' origin."""

import numpy as np
import pyproj
import rasterio

from tests.drawing import PLANE


def write_raster(path, height, *, extent=(-200, -200, 1400, 400), cell=10.0, crs=2056, dtype="float32", **profile):
    """`extent` is in metres from the origin, and `cell` in the units of `crs`. NaN becomes `nodata`, if given."""
    to_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    west, south, east, north = to_crs.transform_bounds(*PLANE.unproject(np.reshape(extent, (2, 2))).ravel())
    x, y = np.meshgrid(np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell))
    heights = np.broadcast_to(height(*PLANE.xy(*to_crs.transform(x, y, direction="INVERSE"))), x.shape)
    if "nodata" in profile:
        heights = np.nan_to_num(heights, nan=profile["nodata"])
    profile = {"driver": "GTiff", "count": 1, "crs": f"EPSG:{crs}", **profile}
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", height=len(x), width=len(x[0]), dtype=dtype, transform=transform, **profile) as file:
        file.write(np.stack([heights.astype(dtype)] * profile["count"]))
    return path


def ramp(east, north):
    return 400 + 0.05 * east
