"""Options for measured amounts, which people type with a decimal point or a decimal comma."""

import re
from typing import Any

import click

_DAILY_COUNTS = ("traffic", "trucks_per_day", "cyclists_per_day")


class _Measure(click.ParamType):  # type: ignore[type-arg]  # generic only in the newest click
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if param and param.name in _DAILY_COUNTS and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", str(value)):
            self.fail(f"write {value} without a thousands separator.", param, ctx)
        # "1,200" could be either, so it is left for click to refuse.
        text: Any = re.sub(r",(?=\d\d?$)", ".", str(value))
        return click.FLOAT.convert(text, param, ctx)


def measure(flag: str, description: str) -> Any:
    return click.option(flag, type=_Measure(), help=description)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}
