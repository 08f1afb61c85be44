"""The parameters and the output that tools with faults share."""

from __future__ import annotations

from qgis.core import QgsWkbTypes
from shapely.geometry.base import BaseGeometry

from ...core.base.feedback import counted
from ...core.base.language import tr
from ...core.faults.network import POLYGON_READINGS, check_fault_size
from ...core.gridding.map_data import GAP_FILLS
from ...core.gridding.map_surface import MapSurface
from ..reading.crs import Crs
from ..reading.shapes import read_shapes_with_kinds
from ..run import Run
from ..writing.vectors import Features, fields_of, line_geometry
from .builders import LINES, POLYGONS, Parameter, choice, distance, layer, layer_output


def faults_parameter() -> Parameter:
    return layer(
        "FAULTS",
        tr("Faults"),
        tr(
            "Lines or polygons across which the surface jumps. They need no attributes, and may "
            "end inside the map, branch or cross. Lines whose field 'kind' says crease are "
            "creases."
        ),
        [LINES, POLYGONS],
    )


def creases_parameter() -> Parameter:
    return layer(
        "CREASES",
        tr("Creases"),
        tr(
            "Lines along which the surface bends sharply but does not jump, such as hinges and "
            "ridges."
        ),
        [LINES],
    )


def fault_polygons_parameter() -> Parameter:
    return choice(
        "FAULT_POLYGONS",
        tr("Read fault polygons as"),
        tr(
            "What a polygon or closed line among the faults means. gaps: a thin strip where the "
            "horizon is missing. blocks: the outline of a fault block. auto: thin ones are gaps "
            "and the others are blocks."
        ),
        POLYGON_READINGS,
    )


def fault_settings() -> list[Parameter]:
    """The advanced parameters of a gridder with faults."""
    return [
        distance(
            "SNAP_DISTANCE",
            tr("Fault snap distance"),
            tr(
                "A fault that stops short of another, or overshoots it, by less than this is "
                "joined to it. Empty: chosen from the spacing of the samples. 0: use the lines as "
                "drawn."
            ),
        ),
        fault_polygons_parameter(),
        choice(
            "GAP_FILL",
            tr("Fill fault gaps with"),
            tr(
                "The raster inside a fault polygon. ramp: a slope from one side to the other. "
                "nodata: no value."
            ),
            GAP_FILLS,
        ),
        layer_output(
            "OUTPUT_FAULTS",
            tr("Faults as used"),
            tr(
                "The traces after cleaning, to check how the faults were understood. The field "
                "'kind' is fault, crease or prolongation."
            ),
            LINES,
        ),
    ]


def read_faults_and_creases(run: Run, crs: Crs) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """Read both layers. A field `kind` that says fault or crease overrules the layer's role."""
    takes_creases = run.algorithm.parameterDefinition("CREASES") is not None
    in_faults = read_shapes_with_kinds(run, "FAULTS", crs)
    in_creases = read_shapes_with_kinds(run, "CREASES", crs)
    check_fault_size(shape for shape, _ in [*in_faults, *in_creases])
    faults = [shape for shape, kind in in_faults if kind != "crease"]
    marked = [shape for shape, kind in in_faults if kind == "crease"]
    creases = [shape for shape, kind in in_creases if kind not in ("fault", "prolongation")]
    if marked:
        lines = counted(len(marked), "line")
        run.log.info(
            tr("Took {lines} of kind 'crease' among the faults as creases.", lines=lines)
            if takes_creases
            else tr("Ignored {lines} of kind 'crease': this tool has no creases.", lines=lines)
        )
    if len(creases) < len(in_creases):
        lines = counted(len(in_creases) - len(creases), "line")
        run.log.info(tr("Ignored {lines} of kind 'fault' among the creases.", lines=lines))
    return faults, [*creases, *marked] if takes_creases else []


def trace_features(surface: MapSurface, crs: Crs) -> Features:
    rows = ((line_geometry(trace.points), [trace.kind]) for trace in surface.traces)
    return Features(fields_of(kind=str), QgsWkbTypes.Type.LineString, crs, rows)
