"""Terrain: from elevation rasters to the height of every node and the profile of every street."""

from velorouter.build.terrain.profiles import add_terrain
from velorouter.build.terrain.rasters import Raster, open_rasters

__all__ = ["Raster", "add_terrain", "open_rasters"]
