"""The units of a raster's map and values, and those in which its volumes are wanted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateTransform
from scipy.interpolate import RegularGridInterpolator

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.volumes.measuring import AreaScale
from ...core.volumes.units import LENGTHS, UNITS, Unit, square_degree
from ..run import Run
from .crs import Crs, as_wkt, ellipsoid_of, reproject
from .rasters import Georeferenced

#: A projection that is this true is used as it is, as other programs use it.
_MOST_DISTORTION = 0.01
#: The projection's scale is found on a lattice of this many nodes a side.
_SCALE_NODES = 65
#: The US survey foot and the international foot differ by less than this share.
_SAME_UNIT = 1e-5


@dataclass(frozen=True)
class VolumeUnits:
    unit: Unit
    #: What turns the areas and the volumes of `measure_volumes` into `unit`.
    area_factor: float
    volume_factor: float
    #: The values' unit, or "" if it is not known.
    value_name: str
    area_scale: AreaScale | None = None


def read_volume_units(run: Run, raster: Georeferenced) -> VolumeUnits:
    crs, wanted, given = raster.crs, run.choice("UNITS"), run.choice("VALUE_UNITS")
    if not crs.isValid() and given == "auto":
        return _unknown_units(run, wanted)
    is_projected = crs.isValid() and not crs.isGeographic()
    across = osr.SpatialReference(as_wkt(crs)).GetLinearUnits() if is_projected else 1.0
    across = across if crs.isValid() else LENGTHS[given]
    upward = LENGTHS.get(given, across)
    if abs(upward / across - 1) < _SAME_UNIT:
        upward = across
    map_name, value_name = _length_name(across), _length_name(upward)
    name = map_name if map_name in ("m", "ft") else f"({map_name})"
    unit = UNITS.get(wanted) or Unit(f"{name}³", across**3, f"{name}²", across**2)
    run.log.info(
        tr(
            "Distances are in {map_unit}, and the values are taken to be in {value_unit}. If they "
            "are not, set {label}.",
            map_unit=tr("m on the ellipsoid") if crs.isGeographic() else map_name,
            value_unit=value_name,
            label=run.label("VALUE_UNITS"),
        )
    )
    scale = _true_area_scale(run, raster, across) if is_projected else None
    factors = across**2 / unit.square_metres, across**2 * upward / unit.cubic_metres
    return VolumeUnits(unit, *factors, value_name, scale)


def _unknown_units(run: Run, wanted: str) -> VolumeUnits:
    if wanted != "auto":
        raise InputError(
            tr(
                "{raster} has no CRS, so its units are unknown. Assign it one, or set {label}, "
                "which then holds for distances too.",
                raster=run.label("INPUT"),
                label=run.label("VALUE_UNITS"),
            )
        )
    unit = Unit(tr("map units² x value units"), 1.0, tr("map units²"), 1.0)
    return VolumeUnits(unit, 1.0, 1.0, "")


def _length_name(metres: float) -> str:
    for name, size in (("m", 1.0), ("ft", LENGTHS["feet"]), ("km", 1000.0)):
        if abs(metres / size - 1) < _SAME_UNIT:
            return name
    return f"{metres:.6g} m"


def _true_area_scale(run: Run, raster: Georeferenced, metres: float) -> AreaScale | None:
    """Undo a projection's distortion of areas, which is fourfold in Web Mercator at 60°."""
    reference = osr.SpatialReference(as_wkt(raster.crs))
    if not reference.IsProjected():
        return None
    geographic = Crs.fromWkt(reference.CloneGeogCS().ExportToWkt())
    if not np.isclose(reference.GetAngularUnits(), np.radians(1)):
        geographic = Crs("EPSG:4326")
    transform = QgsCoordinateTransform(raster.crs, geographic, run.context.transformContext())
    ellipsoid = ellipsoid_of(geographic)
    if ellipsoid is None or not transform.isValid():
        return None
    axes = np.linspace(raster.corners.min(axis=0), raster.corners.max(axis=0), _SCALE_NODES).T
    nodes, step = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2), 1 / metres
    here, east, north = (
        reproject(nodes + shift, transform) for shift in ((0, 0), (step, 0), (0, step))
    )
    sides = (np.stack([east - here, north - here], axis=1) + 180) % 360 - 180
    with np.errstate(invalid="ignore"):
        scales = np.abs(np.linalg.det(sides)) * square_degree(here[:, 1], ellipsoid)
    known = scales > 0
    if (
        not known.any()
        or np.abs(np.percentile(scales[known], [1, 99]) - 1).max() < _MOST_DISTORTION
    ):
        return None
    typical = float(np.median(scales[known]))
    run.log.warn(
        tr(
            "The projection draws areas here at {ratio:.3g} times their size. Areas and volumes "
            "are corrected to the ellipsoid.",
            ratio=1 / typical,
        )
    )
    lattice = np.where(known, scales, typical).reshape(_SCALE_NODES, -1)
    scale: AreaScale = RegularGridInterpolator(axes, lattice, bounds_error=False, fill_value=None)
    return scale
