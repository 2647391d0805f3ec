"""The options that name a city's own layers, and say how to read them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import click

from velorouter.cli.options import INPUT_FILE
from velorouter.errors import VeloRouterError

if TYPE_CHECKING:
    from velorouter.build.city import CityLayers

Command = TypeVar("Command", bound=Callable[..., Any])

# What the file holds, and what its main column holds.
_KINDS = {
    "traffic": ("Traffic counts (points) or a traffic model (lines).", "vehicles a day"),
    "facilities": ("Cycle facilities (lines).", "the type of facility"),
    "speed_zones": ("Speed limits (polygons or lines).", "the limit"),
    "junctions": ("Bike boxes and other junction facilities (points).", "the type of facility"),
}
_OWN_OPTIONS = {
    "traffic": ("lines", ("auto", "total", "per-direction"), "Whether a line's flow is that of both directions."),
    "facilities": ("direction", ("auto", "side", "drawn", "both"), "What tells the direction that a line serves."),
}


def _flag(kind: str) -> str:
    return "--" + kind.replace("_", "-")


def layer_options(command: Command) -> Command:
    options = []
    for kind, (content, main_column) in _KINDS.items():
        flag = _flag(kind)
        options += [
            click.option(flag, type=INPUT_FILE, multiple=True, help=content),
            click.option(f"{flag}-column", metavar="[ROLE=]NAME", multiple=True, help=f"The column of {main_column}."),
            click.option(f"{flag}-crs", metavar="CRS", help="The file's coordinate system, such as EPSG:2056."),
            click.option(f"{flag}-layer", metavar="NAME", help="The layer or sheet, if there are several."),
            click.option(f"{flag}-value", metavar="THEIRS=OURS", multiple=True, help="What a word in the file means."),
            click.option(f"{flag}-within", metavar="METRES", type=float, help="How far to look for a street."),
        ]
        if kind in _OWN_OPTIONS:
            name, choices, purpose = _OWN_OPTIONS[kind]
            options.append(click.option(f"{flag}-{name}", type=click.Choice(choices), help=purpose))
    options.append(click.option("--decimal", metavar="point|comma", help="The decimal mark, where 1,234 is in doubt."))
    for option in reversed(options):
        command = option(command)
    return command


def layers_from_options(values: Mapping[str, Any], base: "CityLayers | None" = None) -> "CityLayers":
    """Options win over `base`. A file given in place of the only one of its kind takes over that one's settings."""
    from velorouter.build.city.settings import CityLayers
    from velorouter.validation import validated

    layers = {}
    for kind in _KINDS:
        files = [each.model_dump() for each in getattr(base, kind, ())]
        if values.get(kind):
            files = [{**(files[0] if len(files) == 1 else {}), "file": path} for path in values[kind]]
        given = _settings(kind, values)
        if given and not files:
            raise VeloRouterError(f"Options for {_flag(kind)} were given, but no file. Add {_flag(kind)} FILE.")
        if values.get("decimal"):
            given["decimal"] = values["decimal"]
        layers[kind] = [_merged(each, given) for each in files]
    return validated(CityLayers, layers, source="The options for the city's layers")


def _merged(settings: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    tables = {key: settings.get(key, {}) | given.get(key, {}) for key in ("columns", "values")}
    return settings | given | tables


def _settings(kind: str, values: Mapping[str, Any]) -> dict[str, Any]:
    plain = ("crs", "layer", *_OWN_OPTIONS.get(kind, ())[:1])
    given: dict[str, Any] = {name: values.get(f"{kind}_{name}") for name in plain}
    given["within_m"] = values.get(f"{kind}_within")
    for text in values.get(f"{kind}_column", ()):
        role, equals, name = text.partition("=")
        if equals:
            given.setdefault("columns", {})[role.strip().lower()] = name.strip()
        else:
            given["column"] = text
    for text in values.get(f"{kind}_value", ()):
        theirs, equals, ours = text.rpartition("=")
        if not equals:
            raise VeloRouterError(f"{_flag(kind)}-value takes the file's word, '=' and its meaning, not '{text:.60}'.")
        given.setdefault("values", {})[theirs.strip()] = ours.strip()
    return {name: value for name, value in given.items() if value is not None}
