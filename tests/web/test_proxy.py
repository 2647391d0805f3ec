"""The shipped nginx configuration, in a real nginx."""

import os
import shutil
import subprocess
import time

import pytest
import requests

from tests.conftest import ROOT
from tests.serving import free_port, velorouter_serve

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
pytestmark = pytest.mark.skipif(NGINX is None, reason="nginx is not installed")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    with velorouter_serve("demo", trusted_proxies=1) as server:
        location = (ROOT / "deploy" / "nginx.conf").read_text().replace("http://127.0.0.1:8000", server.url)
        scratch = "".join(
            f"{name}_temp_path {folder};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/pid; events {{}}"
            f"http {{ {scratch} access_log {folder}/access.log; server {{ listen 127.0.0.1:{port};\n{location} }} }}"
        )
        with subprocess.Popen([NGINX, "-c", folder / "nginx.conf", "-e", folder / "error.log"]) as nginx:
            try:
                while not (folder / "pid").exists():
                    assert nginx.poll() is None
                    time.sleep(0.02)
                yield f"http://127.0.0.1:{port}/velo", folder
            finally:
                nginx.terminate()


@pytest.mark.parametrize(
    ("address", "needs"),
    [
        ("/?from=60.1655,24.9385&to=60.1745,24.9505", "/api/v1/route"),
        ("/embed?from=60.1655,24.9385&to=60.1745,24.9505", "/api/v1/route"),
        ("/planner", "/tiles/"),
        ("/api", "/assets/"),
    ],
)
def test_pages_work_under_a_sub_path(site, browser, address, needs):
    url, folder = site
    with browser.new_context() as context:
        page, replies, errors = context.new_page(), [], []
        page.on("response", lambda reply: replies.append(reply))
        page.on("pageerror", lambda error: errors.append(error))
        with page.expect_response(lambda reply: needs in reply.url):
            page.goto(url + address)
        page.wait_for_load_state("networkidle")
        links = page.eval_on_selector_all("a[href^='/']", "links => links.map(link => link.href)")
    assert not errors
    assert [reply.url for reply in replies if not (reply.ok and reply.url.startswith(url))] == []
    assert all(link.startswith(url) for link in links)
    script = next(reply for reply in replies if reply.url.endswith("base.css"))
    assert script.headers["content-encoding"] == "gzip" and "immutable" in script.headers["cache-control"]
    assert not any("60.16" in log.read_text() for log in folder.glob("*.log"))


def test_the_api_works_under_a_sub_path(site):
    url, _ = site
    assert requests.get(f"{url}/openapi.json", timeout=30).json()["servers"] == [{"url": "/velo"}]
    reply = requests.get(f"{url}/route/v1/bike/24.9385,60.1655;24.9505,60.1745?steps=true", timeout=30)
    assert (reply.json()["code"], reply.headers["Content-Encoding"]) == ("Ok", "gzip")
