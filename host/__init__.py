"""The QGIS and GDAL that run the plugin, and what differs between their versions."""
