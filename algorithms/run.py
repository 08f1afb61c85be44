"""One run of a tool: its parameter values and its log."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameterNumber,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ..core.base.errors import InputError
from ..core.base.language import tr
from ..core.formats.numbers import read_list
from ..host.compat import is_null


@dataclass(frozen=True)
class RunLog:
    """The core's `Feedback`, passed on to Processing and kept for the report."""

    feedback: QgsProcessingFeedback
    #: Each message, and whether it is a warning.
    entries: list[tuple[str, bool]] = field(default_factory=list)

    def progress(self, fraction: float) -> None:
        self.feedback.setProgress(100 * float(fraction))

    def info(self, message: str) -> None:
        self.entries.append((message, False))
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        """Warn once, though an input may be read or checked more often."""
        if (message, True) in self.entries:
            return
        self.entries.append((message, True))
        self.feedback.pushWarning(message)

    def cancelled(self) -> bool:
        return self.feedback.isCanceled()


@dataclass(frozen=True)
class Run:
    """Reads parameters by name. An optional one that was left empty reads as None."""

    algorithm: QgsProcessingAlgorithm
    values: dict[str, Any]
    context: QgsProcessingContext
    log: RunLog

    def label(self, name: str) -> str:
        """Name a parameter for a message, as both the dialog and the command line know it."""
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

    def is_set(self, name: str) -> bool:
        """Tell whether the tool has this parameter, with a value or a default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.values.get(name)
        if isinstance(value, QgsProperty):
            value, _ = value.value(self.context.expressionContext())
        if is_null(value):
            value = definition.defaultValue()
        return not (is_null(value) or (isinstance(value, str) and not value.strip()))

    def first_set(self, *names: str) -> str | None:
        """Choose among parameters that stand for one another, and warn of those overruled."""
        chosen = [name for name in names if self.is_set(name)]
        for name in chosen[1:]:
            label, other = self.label(name), self.label(chosen[0])
            self.log.warn(
                tr("{label} is ignored, because {other} is set.", label=label, other=other)
            )
        return chosen[0] if chosen else None

    def number(self, name: str) -> float | None:
        if not self.is_set(name):
            return None
        number = self.algorithm.parameterAsDouble(self.values, name, self.context)
        if not math.isfinite(number):
            raise InputError(
                tr(
                    "{label} must be a finite number; it is {number}.",
                    label=self.label(name),
                    number=number,
                )
            )
        return number

    def numbers(self, name: str) -> tuple[float, ...]:
        return read_list(self.text(name), self.label(name))

    def optional_integer(self, name: str) -> int | None:
        return self.integer(name) if self.is_set(name) else None

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.values, name, self.context)

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.values, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.values, name, self.context)

    def field_names(self, name: str) -> list[str]:
        """Read a parameter that names one field or several."""
        tool = self.algorithm
        read = getattr(tool, "parameterAsStrings", None) or tool.parameterAsFields
        return [field.strip() for field in read(self.values, name, self.context) if field.strip()]

    def choice(self, name: str) -> str:
        definition = self.algorithm.parameterDefinition(name)
        # Not parameterAsEnumString, which puts the default in place of a misspelt choice.
        chosen = self.text(name) or definition.defaultValue()
        if chosen not in definition.options():
            raise InputError(
                tr(
                    "{label} must be one of {options}; it is '{chosen}'.",
                    label=self.label(name),
                    options=", ".join(definition.options()),
                    chosen=chosen,
                )
            )
        return chosen

    def settings(self, *names: str) -> dict[str, Any]:
        """Read numbers, choices, flags and texts as keyword arguments, named in lower case.

        Empty numbers, other kinds of parameter and those that the tool lacks are left out.
        """
        readers = {"enum": self.choice, "boolean": self.flag, "string": self.text}
        settings: dict[str, Any] = {}
        for definition in filter(None, map(self.algorithm.parameterDefinition, names)):
            name, kind = definition.name(), definition.type()
            if kind in readers:
                settings[name.lower()] = readers[kind](name)
            elif kind == "number" and self.is_set(name):
                is_whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
                settings[name.lower()] = self.integer(name) if is_whole else self.number(name)
        return settings

    def features(self, name: str) -> QgsProcessingFeatureSource:
        """Open a vector input, which must have geometry."""
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise InputError(
                tr(
                    "{label} cannot be opened as a vector layer. For a Surfer, ZMAP+, IRAP, GSLIB "
                    "or plain text file, run 'Import a file' (faultgrid:importfile) first.",
                    label=self.label(name),
                )
            )
        if source.wkbType() == QgsWkbTypes.Type.NoGeometry:
            raise InputError(
                tr(
                    "{label} is a table without geometry. Turn it into a layer first: a text file "
                    "with 'Import a file' (faultgrid:importfile), or any other table with 'Create "
                    "points layer from table' (native:createpointslayerfromtable).",
                    label=self.label(name),
                )
            )
        return source

    def raster(self, name: str) -> QgsRasterLayer:
        layer = self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None or not layer.isValid():
            raise InputError(
                tr(
                    "{label} cannot be opened as a raster. For a ZMAP+ or IRAP grid, run "
                    "'Import a file' (faultgrid:importfile) first.",
                    label=self.label(name),
                )
            )
        return layer

    def input_layers(self) -> dict[str, QgsMapLayer]:
        """Find the layer behind each vector or raster input that was given."""
        layers = {
            definition.name(): self._layer(definition.name())
            for definition in self.algorithm.parameterDefinitions()
            if definition.type() in ("source", "raster") and self.is_set(definition.name())
        }
        return {name: layer for name, layer in layers.items() if layer is not None}

    def _layer(self, name: str) -> QgsMapLayer | None:
        value = self.values.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            text, _ = value.source.valueAsString(self.context.expressionContext())
            return QgsProcessingUtils.mapLayerFromString(text, self.context)
        if self.algorithm.parameterDefinition(name).type() == "raster":
            return self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        return self.algorithm.parameterAsVectorLayer(self.values, name, self.context)
