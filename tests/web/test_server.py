"""`velorouter serve` as a process, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import psutil
import pytest
import requests

from tests.drawing import at, draw
from tests.serving import velorouter_serve

TRIP = "/api/v1/route?point={},{}&point={},{}".format(*at(10, 0), *at(290, 0))


def save(path, name):
    draw({"A": (0, 0), "B": (300, 0)}, {"AB": {"name": name}}).save(path)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    save(path := tmp_path_factory.mktemp("served") / "city.gpkg", "Old Street")
    return path


@pytest.fixture(scope="module")
def server(file):
    with velorouter_serve(file, "--workers", 2, max_body_bytes=100_000) as running:
        yield running


def street(server):
    reply = requests.get(server.url + TRIP, timeout=30)
    reply.raise_for_status()
    return reply.json()["routes"][0]["segments"][0]["name"]


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def riders(server):
    """Three clients that keep asking. Yields a count of what they were told."""
    answers, done = Counter(), threading.Event()

    def ask():
        while not done.wait(0.005):
            try:
                answers[street(server)] += 1
            except requests.RequestException:
                answers["failed"] += 1

    threads = [threading.Thread(target=ask) for _ in range(3)]
    for thread in threads:
        thread.start()
    try:
        yield answers
    finally:
        done.set()
        for thread in threads:
            thread.join()


def connect(server, data=b""):
    client = socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=30)
    client.sendall(data)
    return client


def exchange(server, data):
    with connect(server, data) as client:
        return client.makefile("rb").read()


def test_a_new_region_is_swapped_in_and_a_broken_one_is_not(server, file):
    with riders(server) as answers:
        wait_until(lambda: answers["Old Street"])
        file.write_bytes(b"not a region")
        wait_until(lambda: "Still serving" in server.log())
        assert street(server) == "Old Street"
        save(file, "New Street")
        wait_until(lambda: "Now serving" in server.log() and answers["New Street"] > 20)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: server.log().count("Now serving") == 2)
    assert (answers["failed"], street(server)) == (0, "New Street")


def test_a_killed_worker_costs_at_most_its_requests_in_flight(server):
    master = psutil.Process(server.process.pid)
    with riders(server) as answers:
        wait_until(lambda: answers.total() > 10)
        victim = master.children()[0]
        victim.kill()
        wait_until(lambda: victim not in master.children() and len(master.children()) == 2)
        served = answers.total()
        wait_until(lambda: answers.total() > served + 50)
    assert answers["failed"] <= 3


def test_slow_clients_do_not_stall_the_rest(server):
    body = b'{"points": [[46.52, 6.63], [46.52, 6.632]]}'
    post = b"POST /api/v1/route HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n" % len(body)
    beginnings = [
        b"",
        b"GET /healthz HTTP/1.1\r\nHo",
        b"GET /openapi.json HTTP/1.1\r\nHost: x\r\n\r\n",
        post + body[:9],
    ]
    with ExitStack() as stack:
        slow = [stack.enter_context(connect(server, beginning)) for beginning in beginnings * 20]
        assert street(server).endswith("Street")
        slow[-1].sendall(body[9:])
        assert slow[-1].makefile("rb").read().startswith(b"HTTP/1.1 200")


def test_bodies_however_they_are_sent(server):
    body = b'{"points": [[46.52, 6.63], [46.52, 6.632]]}'
    assert requests.post(server.url + "/api/v1/route", data=iter([body[:9], body[9:]]), timeout=30).status_code == 200
    head = b"POST /api/v1/route HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n"
    with connect(server, head % len(body)) as client:
        assert client.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        client.sendall(body)
        assert client.makefile("rb").read().startswith(b"HTTP/1.1 200")
    assert exchange(server, head % 10**9).startswith(b"HTTP/1.1 413")
    for large in (b" " * 3_000_000, iter([b" " * 1000] * 3000), iter([b" " * 1000] * 150)):
        assert requests.post(server.url + "/api/v1/route", data=large, timeout=30).json()["code"] == "too_large"


def test_the_log_holds_no_points_or_addresses(server):
    assert b"problem+json" in exchange(server, b"GET /api/v1/search?q=Secret Street 46.5201 HTTP/1.1\r\n\r\n")
    assert exchange(server, b"GET /?from=46.5201,%s HTTP/1.1\r\n\r\n" % (b"6" * 9000)).startswith(b"HTTP/1.1 414")
    for address in ("/api/v1/search?q=Secret", "/route/v1/bike/6.63,46.5201;0,0", TRIP):
        requests.get(server.url + address, timeout=30)
    assert "Listening at" in server.log()
    assert "Secret" not in server.log() and "46.52" not in server.log()


@pytest.mark.parametrize(("region", "named"), [("missing.gpkg", "no such file"), (None, "Cannot listen")])
def test_a_failed_start_is_one_message(server, file, region, named):
    port = 0 if region else urlsplit(server.url).port
    command = [sys.executable, "-m", "velorouter", "serve", os.fspath(region or file), "--port", str(port)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1 and named in result.stderr and "Traceback" not in result.stderr
