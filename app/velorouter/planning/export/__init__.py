"""Results as files for QGIS, Excel and OSMnx."""
