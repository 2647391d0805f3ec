"""The whole of `velorouter build` on Milan, beside OSRM's extract and contract; and how it grows with its input."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import osmium

from benchmarks.harness import extract, verdict, work_folder

COPIES = (1, 3, 9)
_ID_STEP = 10**11
_SHIFT_DEGREES = 0.2


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def measure(*command: object) -> Usage:
    """Wall time and peak resident memory of a process of its own."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen([str(part) for part in command], stdout=log, stderr=log)
        _, status, resources = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read()[-2000:].decode(errors='replace')}")
    return Usage(time.perf_counter() - start, resources.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def build(source: Path, folder: Path) -> Usage:
    return measure(sys.executable, "-m", "velorouter", "build", source, "-o", folder / "region.gpkg")


def prepare_osrm(source: Path, folder: Path) -> Usage | None:
    spec = find_spec("osrm")
    if spec is None or spec.origin is None:
        return None
    package, copy = Path(spec.origin).parent, shutil.copyfile(source, folder / "map.osm.pbf")
    steps = [
        measure(package / "bin" / "osrm-extract", "-p", next(package.rglob("bicycle.lua")), copy),
        measure(package / "bin" / "osrm-contract", folder / "map.osrm"),
    ]
    return Usage(sum(step.seconds for step in steps), max(step.megabytes for step in steps))


def side_by_side(source: Path, copies: int) -> Path:
    """A simulated larger extract: the same city several times over, each copy further east."""
    path = work_folder() / f"{copies}-times-{source.name}"
    if path.exists():
        return path
    unfinished = path.with_name(f"unfinished-{path.name}")
    with osmium.SimpleWriter(unfinished, overwrite=True) as writer:
        for kind in (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION):
            for copy in range(copies):
                step = copy * _ID_STEP
                for item in osmium.FileProcessor(source, kind):
                    if isinstance(item, osmium.osm.Node):
                        place = (item.lon + copy * _SHIFT_DEGREES, item.lat)
                        writer.add_node(item.replace(id=item.id + step, location=place))
                    elif isinstance(item, osmium.osm.Way):
                        writer.add_way(item.replace(id=item.id + step, nodes=[node.ref + step for node in item.nodes]))
                    elif isinstance(item, osmium.osm.Relation):
                        members = [(member.type, member.ref + step, member.role) for member in item.members]
                        writer.add_relation(item.replace(id=item.id + step, members=members))
    return unfinished.rename(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours, theirs = build(extract("milan"), folder), prepare_osrm(extract("milan"), folder)
        if theirs:
            print(f"OSRM's extract and contract on Milan: {theirs.seconds:.1f} s, {theirs.megabytes:,.0f} MB")
            verdict("Milan, build", ours.seconds, "s", at_most=round(theirs.seconds, 1))
        else:
            print(f"Milan, build: {ours.seconds:.1f} s. To compare with OSRM, use the environment of 'make bench'.")
        verdict("Milan, peak memory", ours.megabytes, "MB", at_most=1500)
        usages = [build(side_by_side(extract("portland"), copies), folder) for copies in COPIES]
    for copies, usage in zip(COPIES, usages, strict=True):
        print(f"Portland × {copies}: {usage.seconds:.1f} s, {usage.megabytes:,.0f} MB")
    # Differences leave out the cost of starting Python. Growth with the square of the input would give 3.
    for label, (small, middle, large) in zip(("Time", "Memory"), zip(*usages, strict=True), strict=True):
        early, late = (middle - small) / (COPIES[1] - COPIES[0]), (large - middle) / (COPIES[2] - COPIES[1])
        verdict(f"{label} for each further copy, from 3 to 9 against from 1 to 3", late / early, "times", at_most=1.5)


if __name__ == "__main__":
    main()
