import gzip
import zipfile

import numpy as np
import pytest
import rasterio

from tests.drawing import PLANE
from tests.rasters import ramp, write_raster
from velorouter.build.terrain.rasters import open_rasters, read_heights
from velorouter.errors import VeloRouterError

EAST_M = np.array([0.0, 333, 1000])
PLACES = PLANE.unproject(np.stack([EAST_M, [0, 50, 100]], axis=-1))
ON_THE_RAMP = pytest.approx(400 + 0.05 * EAST_M, abs=0.02)


def heights(*paths, **options):
    return read_heights(open_rasters(paths, **options), PLACES).height_m


@pytest.mark.parametrize(("crs", "cell"), [(2056, 1), (32632, 25), (3857, 20), (3035, 10), (4326, 1 / 3600)])
def test_any_crs_gives_the_same_heights(tmp_path, crs, cell):
    assert heights(write_raster(tmp_path / "dem.tif", ramp, crs=crs, cell=cell)) == ON_THE_RAMP


@pytest.mark.parametrize("name", ["N46E006.hgt", "N46E006.hgt.gz", "N46E006.hgt.zip", "N46E006.SRTMGL3.hgt.zip"])
def test_srtm_tiles_as_they_are_published(tmp_path, name):
    # Each cell holds its column, and the tile's corner is the centre of its first cell.
    raw = np.tile(np.arange(1201), (1201, 1)).astype(">i2").tobytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("N46E006.hgt", raw)
            archive.writestr("__MACOSX/._N46E006.hgt", "x")
    else:
        (tmp_path / name).write_bytes(gzip.compress(raw, 1) if name.endswith(".gz") else raw)
    assert heights(tmp_path / name) == pytest.approx((PLACES[:, 0] - 6) * 1200)


def test_a_folder_of_tiles(tmp_path):
    write_raster(tmp_path / "west.TIF", ramp, extent=(-100, -100, 500, 200))
    write_raster(tmp_path / "east é.tif", ramp, extent=(500, -100, 1100, 200))
    (tmp_path / "readme.txt").write_text("tiles")
    assert heights(tmp_path) == ON_THE_RAMP


def test_the_finest_raster_wins_and_a_coarser_one_fills_its_voids(tmp_path):
    coarse = write_raster(tmp_path / "coarse.tif", lambda x, y: 1, cell=30)
    fine = write_raster(tmp_path / "fine.tif", lambda x, y: np.where(x < 500, 2, np.nan), cell=5, nodata=0)
    assert heights(coarse, fine) == pytest.approx([2, 2, 1])


def test_heights_in_feet(tmp_path):
    path = write_raster(tmp_path / "dem.tif", lambda x, y: ramp(x, y) / 0.3048)
    assert heights(path, unit="feet") == ON_THE_RAMP
    with rasterio.open(path, "r+") as file:
        file.units = ["ft"]
    assert heights(path) == ON_THE_RAMP


def test_heights_stored_with_a_scale_and_an_offset(tmp_path):
    path = write_raster(tmp_path / "dem.tif", lambda x, y: (ramp(x, y) - 300) * 100, dtype="int16")
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.01], [300]
    assert heights(path) == ON_THE_RAMP


def test_a_grid_without_a_crs_needs_to_be_told(tmp_path):
    path = write_raster(tmp_path / "dem.asc", ramp, driver="AAIGrid")
    for sidecar in set(tmp_path.iterdir()) - {path}:
        sidecar.unlink()
    with pytest.raises(VeloRouterError, match=r"names no coordinate system.*--dem-crs"):
        heights(path)
    with pytest.raises(VeloRouterError, match="'Swiss grid' is not a coordinate system"):
        heights(path, crs="Swiss grid")
    with pytest.raises(VeloRouterError, match="not on Earth"):
        heights(path, crs="EPSG:4326")
    assert heights(path, crs="EPSG:2056") == ON_THE_RAMP


def test_an_aerial_photograph_is_not_terrain(tmp_path):
    with pytest.raises(VeloRouterError, match="is a picture"):
        heights(write_raster(tmp_path / "photo.tif", lambda x, y: 120, count=3, dtype="uint8"))


@pytest.mark.parametrize(
    ("name", "kept", "message"),
    [("dem.tif", 0, "not a raster"), ("dem.tif", 2000, "cut short"), ("dem.zip", 2000, "not a zip archive")],
)
def test_a_broken_file_is_named(tmp_path, name, kept, message):
    whole = write_raster(tmp_path / "whole.tif", ramp).read_bytes()
    (tmp_path / name).write_bytes(whole[:kept])
    with pytest.raises(VeloRouterError, match=f"{name}.*{message}"):
        heights(tmp_path / name)


def test_a_folder_without_rasters_and_a_missing_file(tmp_path):
    with pytest.raises(VeloRouterError, match="holds no raster"):
        heights(tmp_path)
    with pytest.raises(VeloRouterError, match="no such file"):
        heights(tmp_path / "dem.tif")
