"""Reading a large point file many rows at a time, where that gives what QGIS would."""
