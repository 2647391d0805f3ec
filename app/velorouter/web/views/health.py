"""For load balancers and container health checks."""

from flask import Blueprint
from typing_extensions import TypedDict

from velorouter import __version__
from velorouter.web.api import operation
from velorouter.web.services import services

blueprint = Blueprint("health", __name__)


class Health(TypedDict):
    status: str
    version: str
    region: str
    streets: int


@blueprint.get("/healthz")
@operation("Whether the server is ready, and what it serves", reply=Health)
def healthz() -> Health:
    region = services().region
    return {"status": "ok", "version": __version__, "region": region.name, "streets": len(region.streets)}
