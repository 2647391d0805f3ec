"""Answers a good `GET /api/v1/route` without Flask, whose own work is a quarter of the reply's time.

Anything else, a refusal included, goes on to the application. The lane skips Flask's hooks, so only `velorouter serve`,
where nobody can have added any, puts it in front.
"""

from collections.abc import Iterable
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIEnvironment

import orjson
from flask import Flask

from velorouter.web.compression import LEAST_BYTES, quickly, takes_gzip
from velorouter.web.guards import Guards
from velorouter.web.problems import language_for
from velorouter.web.route_request import RouteQuery, answer_route
from velorouter.web.services import EXTENSION, Services


class ExpressLane:
    def __init__(self, app: Flask) -> None:
        self._app = app
        self._served: Services = app.extensions[EXTENSION]
        self._guards = self._served.shared(Guards)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"] != "/api/v1/route" or environ["REQUEST_METHOD"] != "GET":
            return self._app(environ, start_response)
        try:
            body = self._answer(environ)
        except Exception:  # the application meets it again, and explains or logs it
            body = None
        if body is None:
            return self._app(environ, start_response)
        headers = [("Content-Type", "application/json"), ("Cache-Control", "no-store"), ("Vary", "Accept-Encoding")]
        if len(body) >= LEAST_BYTES and takes_gzip(environ):
            body = quickly(body)
            headers.append(("Content-Encoding", "gzip"))
        start_response("200 OK", [*headers, *self._guards.cors_headers(environ), ("Content-Length", str(len(body)))])
        return [body]

    def _answer(self, environ: WSGIEnvironment) -> bytes | None:
        given = parse_qs(environ["QUERY_STRING"], keep_blank_values=True)
        query = RouteQuery.model_validate({name: v if name == "point" else v[-1] for name, v in given.items()})
        if query.format != "json" or self._guards.wait_s(environ):
            return None
        served = self._served
        words = language_for(served.settings, environ, query.lang)
        return orjson.dumps(answer_route(served, served.router, query.point, query, words))
