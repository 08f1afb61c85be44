"""The numerics of FaultGrid, usable without QGIS.

The names in `__all__` are the public API, which later releases keep. Submodules may change.

>>> from faultgrid.core import RBFFA, MapData
>>> data = MapData(points=[(0, 0), (1, 0), (0, 1), (1, 1)], values=[1, 3, 2, 4])
>>> RBFFA().fit(data)([(0.5, 0.25)]).round(6).tolist()
[2.25]
"""

from __future__ import annotations

import importlib

#: Each name's module. It is imported on first use, so that QGIS loads only what a tool needs.
_HOMES = {
    "AutoGrid": "methods.autogrid",
    "BSpline": "methods.bspline",
    "BasisFunctions": "methods.basisfunctions",
    "Cancelled": "errors",
    "CrossValidation": "validation.validation",
    "Feedback": "feedback",
    "Grid": "raster.grid",
    "IDW": "methods.idw",
    "InputError": "errors",
    "Kriging": "methods.kriging",
    "LineSpline": "methods.linespline",
    "Levels": "contours",
    "MapData": "map_data",
    "MapSurface": "mapping",
    "MinimumCurvature": "methods.mincurvature",
    "Preparation": "map_data",
    "RBF": "methods.rbf",
    "RBFFA": "methods.rbffa",
    "Shepard": "methods.shepard",
    "UPD": "methods.upd",
    "Variogram": "variography.model",
    "VariogramFile": "variography.model_file",
    "contour_bands": "contours",
    "contour_lines": "contours",
    "evaluate_grid": "raster.evaluation",
    "evaluate_points": "raster.evaluation",
    "evaluate_tiles": "raster.evaluation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
