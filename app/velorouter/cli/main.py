"""The `velorouter` command."""

import pkgutil
from importlib import import_module
from typing import Any

import click

from velorouter import __version__
from velorouter.cli import commands
from velorouter.errors import VeloRouterError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except VeloRouterError as error:
            raise click.ClickException(str(error)) from error


@click.group("velorouter", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="velorouter")
def main() -> None:
    """Bicycle routes that feel shortest.

    REGION is a .gpkg file, 'demo' (central Helsinki) or 'lausanne' (downloaded once).
    """
