"""The tiles of the built-in background."""

from flask import Blueprint, Response

from velorouter.web.api import json_reply
from velorouter.web.services import Services, services
from velorouter.web.tiles.background import Background
from velorouter.web.tiles.cache import tile_reply

blueprint = Blueprint("tiles", __name__, url_prefix="/tiles")


def _background(served: Services) -> Background:
    return Background(served.region, served.router.network.streets.opposite)


def prepare(served: Services) -> None:
    served.shared(_background)


@blueprint.get("/background.json")
def background_version() -> Response:
    reply = json_reply({"version": services().shared(_background).version})
    reply.cache_control.no_cache = True
    return reply


@blueprint.get("/background/<int:zoom>/<int:x>/<int:y>.json")
def background_tile(zoom: int, x: int, y: int) -> Response:
    background = services().shared(_background)
    return tile_reply("background", (zoom, x, y), background.version, background.draw)
