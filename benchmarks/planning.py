"""Scenarios, priorities and batches against their targets. Requests go through the application; none is cached."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from flask.testing import FlaskClient

from benchmarks.harness import milliseconds, region_file, seeded_trips, verdict
from tests.random_edits import random_scenario
from velorouter import Region, create_app

MIXES = {
    "streets and junctions": {"streets": 450, "junctions": 50, "links": 0},
    "streets, junctions and links": {"streets": 440, "junctions": 50, "links": 10},
}


def answer(client: FlaskClient, path: str, body: dict[str, Any] | None = None) -> None:
    reply = client.open(f"/api/v1/{path}", method="POST" if body else "GET", json=body)
    if reply.status_code not in (200, 422):  # a closure may leave no route
        sys.exit(reply.text)


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def scenario_routes(region: Region) -> None:
    """Every request has its own scenario and its own trip across the city."""
    client, trips, keys = create_app(region).test_client(), seeded_trips(region, 20), region.street_keys()
    random = np.random.default_rng(1)

    def tracks() -> dict[str, Any]:
        rows = random.integers(len(keys), size=500)
        return {"version": 1, "edits": [{"street": keys[row], "set": {"facility": "track"}} for row in rows]}

    scenarios = {"500 tracks": [tracks() for _ in trips]}
    for label, mix in MIXES.items():
        documents = [random_scenario(region, seed, **mix).document() for seed in range(len(trips))]
        scenarios[f"500 edits of {label}, with closures"] = documents
    for label, documents in scenarios.items():
        bodies = [{"points": trip, "scenario": document} for trip, document in zip(trips, documents, strict=True)]
        times = milliseconds(lambda body: answer(client, "route", body), bodies)
        verdict(f"Aachen, a route under {label}, median", float(np.median(times)), "ms", at_most=50)


def city_wide(region: Region) -> None:
    """Both are a fresh server's first such request."""
    client, body = create_app(region).test_client(), {"scenario": random_scenario(region, 1, streets=486).document()}
    effect_s = seconds(lambda: answer(client, "scenario/effect", body))
    verdict("Lausanne, the city-wide effect of 500 edits", effect_s, "s", at_most=2)
    client = create_app(region).test_client()
    verdict("Lausanne, priorities", seconds(lambda: answer(client, "priorities")), "s", at_most=30)


def batch(path: Path, region: Region) -> None:
    """The whole command, from starting Python to the written routes and flows."""
    trips = np.reshape(seeded_trips(region, 100_000), (-1, 4))
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(trips, columns=["from_lat", "from_lon", "to_lat", "to_lon"]).to_csv(
            f"{folder}/in.csv", index=False
        )
        command = [
            sys.executable,
            "-m",
            "velorouter",
            "batch",
            str(path),
            "in.csv",
            "-o",
            "out.csv",
            "--flows",
            "f.gpkg",
        ]
        taken_s = seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
        routed = pd.read_csv(f"{folder}/out.csv")["distance_m"].dropna()
    verdict(f"Aachen, a batch of {len(routed):,} trips of {routed.mean() / 1000:.1f} km", taken_s, "s", at_most=60)


def main() -> None:
    aachen = Region.load(region_file("aachen"))
    scenario_routes(aachen)
    city_wide(Region.load(region_file("lausanne")))
    batch(region_file("aachen"), aachen)


if __name__ == "__main__":
    main()
