"""Coordinate reference systems: reprojection, and longitude and latitude."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Callable

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
)

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.language import tr
from ..run import Run
from .features import vertices

if TYPE_CHECKING:
    from typing import TypeAlias

Crs: TypeAlias = QgsCoordinateReferenceSystem
PointMapping = Callable[[Floats], Floats]

_UNDEFINED = re.compile("Undefined.(geographic|Cartesian).SRS", re.IGNORECASE)


def as_wkt(crs: Crs) -> str:
    """Describe `crs` for GDAL; the text is empty for no CRS."""
    return crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL)


def declared(crs: Crs) -> Crs:
    """Return `crs`, or no CRS for the stand-ins with which a GeoPackage says that it has none."""
    return Crs() if _UNDEFINED.search(as_wkt(crs)) else crs


def ellipsoid_of(crs: Crs) -> tuple[float, float] | None:
    """Return the semi-axes in metres if `crs` is longitude and latitude, or else None."""
    if not crs.isGeographic():
        return None
    reference = osr.SpatialReference(as_wkt(crs))
    if not np.isclose(reference.GetAngularUnits(), np.radians(1)):
        raise InputError(
            tr(
                "The CRS {crs} measures angles in {units}, not degrees. Reproject the layer first.",
                crs=crs.userFriendlyIdentifier(),
                units=reference.GetAngularUnitsName(),
            )
        )
    return reference.GetSemiMajor(), reference.GetSemiMinor()


def reprojection(run: Run, name: str, own_crs: Crs, crs: Crs) -> QgsCoordinateTransform | None:
    """Find the transform of the parameter `name` into `crs`. None means it is used as it is."""
    own_crs = declared(own_crs)
    if own_crs.isValid() != crs.isValid():
        lacking = run.label("INPUT" if own_crs.isValid() else name)
        run.log.warn(
            tr(
                "{lacking} has no CRS, so {name} and INPUT are taken to share coordinates.",
                lacking=lacking,
                name=name,
            )
        )
    if own_crs == crs or not (own_crs.isValid() and crs.isValid()):
        return None
    transform = QgsCoordinateTransform(own_crs, crs, run.context.transformContext())
    if not transform.isValid():
        raise InputError(
            tr("QGIS cannot transform {label} to the CRS of the input.", label=run.label(name))
        )
    run.log.info(
        tr(
            "{label} is reprojected from {crs}.",
            label=run.label(name),
            crs=own_crs.userFriendlyIdentifier(),
        )
    )
    return transform


def reproject(points: Floats, transform: QgsCoordinateTransform | None) -> Floats:
    """Transform (n, 2) points. One that has no place in the other CRS becomes NaN."""
    if transform is None or len(points) == 0:
        return points
    line = QgsLineString(points[:, 0].tolist(), points[:, 1].tolist())
    try:
        # A copy, since a transform keeps notes on its last use and threads may share it.
        line.transform(QgsCoordinateTransform(transform))
    except QgsCsException:
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([reproject(half, transform) for half in np.array_split(points, 2)])
    moved = vertices(line)[:, :2]
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)


def unwrapping(crs: Crs, middle_x: float) -> PointMapping:
    """Make a function that turns longitudes to within 180 degrees of `middle_x`."""
    if not crs.isGeographic():
        return lambda points: points
    return lambda points: points - np.round((points[:, :1] - middle_x) / 360) * [360, 0]
