"""The faults and creases of a run."""

from __future__ import annotations

from shapely.geometry.base import BaseGeometry

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, Stage, counted
from ...core.base.language import tr
from ...core.contours.undershoots import stepping_joins
from ...core.faults.network import FaultNetwork, check_fault_size
from ...core.geometry.shapes import moved
from ..run import Run
from .crs import Crs, unwrapping
from .rasters import Georeferenced, RasterBand
from .shapes import read_shapes_with_kinds

#: On a raster, a fault that misses another by less than this many pixels is joined to it. That is
#: just over a pixel's diagonal, so the raster could not show the opening.
SNAP_PIXELS = 1.5


def read_faults_and_creases(run: Run, crs: Crs) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """Read both layers. A field `kind` that says fault or crease overrules the layer's role."""
    takes_creases = run.algorithm.parameterDefinition("CREASES") is not None
    in_faults = read_shapes_with_kinds(run, "FAULTS", crs)
    in_creases = read_shapes_with_kinds(run, "CREASES", crs)
    check_fault_size(shape for shape, _ in [*in_faults, *in_creases])
    faults = [shape for shape, kind in in_faults if is_fault(kind)]
    marked = [shape for shape, kind in in_faults if not is_fault(kind)]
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


def is_fault(kind: str) -> bool:
    """Tell from its field `kind` whether a feature of FAULTS is a fault."""
    return kind.lower() != "crease"


def read_raster_faults(run: Run, raster: Georeferenced, feedback: Feedback) -> FaultNetwork:
    """Read and join the faults that lie over a raster. Creases are left out."""
    unwrap = unwrapping(raster.crs, raster.corners[:, 0].mean())
    snap = run.number("SNAP_DISTANCE")
    return FaultNetwork.build(
        [moved(shape, unwrap) for shape in read_faults_and_creases(run, raster.crs)[0]],
        around=raster.corners,
        snap_distance=SNAP_PIXELS * raster.pixel_size if snap is None else snap,
        polygons=run.choice("FAULT_POLYGONS"),
        feedback=feedback,
    )


def read_raster_breaks(
    run: Run, band: RasterBand, feedback: Feedback
) -> tuple[FaultNetwork, list[Floats]]:
    """Read the faults over a band, and find the short joins along which it steps too."""
    network = read_raster_faults(run, band, feedback)
    if run.is_set("SNAP_DISTANCE"):
        return network, []
    return network, stepping_joins(band, band.transform, network.faults, Stage(feedback, 1, 1))
