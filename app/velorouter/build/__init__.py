"""From sources to a region: OpenStreetMap, the Lausanne tables, terrain and a city's own layers."""
