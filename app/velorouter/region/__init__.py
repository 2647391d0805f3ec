"""A region's facts: their schema, their GeoPackage file, and views of them."""
