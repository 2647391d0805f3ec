"""A local stand-in for Nominatim, Overpass, swisstopo's catalogue and the Copernicus bucket."""

import threading
from collections import defaultdict

import pytest
from werkzeug import Request, Response
from werkzeug.serving import make_server

from velorouter.build.place import services


class Services:
    """`answers` maps a path to a function of the request. `first` holds replies to give before that one."""

    def __init__(self):
        self.answers, self.first, self.asked, self.pauses = {}, defaultdict(list), [], []
        self.url = ""

    def respond(self, request):
        request.form  # noqa: B018  (read it while the connection is open)
        self.asked.append(request)
        if self.first[request.path]:
            return self.first[request.path].pop(0)
        if request.path not in self.answers:
            return Response("<Error><Code>NoSuchKey</Code></Error>", 404)
        return self.answers[request.path](request)

    def serve_file(self, path, file):
        self.answers[path] = lambda request: Response(file.read_bytes())

    def requests_to(self, prefix):
        return [request for request in self.asked if request.path.startswith(prefix)]


@pytest.fixture
def outside(tmp_path, monkeypatch):
    stand_in = Services()
    server = make_server("127.0.0.1", 0, Request.application(stand_in.respond))
    stand_in.url = f"http://127.0.0.1:{server.port}"
    for name in ("nominatim", "overpass", "copernicus", "swissalti"):
        monkeypatch.setenv(f"VELOROUTER_{name.upper()}_URL", f"{stand_in.url}/{name}")
    monkeypatch.setenv("VELOROUTER_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(services.time, "sleep", stand_in.pauses.append)
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    stand_in.stop = lambda: (server.shutdown(), thread.join(), server.server_close())
    yield stand_in
    stand_in.stop()
