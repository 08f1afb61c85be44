"""Where to evaluate: the grid and the mask, from EXTENT, PIXEL_SIZE and MASK."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsReferencedRectangle
from shapely.affinity import translate
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...core.base.arrays import Extent
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.geometry.shapes import Mask, contains, moved
from ...core.gridding.map_data import MapData
from ...core.raster.grid import Grid
from ..run import Run
from .crs import Crs, reproject, reprojection
from .shapes import read_mask

# An extent's sides bend in another CRS, so it is reprojected as a lattice of this many a side.
_EXTENT_LATTICE = 21
#: The blanked share is counted at about this many pixels a side.
_PROBES = 100
_NOTABLE_BLANKING = 0.05


@dataclass(frozen=True)
class Area:
    grid: Grid
    mask: BaseGeometry | None


def read_area(run: Run, data: MapData, crs: Crs) -> Area:
    """Lay out the grid over the extent given, or else the mask's, or else the samples'."""
    blank = run.choice("BLANK") if run.is_set("BLANK") else "none"
    outline = data.outline(blank)
    mask = read_mask(
        run, crs, lambda each: _beside_samples(each, data) if crs.isGeographic() else each
    )
    if run.is_set("EXTENT"):
        extent = _read_extent(run, data, crs)
    elif mask is not None:
        extent = mask.bounds
    elif outline is not None and blank == "near_samples":
        # An outline round much of the globe may pass its far side, and come back short.
        corners = np.reshape([data.frame.extent_of(outline), data.extent], (4, 2))
        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
        extent = west, south, east, north
    else:
        extent = data.extent
    if extent[:2] == extent[2:] and not run.is_set("PIXEL_SIZE"):
        raise InputError(
            tr(
                "All the samples are at one place, ({x:.8g}, {y:.8g}), so they span no map. Check "
                "which columns gave their x and y. For a constant raster, give {extent}.",
                x=extent[0],
                y=extent[1],
                extent=run.label("EXTENT"),
            )
        )
    grid = Grid.covering(extent, run.number("PIXEL_SIZE"))
    if crs.isGeographic() and extent[1] == -90 and mask is None and not run.is_set("EXTENT"):
        # There is no room to grow south.
        grid = replace(grid, north=grid.rows * grid.pixel_size - 90)
    # An extent may give the same place as 181 degrees or as -179.
    shifts = (-360, 0, 360) if crs.isGeographic() else (0,)
    frame = box(*grid.extent)
    if mask is not None:
        mask = unary_union([translate(mask, shift) for shift in shifts])
    if mask is not None and not mask.intersects(frame):
        raise InputError(
            tr(
                "{label} lies wholly outside {other}.",
                label=run.label("MASK"),
                other=run.label("EXTENT"),
            )
        )
    if not any(frame.intersects(translate(box(*data.extent), shift)) for shift in shifts):
        run.log.warn(
            tr("The grid lies wholly outside the samples. Check the extent, mask and CRSs.")
        )
    run.log.info(
        tr(
            "Grid: {columns:,} x {rows:,} pixels of {pixel_size:g}.",
            columns=grid.columns,
            rows=grid.rows,
            pixel_size=grid.pixel_size,
        )
    )
    area = Area(grid, mask)
    if outline is not None:
        _log_blanking(run, area, data, outline)
    return area


def _log_blanking(run: Run, area: Area, data: MapData, outline: BaseGeometry) -> None:
    """The dialog blanks unasked, so say how to undo it: loudly if it cuts into a mask."""
    step = max(area.grid.shape) // _PROBES + 1
    every = slice(None, None, step)
    probes = area.grid.centres(every, every)
    if area.mask is not None:
        probes = probes[Mask(area.mask).covers(probes)]
    kept = contains(outline, data.frame.to_plane(probes))
    share = 1 - kept.mean() if len(kept) else 0.0
    message = tr(
        "About {share:.0%} of the map lies outside the samples' outline, and is left blank. To "
        "fill it, set {label} to none.",
        share=share,
        label=run.label("BLANK"),
    )
    is_notable = area.mask is not None and share > _NOTABLE_BLANKING
    (run.log.warn if is_notable else run.log.info)(message)


def _read_extent(run: Run, data: MapData, crs: Crs) -> Extent:
    arguments = run.values, "EXTENT", run.context
    rectangle = run.algorithm.parameterAsExtent(*arguments)
    west, east = rectangle.xMinimum(), rectangle.xMaximum()
    south, north = rectangle.yMinimum(), rectangle.yMaximum()
    if not (west < east and south < north):
        raise InputError(
            tr("{label} has no area. Give it as xmin,xmax,ymin,ymax.", label=run.label("EXTENT"))
        )
    # For bare numbers QGIS would answer with the project's CRS, but they mean the input's.
    names_a_crs = (
        isinstance(run.values["EXTENT"], QgsReferencedRectangle)
        or "[" in run.text("EXTENT")
        or run.algorithm.parameterAsLayer(*arguments) is not None
    )
    own_crs = run.algorithm.parameterAsExtentCrs(*arguments) if names_a_crs else crs
    transform = reprojection(run, "EXTENT", own_crs, crs)
    if transform is None:
        return west, south, east, north
    x, y = np.meshgrid(*np.linspace([west, south], [east, north], _EXTENT_LATTICE).T)
    lattice = reproject(np.column_stack([x.ravel(), y.ravel()]), transform)
    if not np.isfinite(lattice).all():
        raise InputError(
            tr("{label} reaches beyond what the input's CRS can show.", label=run.label("EXTENT"))
        )
    lattice = data.unwrap(lattice)
    (west, south), (east, north) = lattice.min(axis=0), lattice.max(axis=0)
    return west, south, east, north


def _beside_samples(polygon: Polygon, data: MapData) -> Polygon:
    """Bring a local polygon to the samples' side of 180 degrees. A global one would fold."""
    unwrapped = moved(polygon, data.unwrap)
    west, _, east, _ = unwrapped.bounds
    middle = (data.extent[0] + data.extent[2]) / 2
    return unwrapped if middle - 90 < west < east < middle + 90 else polygon
