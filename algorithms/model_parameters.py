"""Builders of the parameters that the mesh and aquifer tools share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterField,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .parameters import Parameter, explained


def raster(name: str, label: str, help_text: str, *, optional: bool = True) -> Parameter:
    return explained(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)


def raster_output(name: str, label: str, help_text: str, *, ticked: bool = False) -> Parameter:
    """An optional raster. `ticked` acts in the dialog only."""
    output = QgsProcessingParameterRasterDestination(
        name, label, optional=True, createByDefault=ticked
    )
    return explained(output, help_text)


def fields(
    name: str,
    label: str,
    help_text: str,
    layer: str,
    *,
    several: bool = True,
    optional: bool = True,
) -> Parameter:
    parameter = QgsProcessingParameterField(
        name, label, parentLayerParameterName=layer, allowMultiple=several, optional=optional
    )
    return explained(parameter, help_text)


def number_list(name: str, label: str, help_text: str) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, optional=True), help_text)
