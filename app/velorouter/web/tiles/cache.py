"""Keeps the tiles last asked for, compressed, and sends them."""

import gzip
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

import orjson
from flask import Response, abort, request

from velorouter.web.services import Services, services
from velorouter.web.tiles.tile import Tile

_MOST_BYTES = 16_000_000
_ENTRY_BYTES = 400  # what Python spends on holding even an empty tile
_YEAR_S = 365 * 24 * 3600


class TileCache:
    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._room = most_bytes
        self._tiles: OrderedDict[Hashable, bytes] = OrderedDict()
        self._lock = threading.Lock()

    def packed(self, key: Hashable, draw: Callable[[], Any]) -> bytes:
        with self._lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
                return self._tiles[key]
        packed = gzip.compress(orjson.dumps(draw()), compresslevel=6, mtime=0)
        with self._lock:
            if key not in self._tiles:
                self._tiles[key] = packed
                self._room -= len(packed) + _ENTRY_BYTES
            while self._room < 0:
                self._room += len(self._tiles.popitem(last=False)[1]) + _ENTRY_BYTES
        return packed


def _cache(_: Services) -> TileCache:
    return TileCache()


def tile_reply(layer: str, position: tuple[int, int, int], version: str, draw: Callable[[Tile], Any]) -> Response:
    """Browsers keep a tile for good only if its address names the version, which changes with the region."""
    if not (tile := Tile(*position)).exists:
        abort(404)
    packed = services().shared(_cache).packed((layer, tile), lambda: draw(tile))
    compressed = request.accept_encodings["gzip"] > 0
    reply = Response(packed if compressed else gzip.decompress(packed), mimetype="application/json")
    if compressed:
        reply.content_encoding = "gzip"
    reply.vary.add("Accept-Encoding")
    is_current = request.args.get("v") == version
    reply.headers["Cache-Control"] = f"public, max-age={_YEAR_S}, immutable" if is_current else "no-cache"
    return reply
