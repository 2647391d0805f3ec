from pathlib import Path
from typing import Any

import click

from velorouter.cli.layer_options import layer_options, layers_from_options
from velorouter.cli.options import INPUT_FILE, OUTPUT_FILE, config_option


@click.command("build")
@click.argument("source", metavar="[OSM_FILE | BUILD_FILE.toml]", type=INPUT_FILE, required=False)
@click.option("--place", metavar="NAME", help="Download a place instead, such as 'Bern, Switzerland'.")
@click.option("-o", "--output", type=OUTPUT_FILE, help="The region file to write (.gpkg).")
@click.option("--name", help="The name that pages show.  [default: the file's or the place's]")
@click.option("--drive-on", type=click.Choice(["left", "right"], case_sensitive=False), help="[default: by location]")
@click.option("--boundary", type=INPUT_FILE, help="Keep only the streets within these polygons.")
@click.option("--boundary-layer", metavar="NAME", help="The layer to use, if that file has several.")
@click.option("--boundary-crs", metavar="CRS", help="Its coordinate system, if it names none.")
@click.option(
    "--dem",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="Terrain: a raster, or a zip or a folder of them. Repeat it for several.",
)
@click.option("--dem-crs", metavar="CRS", help="The coordinate system of rasters that name none.")
@click.option("--dem-unit", type=click.Choice(["metres", "feet"], case_sensitive=False), help="The heights' unit.")
@click.option(
    "--download-terrain/--no-terrain", default=None, help="[default: download it for a --place without --dem]"
)
@click.option("--save-build-file", type=OUTPUT_FILE, help="Record these options in a build file (.toml).")
@config_option
@layer_options
def command(source: Path | None, save_build_file: Path | None, config: Path | None, **options: Any) -> None:
    """Build a region from OpenStreetMap.

    OSM_FILE is .osm.pbf, .osm, .osm.gz or .osm.bz2. A BUILD_FILE holds the options of an earlier build; options given
    here replace its own.
    """
    from velorouter.build.pipeline import build_to_file
    from velorouter.build.recipe import Recipe, is_build_file, make_recipe, read_build_file
    from velorouter.settings import load_settings

    base = read_build_file(source) if source and is_build_file(source) else None
    if base is None and (source is None) == (options["place"] is None):
        raise click.UsageError("Give either an OpenStreetMap file or --place NAME.")
    options |= {"osm": None if base else source, "layers": layers_from_options(options, base.layers if base else None)}
    recipe = make_recipe({name: options[name] for name in Recipe.model_fields}, base)
    click.echo(build_to_file(recipe, load_settings(config), build_file=save_build_file).summary())
