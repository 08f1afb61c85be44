"""The base of every gridding tool: layers in, a method fitted, outputs written."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ..core.arrays import Floats
from ..core.contours import Levels
from ..core.errors import InputError
from ..core.feedback import Feedback, Stage
from ..core.map_data import MapData, Preparation
from ..core.mapping import MapSurface, fit_map
from ..core.raster.evaluation import Tile, evaluate_tiles
from ..core.surface import Method
from ..ui.report import Validation, gridding_report
from ..ui.styles import FAULTS, POINTS, SURFACE
from . import gridding_parameters as shared
from .base import Tool
from .contouring import LINES_HELP, Contouring, bands_parameter, interval_parameter
from .faults import creases_parameter, fault_settings, faults_parameter, trace_features
from .parameters import LINES, Parameter, advanced, layer_output
from .reading.area import Area, read_area
from .reading.crs import Crs, declared, ellipsoid_of
from .reading.rasters import MAX_CELLS_IN_MEMORY
from .reading.samples import read_samples
from .reading.shapes import read_shapes
from .run import Run
from .targets import read_targets
from .writing.outputs import Outputs

_CONTOUR_OUTPUTS = ("OUTPUT_CONTOURS", "OUTPUT_BANDS")
_GRID_OUTPUTS = ("OUTPUT", *_CONTOUR_OUTPUTS)
#: Overshoot past this share of the samples' range is a warning, not a note.
_NOTABLE_OVERSHOOT = 0.25


class GriddingTool(Tool):
    """A subclass describes itself, and gives `method_parameters` and `method`."""

    takes_faults: ClassVar[bool] = False
    takes_creases: ClassVar[bool] = False
    offers_contours: ClassVar[bool] = False

    def method_parameters(self) -> list[Parameter]:
        """List the method's own parameters, with the expert ones marked `advanced`."""
        raise NotImplementedError

    def method(self, run: Run, crs: Crs) -> Method:
        """Build the core's method from those parameters. `crs` is the input's."""
        raise NotImplementedError

    def group(self) -> str:
        return "Gridding"

    def groupId(self) -> str:
        return "gridding"

    def parameters(self) -> list[Parameter]:
        contours = layer_output("OUTPUT_CONTOURS", "Contours", LINES_HELP, LINES, ticked=True)
        return [
            *shared.sample_parameters(),
            *([faults_parameter()] if self.takes_faults else []),
            *([creases_parameter()] if self.takes_creases else []),
            *([interval_parameter()] if self.offers_contours else []),
            *shared.area_parameters(),
            *self.method_parameters(),
            *advanced(*shared.preparation_settings()),
            shared.raster_output(),
            *([contours, bands_parameter()] if self.offers_contours else []),
            shared.points_output(),
            *(advanced(*fault_settings()) if self.takes_faults else []),
            shared.report_output(),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("RMS_ERROR", "Leave-one-out RMS error"))
        self.addOutput(QgsProcessingOutputNumber("SAMPLES_USED", "Samples used"))

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        # Whatever can be refused is read before the fit, which may take minutes.
        outputs.require_any(*(output.name() for output in self.destinationParameterDefinitions()))
        preparation = self._read_preparation(run)
        levels = Levels(interval=run.number("INTERVAL"))
        source = run.features("INPUT")
        crs = declared(source.sourceCrs())
        method = self.method(run, crs)
        samples = read_samples(source, run.text("FIELD"), Stage(run.log, 0, 0.05))
        data = MapData(
            points=samples.points,
            values=samples.values,
            lines=samples.lines,
            faults=read_shapes(run, "FAULTS", crs),
            creases=read_shapes(run, "CREASES", crs),
            ellipsoid=ellipsoid_of(crs),
        )
        area = _checked_area(run, outputs, data, crs)
        targets = read_targets(run, crs) if _wants_estimates(run, outputs) else None

        surface = fit_map(method, data, preparation, Stage(run.log, 0.05, 0.45))

        if area is not None:
            _write_grid(outputs, surface, area, crs, levels, Stage(run.log, 0.45, 0.95))
        if targets is not None:
            estimates = targets.with_estimates(surface, Stage(run.log, 0.95, 0.99))
            outputs.write_features("OUTPUT_POINTS", estimates, POINTS)
        if "OUTPUT_FAULTS" in outputs:
            outputs.write_features("OUTPUT_FAULTS", trace_features(surface, crs), FAULTS)
        validation = Validation(surface.samples.values, surface.leave_one_out())
        if "REPORT" in outputs:
            subject = f"{source.sourceName()}: {run.text('FIELD') or 'Z'}"
            page = gridding_report(
                self.title, subject, surface, validation, run.log.entries, crs.isGeographic()
            )
            outputs.write_text("REPORT", page)
        return {"RMS_ERROR": validation.rms_error, "SAMPLES_USED": len(surface.samples.values)}

    def _read_preparation(self, run: Run) -> Preparation:
        preparation = Preparation(
            duplicates=run.choice("DUPLICATES"),
            merge_distance=run.number("MERGE_DISTANCE"),
            line_spacing=run.number("LINE_SPACING"),
            transform=run.choice("TRANSFORM"),
            minimum=run.number("MINIMUM"),
            maximum=run.number("MAXIMUM"),
        )
        if not self.takes_faults:
            return preparation
        return replace(
            preparation,
            snap_distance=run.number("SNAP_DISTANCE"),
            fault_polygons=run.choice("FAULT_POLYGONS"),
            gap_fill=run.choice("GAP_FILL"),
        )


def _wants_estimates(run: Run, outputs: Outputs) -> bool:
    if "OUTPUT_POINTS" in outputs and not run.is_set("TARGETS"):
        raise InputError(f"{run.label('OUTPUT_POINTS')} needs {run.label('TARGETS')}.")
    if run.is_set("TARGETS") and "OUTPUT_POINTS" not in outputs:
        run.log.warn(f"{run.label('TARGETS')} is unused: {run.label('OUTPUT_POINTS')} is skipped.")
    return "OUTPUT_POINTS" in outputs


def _checked_area(run: Run, outputs: Outputs, data: MapData, crs: Crs) -> Area | None:
    if not any(name in outputs for name in _GRID_OUTPUTS):
        return None
    area = read_area(run, data, crs)
    if "OUTPUT" in outputs:
        outputs.check_raster("OUTPUT", area.grid)
    if area.grid.cells > MAX_CELLS_IN_MEMORY and any(name in outputs for name in _CONTOUR_OUTPUTS):
        raise InputError(
            f"The grid has {area.grid.cells:,} cells; the limit for contours is "
            f"{MAX_CELLS_IN_MEMORY:,}. Use a larger pixel size, or skip the contours and bands."
        )
    return area


def _write_grid(
    outputs: Outputs, surface: MapSurface, area: Area, crs: Crs, levels: Levels, feedback: Feedback
) -> None:
    """Evaluate the grid once, for the raster and the contours."""
    grid = area.grid
    wants_contours = any(name in outputs for name in _CONTOUR_OUTPUTS)
    share = 0.8 if wants_contours else 1
    tally = _Tally(np.empty(grid.shape) if wants_contours else None)
    with closing(evaluate_tiles(surface, grid, area.mask, Stage(feedback, 0, share))) as tiles:
        if "OUTPUT" in outputs:
            outputs.write_raster("OUTPUT", grid, crs, tally.passing(tiles), SURFACE)
        else:
            deque(tally.passing(tiles), maxlen=0)
    _report_range(tally.low, tally.high, surface.samples.values, feedback)
    if tally.values is not None:
        contouring = Contouring(
            tally.values, grid.transform, crs, levels, surface.breaks, surface.gaps
        )
        contouring.write(outputs, "OUTPUT_CONTOURS", Stage(feedback, share, 1))


@dataclass
class _Tally:
    """The range of the tiles seen so far and, if there is an array for them, their values."""

    values: Floats | None
    low: float = math.nan
    high: float = math.nan

    def passing(self, tiles: Iterable[Tile]) -> Iterator[Tile]:
        for tile in tiles:
            self.low = np.fmin.reduce(tile.values, axis=None, initial=self.low)
            self.high = np.fmax.reduce(tile.values, axis=None, initial=self.high)
            if self.values is not None:
                self.values[tile.rows, tile.columns] = tile.values
            yield tile


def _report_range(low: float, high: float, sample_values: Floats, feedback: Feedback) -> None:
    if math.isnan(low):
        feedback.warn("Every pixel is NoData. Check the extent, the mask and the pixel size.")
        return
    least, most = sample_values.min(), sample_values.max()
    message = (
        f"The grid runs from {low:.6g} to {high:.6g}, the samples from {least:.6g} to {most:.6g}."
    )
    overshoot = max(least - low, high - most) / (most - least) if most > least else 0
    if overshoot >= 0.005:
        message += f" It overshoots them by {overshoot:.0%} of their range."
    if overshoot > _NOTABLE_OVERSHOOT or (overshoot >= 0.005 and low < 0 <= least):
        feedback.warn(f"{message} MINIMUM, MAXIMUM, a MASK or the log TRANSFORM can limit that.")
    else:
        feedback.info(message)
