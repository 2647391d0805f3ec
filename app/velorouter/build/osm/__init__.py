"""The one reader of OpenStreetMap data. docs/openstreetmap.md says how it reads the tags."""

from velorouter.build.osm.notes import OsmNotes
from velorouter.build.osm.reader import read_osm
from velorouter.build.osm.traffic import estimate_traffic

__all__ = ["OsmNotes", "estimate_traffic", "read_osm"]
