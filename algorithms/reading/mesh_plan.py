"""The layout of a mesh as seen from above, from its nodes, its boundary or a raster."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import linemerge, unary_union

from ...core.base.arrays import Flags
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...core.geometry.shapes import Mask, contains, parts, vertices
from ...core.mesh.fitting import fit_plan
from ...core.mesh.plan import Plan, cell_counts
from ..run import Run
from .crs import Crs
from .rasters import Raster
from .records import read_table
from .shapes import read_mask, read_shapes, union_of


def read_plan(run: Run, surface: Raster, feedback: Feedback) -> tuple[Plan, Flags]:
    """Return the plan, and which of its cells are inside the mask and outside any hole."""
    columns, rows = run.optional_integer("COLUMNS"), run.optional_integer("ROWS")
    mask, holes = read_mask(run, surface.crs), []
    if run.is_set("NODES"):
        for other in filter(run.is_set, ("BOUNDARY", "COLUMNS", "ROWS")):
            raise InputError(
                tr(
                    "{nodes} fixes the plan, so {other} must be empty.",
                    nodes=run.label("NODES"),
                    other=run.label(other),
                )
            )
        plan = Plan.from_table(read_table(run, "NODES", ("i", "j", "x", "y")).T)
    elif run.is_set("BOUNDARY"):
        boundary = _read_boundary(run, surface.crs)
        plan = fit_plan(vertices(boundary.exterior), columns, rows, feedback)
        holes = [Polygon(ring) for ring in boundary.interiors]
    else:
        plan = _over_raster(surface, columns, rows)
    centres = plan.centres.reshape(-1, 2)
    active = np.ones(len(centres), bool) if mask is None else Mask(mask).covers(centres)
    return plan, (active & ~contains(unary_union(holes), centres)).reshape(plan.shape)


def _over_raster(surface: Raster, columns: int | None, rows: int | None) -> Plan:
    height, width = surface.shape
    rows_run_south = np.linalg.det(np.reshape(surface.transform, (2, 3))[:, 1:]) < 0
    corners = surface.corners[::-1] if rows_run_south else surface.corners
    return Plan.between(corners, *cell_counts(width, height, 1, columns, rows))


def _read_boundary(run: Run, crs: Crs) -> Polygon:
    shapes = read_shapes(run, "BOUNDARY", crs)
    points = [shape.coords[0] for shape in shapes if shape.geom_type == "Point"]
    lines = [shape for shape in shapes if shape.geom_type == "LineString"]
    outlines = [points, *(line.coords for line in parts(linemerge(lines)))] if lines else [points]
    polygons = [shape for shape in shapes if shape.geom_type == "Polygon"]
    polygons += [Polygon(outline) for outline in outlines if len(outline) > 2]
    found = list(parts(union_of(polygons), "Polygon"))
    if len(found) != 1:
        raise InputError(
            tr(
                "{boundary} must enclose one area without crossing itself; it encloses {count}.",
                boundary=run.label("BOUNDARY"),
                count=len(found),
            )
        )
    return found[0]
