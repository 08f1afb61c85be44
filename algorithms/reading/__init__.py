"""From QGIS layers to arrays and shapely geometries."""
