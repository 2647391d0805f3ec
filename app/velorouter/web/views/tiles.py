"""The tiles of the built-in background."""

from flask import Blueprint, Response, abort

from velorouter.web.api import json_reply
from velorouter.web.services import Services, services
from velorouter.web.tiles.background import Background
from velorouter.web.tiles.cache import TileCache, tile_reply
from velorouter.web.tiles.tile import Tile

blueprint = Blueprint("tiles", __name__, url_prefix="/tiles")


def _background(served: Services) -> Background:
    return Background(served.region, served.router.network.streets.opposite)


def _cache(_: Services) -> TileCache:
    return TileCache()


def prepare(served: Services) -> None:
    served.shared(_background)


@blueprint.get("/background.json")
def background_version() -> Response:
    reply = json_reply({"version": services().shared(_background).version})
    reply.cache_control.no_cache = True
    return reply


@blueprint.get("/background/<int:zoom>/<int:x>/<int:y>.json")
def background_tile(zoom: int, x: int, y: int) -> Response:
    tile, background = Tile(zoom, x, y), services().shared(_background)
    if not tile.exists:
        abort(404)
    return tile_reply(services().shared(_cache).packed(tile, lambda: background.draw(tile)), background.version)
