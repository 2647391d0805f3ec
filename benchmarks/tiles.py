"""What tiles cost: at start-up, to make, and to send for the first view of a city."""

import gc
import time
from itertools import product

import numpy as np

from benchmarks.harness import milliseconds, region_file, verdict
from velorouter import Region, create_app
from velorouter.web.services import EXTENSION
from velorouter.web.tiles.background import Background
from velorouter.web.tiles.tile import SIZE_PX, STEPS_PER_PX, Tile

SCREEN_PX = np.array([1920, 1080])
ZOOMS = range(10, 20)
LAYERS = {"background": "/tiles/background", "network": "/planner/tiles/quality"}


def world_px(lonlat: np.ndarray, zoom: int) -> np.ndarray:
    return Tile(zoom, 0, 0).steps(lonlat) / STEPS_PER_PX


def screenful(centre: np.ndarray, zoom: int) -> list[str]:
    [middle] = world_px(centre[None], zoom)
    (left, top), (right, bottom) = (((middle + side * SCREEN_PX / 2) // SIZE_PX).astype(int) for side in (-1, 1))
    return [f"{zoom}/{x}/{y}.json" for x, y in product(range(left, right + 1), range(top, bottom + 1))]


def first_zoom(corners: np.ndarray) -> int:
    """As the page chooses it: the region fills the screen, or is one step from fitting it."""
    sizes = {zoom: np.ptp(world_px(corners, zoom), axis=0) for zoom in ZOOMS}
    fits = max(zoom for zoom, size in sizes.items() if (size <= SCREEN_PX).all())
    return min(fits + 1, min(zoom for zoom, size in sizes.items() if (size >= SCREEN_PX).all()))


def measure(name: str) -> None:
    region = Region.load(region_file(name))
    app = create_app(region)
    gc.freeze()  # as the server does
    client, corners = app.test_client(), region.nodes.total_bounds.reshape(2, 2)

    def kilobytes(url: str) -> float:
        reply = client.get(url, headers={"Accept-Encoding": "gzip"})
        assert reply.status_code == 200, url
        return len(reply.data) / 1000

    start = time.perf_counter()
    Background(region, app.extensions[EXTENSION].router.network.streets.opposite)
    verdict(f"{name}: the background's share of start-up", time.perf_counter() - start, "s", at_most=0.5)
    densest = np.median(region.nodes.get_coordinates(), axis=0)
    for layer, prefix in LAYERS.items():
        client.get(f"{prefix}.json")
        views = [[f"{prefix}/{tile}" for tile in screenful(densest, zoom)] for zoom in ZOOMS]
        times = milliseconds(kilobytes, [url for view in views for url in view])
        verdict(f"{name}: slowest new {layer} tile, zooms 10 to 19", times.max(), "ms", at_most=250)
        print(f"  mean {times.mean():.1f} ms; heaviest screenful {max(sum(map(kilobytes, v)) for v in views):.0f} kB")
    first = [f"{LAYERS['background']}/{tile}" for tile in screenful(corners.mean(axis=0), first_zoom(corners))]
    verdict(f"{name}: background of the first view at 1920 × 1080", sum(map(kilobytes, first)), "kB", at_most=270)


if __name__ == "__main__":
    for city in ("lausanne", "aachen", "milan"):
        measure(city)
