"""The numerics of FaultGrid, usable without QGIS.

The names in `__all__` are the public API, which later releases keep: docs/python.md describes it.
Submodules may change.

>>> from faultgrid.core import RBFFA, MapData
>>> data = MapData(points=[(0, 0), (1, 0), (0, 1), (1, 1)], values=[1, 3, 2, 4])
>>> RBFFA().fit(data)([(0.5, 0.25)]).round(6).tolist()
[2.25]
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

#: Each name's module. It is imported on first use, so that QGIS loads only what a tool needs.
_HOMES = {
    "Aquifer": "aquifer.aquifer",
    "AutoGrid": "methods.autogrid.method",
    "BSpline": "methods.bspline.method",
    "BasisFunctions": "methods.basisfunctions.method",
    "Cancelled": "base.errors",
    "Cells": "aquifer.cells",
    "CrossValidation": "gridding.cross_validation",
    "FaultNetwork": "faults.network",
    "Feedback": "base.feedback",
    "Grid": "raster.grid",
    "Horizon": "mesh.layered",
    "IDW": "methods.idw.method",
    "InputError": "base.errors",
    "Kriging": "methods.kriging",
    "Levels": "contours",
    "LineSpline": "methods.linespline.method",
    "MapData": "gridding.map_data",
    "MapSurface": "gridding.map_surface",
    "MinimumCurvature": "methods.mincurvature.method",
    "Plan": "mesh.plan",
    "Preparation": "gridding.map_data",
    "RBF": "methods.rbf",
    "RBFFA": "methods.rbffa",
    "Realisations": "simulation.realisations",
    "Shepard": "methods.shepard.method",
    "Survey": "aquifer.survey",
    "TrendRaster": "gridding.trend",
    "UPD": "methods.upd",
    "Variogram": "variography.model",
    "VariogramFile": "variography.model_file",
    "contour_bands": "contours",
    "contour_lines": "contours",
    "detect_faults": "detection.faults",
    "detect_raster_faults": "detection.faults",
    "evaluate_grid": "raster.evaluation",
    "evaluate_points": "raster.evaluation",
    "evaluate_tiles": "raster.evaluation",
    "experimental_variogram": "variography.analysis",
    "fit_plan": "mesh.fitting",
    "fit_profile": "profiles.profile",
    "fit_stack": "stacks.fitting",
    "fit_variogram": "variography.analysis",
    "identify_aquifer": "aquifer.identification",
    "layered_mesh": "mesh.layered",
    "measure_volumes": "volumes.measuring",
    "simulate_flow": "aquifer.flow",
    "write_mesh": "mesh.files",
}

if TYPE_CHECKING:
    # The same names again, for type checkers and editors.
    from .aquifer.aquifer import Aquifer as Aquifer
    from .aquifer.cells import Cells as Cells
    from .aquifer.flow import simulate_flow as simulate_flow
    from .aquifer.identification import identify_aquifer as identify_aquifer
    from .aquifer.survey import Survey as Survey
    from .base.errors import Cancelled as Cancelled
    from .base.errors import InputError as InputError
    from .base.feedback import Feedback as Feedback
    from .contours import Levels as Levels
    from .contours import contour_bands as contour_bands
    from .contours import contour_lines as contour_lines
    from .detection.faults import detect_faults as detect_faults
    from .detection.faults import detect_raster_faults as detect_raster_faults
    from .faults.network import FaultNetwork as FaultNetwork
    from .gridding.cross_validation import CrossValidation as CrossValidation
    from .gridding.map_data import MapData as MapData
    from .gridding.map_data import Preparation as Preparation
    from .gridding.map_surface import MapSurface as MapSurface
    from .gridding.trend import TrendRaster as TrendRaster
    from .mesh.files import write_mesh as write_mesh
    from .mesh.fitting import fit_plan as fit_plan
    from .mesh.layered import Horizon as Horizon
    from .mesh.layered import layered_mesh as layered_mesh
    from .mesh.plan import Plan as Plan
    from .methods.autogrid.method import AutoGrid as AutoGrid
    from .methods.basisfunctions.method import BasisFunctions as BasisFunctions
    from .methods.bspline.method import BSpline as BSpline
    from .methods.idw.method import IDW as IDW
    from .methods.kriging import Kriging as Kriging
    from .methods.linespline.method import LineSpline as LineSpline
    from .methods.mincurvature.method import MinimumCurvature as MinimumCurvature
    from .methods.rbf import RBF as RBF
    from .methods.rbffa import RBFFA as RBFFA
    from .methods.shepard.method import Shepard as Shepard
    from .methods.upd import UPD as UPD
    from .profiles.profile import fit_profile as fit_profile
    from .raster.evaluation import evaluate_grid as evaluate_grid
    from .raster.evaluation import evaluate_points as evaluate_points
    from .raster.evaluation import evaluate_tiles as evaluate_tiles
    from .raster.grid import Grid as Grid
    from .simulation.realisations import Realisations as Realisations
    from .stacks.fitting import fit_stack as fit_stack
    from .variography.analysis import experimental_variogram as experimental_variogram
    from .variography.analysis import fit_variogram as fit_variogram
    from .variography.model import Variogram as Variogram
    from .variography.model_file import VariogramFile as VariogramFile
    from .volumes.measuring import measure_volumes as measure_volumes
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
