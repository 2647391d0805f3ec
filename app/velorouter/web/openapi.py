"""Writes the OpenAPI description from the operations that validate the requests."""

import inspect
import re
from collections.abc import Iterator
from typing import Any, Literal

from flask import Flask
from pydantic import TypeAdapter

from velorouter import __version__
from velorouter.web.api import Operation
from velorouter.web.problems import MEDIA_TYPE, Problem

Schema = dict[str, Any]
Mode = Literal["validation", "serialization"]

_VARIABLE = re.compile(r"<(?:\w+:)?(\w+)>")
_DESCRIPTION = (
    "Bicycle routes that feel shortest. Points are `lat,lon`, except in GeoJSON and in the OSRM-compatible service, "
    "which put the longitude first. Errors are problem documents (RFC 9457) with a stable `code`."
)


def _operations(app: Flask) -> Iterator[tuple[str, str, Any, Operation]]:
    for rule in sorted(app.url_map.iter_rules(), key=lambda rule: (rule.rule != "/api/v1/route", rule.rule)):
        view = app.view_functions[rule.endpoint]
        if operation := getattr(view, "operation", None):
            for method in sorted((rule.methods or set()) - {"HEAD", "OPTIONS"}):
                yield _VARIABLE.sub(r"{\1}", rule.rule), method.lower(), view, operation


def describe_api(app: Flask, profiles: list[str]) -> Schema:
    operations = list(_operations(app))
    kinds: set[tuple[Any, Mode]] = {(Problem, "serialization")}
    for *_, operation in operations:
        kinds |= {(kind, "validation") for kind in (operation.query, operation.body, *operation.path.values()) if kind}
        kinds |= {(kind, "serialization") for kind in (operation.reply, operation.errors) if kind}
    schemas, definitions = TypeAdapter.json_schemas(
        [(kind, mode, TypeAdapter(kind)) for kind, mode in sorted(kinds, key=repr)],
        ref_template="#/components/schemas/{model}",
    )
    components = definitions["$defs"]
    for name in {
        schemas[kind]["$ref"].rpartition("/")[2]
        for kind in kinds
        if "$ref" in schemas[kind] and kind[1] == "validation"
    }:
        if profile := components[name].get("properties", {}).get("profile"):
            profile.get("anyOf", [profile])[0]["enum"] = profiles

    paths: dict[str, Schema] = {}
    for path, method, view, operation in operations:
        described = {
            "operationId": f"{view.__module__.rpartition('.')[2]}_{view.__name__}",
            "summary": operation.summary,
            "description": inspect.getdoc(view) or "",
            "parameters": _parameters(operation, schemas, components),
            "responses": _responses(operation, schemas),
        }
        if operation.body:
            content = {"application/json": {"schema": schemas[operation.body, "validation"]}}
            described["requestBody"] = {"required": True, "content": content}
        elif operation.raw_body:
            content = {operation.raw_body: {"schema": {"type": "string", "format": "binary"}}}
            described["requestBody"] = {"required": True, "content": content}
        paths.setdefault(path, {})[method] = described
    for query in {operation.query for *_, operation in operations if operation.query}:
        del components[schemas[query, "validation"]["$ref"].rpartition("/")[2]]  # spelt out as parameters
    info = {"title": "VéloRouter", "version": __version__, "description": _DESCRIPTION}
    return {"openapi": "3.1.0", "info": info, "paths": paths, "components": {"schemas": components}}


def _parameters(operation: Operation, schemas: dict[Any, Schema], components: Schema) -> list[Schema]:
    parameters = [_parameter(name, "path", True, schemas[kind, "validation"]) for name, kind in operation.path.items()]
    if operation.query:
        model = components[schemas[operation.query, "validation"]["$ref"].rpartition("/")[2]]
        required = model.get("required", [])
        parameters += [_parameter(name, "query", name in required, one) for name, one in model["properties"].items()]
    return sorted(parameters, key=lambda parameter: not parameter["required"])


def _parameter(name: str, place: str, required: bool, schema: Schema) -> Schema:
    """In an address, null is said by leaving the parameter out."""
    schema = {key: value for key, value in schema.items() if key != "title" and value is not None}
    choices = [choice for choice in schema.get("anyOf", []) if choice != {"type": "null"}]
    if len(choices) == 1:
        del schema["anyOf"]
        schema |= choices[0]
    return {
        "name": name,
        "in": place,
        "required": required,
        "description": schema.pop("description", ""),
        "schema": schema,
    }


def _responses(operation: Operation, schemas: dict[Any, Schema]) -> Schema:
    content: Schema = (
        {"application/json": {"schema": schemas[operation.reply, "serialization"]}} if operation.reply else {}
    )
    content |= {media_type: {} for media_type in operation.other_replies}
    refusal = {MEDIA_TYPE: {"schema": schemas[Problem, "serialization"]}}
    if operation.errors:
        refusal["application/json"] = {"schema": schemas[operation.errors, "serialization"]}
    return {
        "200": {"description": "The answer", "content": content},
        "4XX": {"description": "The request is wrong, too large or too frequent", "content": refusal},
    }
