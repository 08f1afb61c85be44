"""What QGIS loads: the entry point, the Processing provider, the menu and the workbench."""
