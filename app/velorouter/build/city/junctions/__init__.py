"""A survey of junctions: from points to the movements that they ease."""
