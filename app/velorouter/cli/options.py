"""Options that several commands share."""

from pathlib import Path

import click

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)

config_option = click.option(
    "--config", type=INPUT_FILE, envvar="VELOROUTER_CONFIG", help="A settings file (TOML).", show_envvar=True
)
