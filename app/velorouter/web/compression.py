"""Compresses text replies, so that the pages are light with or without a proxy in front."""

import gzip
from functools import lru_cache
from wsgiref.types import WSGIEnvironment

from flask import Response, request
from isal import igzip
from werkzeug.http import parse_accept_header

LEAST_BYTES = 1000
_TEXT_KINDS = ("text/", "json", "javascript", "xml")


def compress(reply: Response) -> Response:
    kind = reply.headers.get("Content-Type", "")
    if reply.status_code != 200 or "Content-Encoding" in reply.headers or not any(part in kind for part in _TEXT_KINDS):
        return reply
    reply.headers.add("Vary", "Accept-Encoding")
    if not takes_gzip(request.environ):
        return reply
    is_file, reply.direct_passthrough = reply.direct_passthrough, False
    if len(data := reply.get_data()) >= LEAST_BYTES:
        reply.set_data(_tightly(data) if is_file else quickly(data))
        reply.headers["Content-Encoding"] = "gzip"
        if tag := reply.get_etag()[0]:
            reply.set_etag(tag, weak=True)
    return reply


def takes_gzip(environ: WSGIEnvironment) -> bool:
    return _names_gzip(environ.get("HTTP_ACCEPT_ENCODING", ""))


@lru_cache(maxsize=32)
def _names_gzip(header: str) -> bool:
    return "gzip" in header and parse_accept_header(header)["gzip"] > 0


def quickly(data: bytes) -> bytes:
    """ISA-L is much quicker than zlib, which matters for a reply made in a millisecond."""
    return igzip.compress(data, 1, mtime=0)


@lru_cache(maxsize=128)
def _tightly(data: bytes) -> bytes:
    return gzip.compress(data, mtime=0)
