"""Putting wells, boundary features and head maps into the cells of a model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..geometry.polylines import length, subdivide
from ..geometry.shapes import contains, vertices
from .cells import Cells
from .constants import BOUNDARY_SNAP, LINE_STEP


def well_sources(cells: Cells, points: Floats, rates: Floats, feedback: Feedback) -> Floats:
    """Add up `rates`, a column per well, in a stack of rasters. An empty rate is none."""
    homes = cells.locate(points)
    inside = homes >= 0
    if not inside.all():
        count = int((~inside).sum())
        feedback.warn(tr("Pumping wells skipped as outside the aquifer: {count:,}.", count=count))
    totals = [np.bincount(homes[inside], row[inside], len(cells)) for row in np.nan_to_num(rates)]
    return cells.raster(np.array(totals, dtype=float))


def feature_heads(
    cells: Cells, shapes: Sequence[BaseGeometry], heads: Floats, feedback: Feedback
) -> Floats:
    """Give each shape's column of `heads` to its cells, in a stack of rasters; NaN elsewhere."""
    totals, counts = np.zeros((len(heads), len(cells))), np.zeros(len(cells))
    tree, centres, skipped = cKDTree(cells.places), cells.centres, 0
    for shape, column in zip(shapes, heads.T):
        checkpoint(feedback)
        has_head = np.isfinite(column).all()
        covered = _covered(cells, tree, centres, shape) if has_head else np.empty(0, np.intp)
        skipped += not len(covered)
        totals[:, covered] += column[:, None]
        counts[covered] += 1
    if skipped:
        feedback.warn(
            tr(
                "Boundary features skipped as outside the aquifer or without a head: {count:,}.",
                count=skipped,
            )
        )
    return cells.raster(totals / np.where(counts > 0, counts, np.nan))


def edge_heads(cells: Cells, maps: Floats, feedback: Feedback) -> Floats:
    """Keep a stack of head maps in the cells of the aquifer's edge, with NaN elsewhere."""
    heads = maps[:, cells.active]
    held = cells.edge & np.isfinite(heads).all(axis=0)
    if not held.any():
        raise InputError(
            tr("The head map has no value on the aquifer's edge. Check its extent and its CRS.")
        )
    lacking = int((cells.edge & ~held).sum())
    if lacking:
        feedback.warn(
            tr(
                "Edge cells that are not held, as the head map has no value there: {count:,}.",
                count=lacking,
            )
        )
    return cells.raster(np.where(held, heads, np.nan))


def _covered(cells: Cells, tree: cKDTree, centres: Floats, shape: BaseGeometry) -> Indices:
    if shape.geom_type == "Polygon":
        inside = np.flatnonzero(contains(shape, centres))
        if inside.size:
            return inside
        shape = shape.exterior
    places = cells.position(vertices(shape))
    if shape.geom_type != "Point":
        # Without this limit, a line in the wrong CRS could ask for billions of points.
        places = subdivide(places, max(LINE_STEP, length(places) / 1e6))
    distances, nearest = tree.query(places, distance_upper_bound=BOUNDARY_SNAP)
    return np.unique(nearest[np.isfinite(distances)])
