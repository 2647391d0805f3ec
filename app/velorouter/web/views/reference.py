"""The API's description, for programs and for people."""

from typing import Any

from flask import Blueprint, Response, current_app, request

from velorouter.web.api import json_reply
from velorouter.web.openapi import Schema, describe_api
from velorouter.web.rendering import render_page
from velorouter.web.services import Services, services

blueprint = Blueprint("reference", __name__)


def _description(served: Services) -> Schema:
    return describe_api(current_app, list(served.router.network.parameters.profiles))


@blueprint.get("/openapi.json")
def openapi() -> Response:
    document: dict[str, Any] = {**services().shared(_description), "servers": [{"url": request.script_root or "/"}]}
    return json_reply(document)


@blueprint.get("/api")
def page() -> str:
    return render_page("api.html", api=services().shared(_description))
