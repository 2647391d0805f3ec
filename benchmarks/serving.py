"""Servers on loopback, and a client light enough not to be what is measured."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.harness import Trip
from tests.serving import free_port

_LONGEST_START_S = 600


class Server(NamedTuple):
    port: int
    process: psutil.Process
    start_s: float

    def get(self, path: str) -> bytes:
        """The body of a 200 reply, over a new connection."""
        with socket.create_connection(("127.0.0.1", self.port), timeout=60) as client:
            client.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
            reply = b"".join(iter(lambda: client.recv(1 << 20), b""))
        head, _, body = reply.partition(b"\r\n\r\n")
        if head[9:12] != b"200":
            raise ValueError(f"{path}: {head[:15]!r} {body[:200]!r}")
        return body

    def private_mb(self) -> list[float]:
        """Of each worker."""
        return [worker.memory_full_info().uss / 1e6 for worker in self.process.children()]

    def total_mb(self) -> float:
        """Of the master and its workers, with shared pages counted once."""
        return sum(one.memory_full_info().pss for one in (self.process, *self.process.children())) / 1e6


@contextmanager
def running(command: Sequence[str], port: int, probe: str, **variables: str) -> Iterator[Server]:
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen(command, env={**os.environ, **variables}, stdout=quiet, stderr=quiet) as process:
        try:
            server = Server(port, psutil.Process(process.pid), 0.0)
            while True:
                try:
                    server.get(probe)
                    break
                except OSError:
                    if process.poll() is not None or time.perf_counter() > began + _LONGEST_START_S:
                        raise SystemExit(f"This did not start: {' '.join(command)}") from None
                    time.sleep(0.02)
            yield server._replace(start_s=time.perf_counter() - began)
        finally:
            process.terminate()


@contextmanager
def velorouter(file: Path, **variables: str) -> Iterator[Server]:
    port = free_port()
    command = [sys.executable, "-m", "velorouter", "serve", str(file), "--port", str(port), "--workers", "2"]
    with running(command, port, "/healthz", **variables) as server:
        yield server


def route_path(trip: Trip) -> str:
    return "/api/v1/route?" + "&".join(f"point={lat},{lon}" for lat, lon in trip)
