"""What a first visit to the rider's page transfers, as Chromium counts it: compressed, with headers and our tiles."""

from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Request, ViewportSize

from benchmarks.harness import region_file, verdict
from tests.browser.chromium import offline_chromium
from tests.serving import velorouter_serve

MOST_KB = 400
SCREENS: list[ViewportSize] = [{"width": 1280, "height": 800}, {"width": 360, "height": 720}]


def first_view(browser: Browser, url: str, screen: ViewportSize) -> Counter[str]:
    """Bytes by kind of file, with an empty cache."""
    finished: list[Request] = []
    weights: Counter[str] = Counter()
    with browser.new_context(viewport=screen) as context:
        page = context.new_page()
        page.on("requestfinished", lambda request: finished.append(request))
        page.goto(url)
        page.wait_for_selector("canvas.leaflet-tile-loaded")
        page.wait_for_load_state("networkidle")
        for request in finished:
            kind = "map" if urlsplit(request.url).path.startswith("/tiles/") else request.resource_type
            sizes = request.sizes()
            weights[kind] += sizes["responseHeadersSize"] + sizes["responseBodySize"]
    return weights


def main() -> None:
    regions: dict[str, str | Path] = {"demo": "demo", **{name: region_file(name) for name in ("lausanne", "aachen")}}
    with offline_chromium() as browser:
        for name, region in regions.items():
            with velorouter_serve(region) as server:
                for screen in SCREENS:
                    weights = first_view(browser, server.url, screen)
                    verdict(
                        f"First view of {name} at {screen['width']} px", weights.total() / 1000, "kB", at_most=MOST_KB
                    )
                    print("  " + ", ".join(f"{kind} {size / 1000:.0f}" for kind, size in weights.most_common()))


if __name__ == "__main__":
    main()
