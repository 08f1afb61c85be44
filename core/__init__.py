"""The numerics of FaultGrid, usable without QGIS."""
