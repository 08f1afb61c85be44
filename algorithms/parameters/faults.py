"""The parameters of the tools that take faults."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.faults.network import POLYGON_READINGS
from ...core.gridding.map_data import GAP_FILLS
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
        faults_output(),
    ]


def faults_output() -> Parameter:
    return layer_output(
        "OUTPUT_FAULTS",
        tr("Faults as used"),
        tr(
            "Every line on which the map breaks. The field 'kind' is fault, crease or "
            "prolongation. A fault has its mean 'throw', its 'max_throw', its 'downthrown' side, "
            "and in 'throws' the throw on each twentieth of its length, positive where the right "
            "side is down."
        ),
        LINES,
        ticked=True,
    )
