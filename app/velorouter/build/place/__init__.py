"""Downloads for a place given by name: its boundary, its OpenStreetMap data and its terrain."""
