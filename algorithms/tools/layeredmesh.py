"""faultgrid:layeredmesh, a mesh of hexahedra that hangs from a surface."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingParameterFileDestination, QgsWkbTypes

from ...core.base.checks import require_number
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, Stage
from ...core.base.language import tr
from ...core.mesh.files import mesh_extension, write_mesh
from ...core.mesh.layered import POSITIONS, Horizon, LayeredMesh, layered_mesh
from ...core.raster.evaluation import evaluate_points
from ...ui.styles.cells import MESH_CELLS
from ..base import Tool
from ..parameters.builders import (
    LINES,
    POINTS,
    POLYGONS,
    TABLE,
    Parameter,
    advanced,
    choice,
    explained,
    integer,
    layer,
    layer_output,
    mask_parameter,
    nodata_parameter,
    raster,
    text,
)
from ..parameters.contours import vertical_parameter
from ..parameters.faults import fault_polygons_parameter, faults_parameter
from ..reading.crs import reprojection
from ..reading.faults import read_raster_faults
from ..reading.mesh_plan import read_plan
from ..reading.rasters import Raster, read_raster, read_raster_function
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, geometry_from_wkb

#: Far above any real model: it stops a slip of the keyboard from filling the memory.
_MOST_LAYERS = 100_000
#: Bands that cross on more of the map than this are no stack of horizons.
_MOST_CROSSED = 0.4


class LayeredMeshTool(Tool):
    tool_id = "layeredmesh"
    title = tr("Layered 3D mesh")
    summary = tr("Builds a mesh of hexahedra from a surface, for VTK, Tecplot or Eclipse.")
    explanation = (
        tr(
            "Hangs layers of cells from a gridded surface, by a thickness or down to a second "
            "surface. Cells over NoData are inactive. Along faults the cells part, and keep the "
            "offset."
        ),
        tr(
            "Seen from above, the mesh follows the raster's pixels, fills a boundary, or takes its "
            "nodes from a table. The extension of the output picks the format."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("mesh", "3d", "hexahedra", "corner point", "grdecl", "vtk", "tecplot", "reservoir")

    def parameters(self) -> list[Parameter]:
        plan, advanced_plan = _plan_parameters()
        formats = "VTK (*.vtu);;VTK legacy (*.vtk);;Tecplot (*.dat);;Eclipse GRDECL (*.grdecl)"
        return [
            raster(
                "INPUT",
                tr("Surface"),
                tr(
                    "The top or the base of the mesh, in a projected CRS. With no thickness or "
                    "second surface, its bands are horizons from the top down; else the first "
                    "is used."
                ),
                optional=False,
            ),
            vertical_parameter(),
            integer(
                "LAYERS",
                tr("Number of layers"),
                tr(
                    "How many equal layers to make; between horizons, in each interval. Empty: one "
                    "for each thickness."
                ),
                minimum=1,
            ),
            text(
                "THICKNESS",
                tr("Thickness of each layer (surface units)"),
                tr(
                    "In the units of the surface's values: one number for every layer, or a list "
                    "from the top down, such as 5, 10, 20. With a second surface, proportions."
                ),
            ),
            raster(
                "SECOND_SURFACE",
                tr("Second surface"),
                tr(
                    "Where the mesh ends, in place of a thickness: in the units of the first "
                    "surface, with any pixel size."
                ),
            ),
            faults_parameter(),
            *plan,
            *advanced(
                choice(
                    "POSITION",
                    tr("The surface is the"),
                    tr("top: the layers lie below it. base: they lie above it."),
                    POSITIONS,
                ),
                *advanced_plan,
                fault_polygons_parameter(),
                nodata_parameter(),
            ),
            explained(
                QgsProcessingParameterFileDestination("OUTPUT", tr("Mesh"), formats, optional=True),
                tr("A .vtu or .vtk (VTK), .dat (Tecplot) or .grdecl (Eclipse) file."),
            ),
            layer_output(
                "OUTPUT_CELLS",
                tr("Mesh cells"),
                tr(
                    "A 3D polygon for the top of each stack of cells, with the fields 'i', 'j', "
                    "'top', 'base', 'volume' and 'folded'."
                ),
                POLYGONS,
                ticked=True,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "CELLS": tr("Active cells"),
            "FOLDED_CELLS": tr("Folded cells"),
            "VOLUME": tr("Volume (map units squared times surface units)"),
        }

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        if "OUTPUT" in outputs:
            mesh_extension(outputs.path("OUTPUT"))
        thicknesses, surface = (
            _read_thicknesses(run),
            read_raster(run, "INPUT", None if _is_stack(run) else 1),
        )
        if surface.crs.isGeographic():
            raise InputError(
                tr(
                    "{surface} is in degrees, which would give the cells no true shape or volume. "
                    "Warp it to a projected CRS first (gdal:warpreproject).",
                    surface=run.label("INPUT"),
                )
            )
        upward = 1 if run.choice("VALUES") == "elevation" else -1
        second = _read_second_surface(run, surface)
        lower = (
            _lower_horizons(run, surface, upward) if second is None else [_horizon(second, upward)]
        )
        plan, active = read_plan(run, surface, Stage(run.log, 0, 0.2))
        faults = read_raster_faults(run, surface, Stage(run.log, 0.2, 0.25))
        mesh = layered_mesh(
            plan,
            _horizon(surface, upward),
            thicknesses,
            position="top" if _is_stack(run) else run.choice("POSITION"),
            second_surface=lower[-1] if lower else None,
            inner_surfaces=lower[:-1],
            faults=faults,
            active=active,
            feedback=Stage(run.log, 0.25, 0.5),
        )
        if "OUTPUT" in outputs:
            write_mesh(mesh, outputs.path("OUTPUT"), Stage(run.log, 0.5, 0.75))
        if "OUTPUT_CELLS" in outputs:
            fields = fields_of(i=int, j=int, top=float, base=float, volume=float, folded=bool)
            rows = _cell_rows(mesh, upward, Stage(run.log, 0.75, 1))
            cells = Features(fields, QgsWkbTypes.Type.PolygonZ, surface.crs, rows)
            outputs.write_features("OUTPUT_CELLS", cells, MESH_CELLS)
        return {"CELLS": mesh.cell_count, "FOLDED_CELLS": mesh.folded_count, "VOLUME": mesh.volume}


def _plan_parameters() -> tuple[list[Parameter], list[Parameter]]:
    """The usual parameters of the plan, and the advanced."""
    default = tr(
        "Empty: to match the other count; with neither, a cell per pixel, or about 2,500 cells in "
        "a boundary."
    )
    return [
        layer(
            "BOUNDARY",
            tr("Boundary to fit"),
            tr(
                "One polygon, or its outline as a line or as points in order. The rows and "
                "columns bend to fill it; cells in its holes are inactive."
            ),
            [POLYGONS, LINES, POINTS],
        ),
        integer("COLUMNS", tr("Columns of cells (i)"), default, minimum=1),
        integer("ROWS", tr("Rows of cells (j)"), default, minimum=1),
    ], [
        layer(
            "NODES",
            tr("Table of nodes"),
            tr(
                "A plan made elsewhere: a row for each node, with the fields i, j, x and y, in "
                "the surface's CRS and map units."
            ),
            [TABLE],
        ),
        mask_parameter(tr("Cells whose centres lie outside these polygons are inactive.")),
    ]


def _horizon(surface: Raster, upward: int) -> Horizon:
    return Horizon(upward * surface.values[0], surface.transform)


def _is_stack(run: Run) -> bool:
    has_floor = run.is_set("THICKNESS") or run.is_set("SECOND_SURFACE")
    return not has_floor and run.raster("INPUT").bandCount() > 1


def _lower_horizons(run: Run, stack: Raster, upward: int) -> list[Horizon]:
    """Return the bands after the first, which must be in order."""
    for band, (upper, lower) in enumerate(zip(stack.values, stack.values[1:]), 2):
        rises = upward * (lower - upper)
        share = (rises > 0).sum() / max(np.isfinite(rises).sum(), 1)
        crossing = tr(
            "Band {band} lies above the one before it on {share:.1%} of the map.",
            band=band,
            share=share,
        )
        if share > _MOST_CROSSED:
            advice = tr(
                "The bands must be horizons from the top down. Check {label}.",
                label=run.label("VALUES"),
            )
            raise InputError(f"{crossing} {advice}")
        if share:
            run.log.warn(f"{crossing} {tr('The layers between them pinch out there.')}")
    return [Horizon(upward * values, stack.transform) for values in stack.values[1:]]


def _read_thicknesses(run: Run) -> tuple[float, ...]:
    labels = {"thickness": run.label("THICKNESS"), "layers": run.label("LAYERS")}
    if run.is_set("THICKNESS"):
        listed = run.numbers("THICKNESS")
    elif run.is_set("SECOND_SURFACE") or _is_stack(run):
        listed = (1.0,)
    else:
        second = run.label("SECOND_SURFACE")
        raise InputError(tr("Give {thickness} or {second}.", second=second, **labels))
    layers = run.optional_integer("LAYERS") or len(listed)
    require_number(run.label("LAYERS"), layers, most=_MOST_LAYERS)
    if len(listed) not in (1, layers):
        raise InputError(
            tr(
                "{thickness} lists {listed} numbers, but {layers} is {count}.",
                listed=len(listed),
                count=layers,
                **labels,
            )
        )
    return listed * (layers // len(listed))


def _read_second_surface(run: Run, first: Raster) -> Raster | None:
    if not run.is_set("SECOND_SURFACE"):
        return None
    second = read_raster(run, "SECOND_SURFACE", 1)
    if reprojection(run, "SECOND_SURFACE", second.crs, first.crs) is None:
        return second
    # In another CRS, it is read at the first surface's pixels.
    rows, columns = np.indices(first.values.shape[1:]).reshape(2, -1) + 0.5
    centres = (
        np.column_stack([np.ones(len(rows)), columns, rows]) @ np.reshape(first.transform, (2, 3)).T
    )
    function = read_raster_function(run, "SECOND_SURFACE", first.crs)
    values = evaluate_points(lambda points: function(points)[:, 0], centres, Stage(run.log, 0, 0))
    return Raster(values.reshape(first.values.shape), first.transform, first.crs)


def _cell_rows(
    mesh: LayeredMesh, upward: int, feedback: Feedback
) -> Iterator[tuple[QgsGeometry, list[object]]]:
    little_endian_ring = struct.pack("<BIII", 1, 1003, 1, 5)
    corners, folded = mesh.plan.corners, mesh.plan.folded
    for j, (vertices, active) in enumerate(zip(mesh.vertices, mesh.active)):
        feedback.progress(j / len(corners))
        rings = np.dstack([corners[j], mesh.top[vertices]])[:, [0, 1, 2, 3, 0]].astype("<f8")
        top, base = (upward * side[vertices].mean(axis=1) for side in (mesh.top, mesh.base))
        values = np.column_stack([top, base, mesh.volumes[j]]).tolist()
        for i in np.flatnonzero(active).tolist():
            geometry = geometry_from_wkb(little_endian_ring + rings[i].tobytes())
            yield geometry, [i + 1, j + 1, *values[i], bool(folded[j, i])]
