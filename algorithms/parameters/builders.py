"""Builders of stock Processing parameters. Each demands its help text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.base.language import tr

if TYPE_CHECKING:
    from typing import TypeAlias

Parameter: TypeAlias = QgsProcessingParameterDefinition

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
#: As an output, a table without geometry; as an input, any layer or table.
TABLE = QgsProcessing.SourceType.TypeVector

# Left alone, the dialog's number box takes six decimals and stops below a billion.
_DECIMALS = 12
_LARGEST = 1e15
_LARGEST_CODE = 1e300


def explained(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Fold `parameters` away in the dialog's advanced section."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def layer(
    name: str, label: str, help_text: str, kinds: Sequence[int], *, optional: bool = True
) -> Parameter:
    source = QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional)
    return explained(source, help_text)


def number(
    name: str,
    label: str,
    help_text: str,
    *,
    minimum: float = -_LARGEST,
    maximum: float = _LARGEST,
    decimals: int = _DECIMALS,
    default: float | None = None,
) -> Parameter:
    """A real number that may be left empty."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, True, minimum, maximum)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return explained(parameter, help_text)


def distance(name: str, label: str, help_text: str) -> Parameter:
    """A length that may be left empty. QGIS's distance box would label metres as degrees."""
    units = tr("In the layer's units, or in metres for longitude and latitude.")
    return number(name, label, f"{help_text} {units}", minimum=0, decimals=8)


def integer(
    name: str, label: str, help_text: str, *, minimum: int, default: int | None = None
) -> Parameter:
    """A whole number, which may be left empty if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Integer
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, minimum)
    return explained(parameter, help_text)


def choice(
    name: str, label: str, help_text: str, options: Sequence[str], *, optional: bool = False
) -> Parameter:
    """One of `options`, given by its spelling. The first is the default.

    One that is added to a released tool must be `optional`: a saved model that lacks a mandatory
    parameter is invalid, even if that has a default.
    """
    parameter = QgsProcessingParameterEnum(
        name,
        label,
        list(options),
        defaultValue=options[0],
        optional=optional,
        usesStaticStrings=True,
    )
    return explained(parameter, help_text)


def layer_output(
    name: str, label: str, help_text: str, kind: int, *, ticked: bool = False
) -> Parameter:
    """An optional layer. `ticked` acts in the dialog only: a script gets what it asks for."""
    sink = QgsProcessingParameterFeatureSink(
        name, label, kind, optional=True, createByDefault=ticked
    )
    return explained(sink, help_text)


def file_output(
    name: str, label: str, help_text: str, file_filter: str, *, ticked: bool = False
) -> Parameter:
    destination = QgsProcessingParameterFileDestination(
        name, label, file_filter, optional=True, createByDefault=ticked
    )
    return explained(destination, help_text)


def html_report(help_text: str, *, ticked: bool = False) -> Parameter:
    return file_output("REPORT", tr("Report"), help_text, tr("HTML files (*.html)"), ticked=ticked)


def raster(name: str, label: str, help_text: str, *, optional: bool = True) -> Parameter:
    return explained(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)


def raster_output(name: str, label: str, help_text: str, *, ticked: bool = False) -> Parameter:
    """An optional raster. `ticked` acts in the dialog only."""
    output = QgsProcessingParameterRasterDestination(
        name, label, optional=True, createByDefault=ticked
    )
    return explained(output, help_text)


def field(
    name: str, label: str, help_text: str, layer: str = "INPUT", *, optional: bool = True
) -> Parameter:
    parameter = QgsProcessingParameterField(name, label, None, layer, optional=optional)
    return explained(parameter, help_text)


def fields(
    name: str, label: str, help_text: str, layer: str, *, optional: bool = True
) -> Parameter:
    parameter = field(name, label, help_text, layer, optional=optional)
    parameter.setAllowMultiple(True)
    return parameter


def mask_parameter(help_text: str) -> Parameter:
    return layer("MASK", tr("Mask"), help_text, [POLYGONS])


def nodata_parameter() -> Parameter:
    """Every tool that reads values has this, among its advanced parameters."""
    return number(
        "NODATA",
        tr("Missing value"),
        tr(
            "A number that stands for no value in the input, such as -9999. A customary code like "
            "that one applies to the tool's other fields and rasters too. Empty: such codes give "
            "a warning. Magnitudes from 1e30 are always left out."
        ),
        minimum=-_LARGEST_CODE,
        maximum=_LARGEST_CODE,
        decimals=6,
    )


def flag(
    name: str, label: str, help_text: str, *, default: bool = False, optional: bool = False
) -> Parameter:
    """A tick box. One that is added to a released tool must be `optional`, as with `choice`."""
    return explained(QgsProcessingParameterBoolean(name, label, default, optional), help_text)


def text(name: str, label: str, help_text: str) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, optional=True), help_text)
