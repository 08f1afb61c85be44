"""What QGIS loads: the entry point and the Processing provider."""
