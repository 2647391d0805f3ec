"""OSRM's route service."""

from typing import Annotated

from flask import Blueprint, Response
from pydantic import Field

from velorouter.errors import VeloRouterError
from velorouter.web.api import json_reply, operation
from velorouter.web.osrm.service import osrm_error, osrm_route
from velorouter.web.osrm.shapes import OsrmError, OsrmQuery, OsrmReply
from velorouter.web.problems import request_language
from velorouter.web.services import services

blueprint = Blueprint("osrm", __name__)

_PATH = {
    "profile": Annotated[str, Field(description="A profile; `bike`, `cycling` and `driving` mean `comfort`.")],
    "coordinates": Annotated[str, Field(description="`lon,lat;lon,lat`, `polyline(…)` or `polyline6(…)`")],
}


@blueprint.get("/route/v1/<profile>/<path:coordinates>")
@operation("Find a route, as OSRM would answer", query=OsrmQuery, reply=OsrmReply, errors=OsrmError, path=_PATH)
def route(profile: str, coordinates: str, query: OsrmQuery) -> OsrmReply:
    return osrm_route(services().router, profile, coordinates, query, request_language())


@blueprint.get("/<any(route, table, nearest, trip, match):service>/<version>/<path:_rest>")
def anything_else(service: str, version: str, _rest: str) -> Response:
    if service != "route":
        raise VeloRouterError(
            "Only the route service is offered. For a table, see /api/v1/matrix.", code="InvalidService"
        )
    if version != "v1":
        raise VeloRouterError("Only version v1 is offered.", code="InvalidVersion")
    raise VeloRouterError("The address is /route/v1/{profile}/{lon,lat;lon,lat}.", code="InvalidUrl")


@blueprint.errorhandler(VeloRouterError)
def refuse(error: VeloRouterError) -> Response:
    return json_reply(osrm_error(error), 400)
