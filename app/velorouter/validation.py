"""Turns pydantic's findings into one message that a person can act on."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from velorouter.errors import VeloRouterError

Model = TypeVar("Model", bound=BaseModel)
_MOST_FINDINGS = 3


def describe(error: ValidationError) -> str:
    findings = []
    for finding in error.errors(include_url=False)[:_MOST_FINDINGS]:
        place = ".".join(str(part)[:40] for part in finding["loc"])
        message = finding["msg"].removeprefix("Value error, ")
        if finding["type"] == "extra_forbidden":
            message = "unknown name; check its spelling"
        elif finding["type"] != "value_error" and isinstance(finding["input"], str | int | float):
            message += f", not {finding['input']!r:.40}"
        findings.append(f"{place}: {message}" if place else message)
    return "; ".join(findings).rstrip(".") + "."


def validated(model: type[Model], values: Mapping[str, Any] | Any, *, source: str, code: str | None = None) -> Model:
    """Check `values` against `model`; `source` says where they came from."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise VeloRouterError(f"{source}: {describe(error)}", code=code, reason=describe(error)) from error
