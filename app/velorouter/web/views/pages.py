"""The rider's pages."""

import re

from flask import Blueprint, request

from velorouter.web.method import method_figures
from velorouter.web.rendering import render_page
from velorouter.web.services import services

blueprint = Blueprint("pages", __name__)


@blueprint.get("/")
def index() -> str:
    return render_page("rider.html")


@blueprint.get("/embed")
def embed() -> str:
    config = {"embedded": True, "fixed": request.args.get("fixed", "").lower() in ("1", "true")}
    colour = re.fullmatch("#?([0-9a-f]{6})", request.args.get("colour", "").lower())
    return render_page("rider.html", config, embedded=True, **({"colour": colour[1]} if colour else {}))


@blueprint.get("/embed-code")
def embed_code() -> str:
    return render_page("embed_code.html", parents=services().settings.embed_origins)


@blueprint.get("/method")
def method() -> str:
    served = services()
    return render_page("method.html", **served.shared(method_figures))
