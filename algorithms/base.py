"""What every FaultGrid tool has in common."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
)
from qgis.PyQt.QtGui import QIcon

from ..core.base.checks import require_number
from ..core.base.errors import Cancelled, InputError
from ..core.base.language import tr
from . import toolbox
from .run import Run, RunLog
from .writing.outputs import Outputs

_LARGEST_INTEGER = 2**31 - 1


class Tool(QgsProcessingAlgorithm):
    """A subclass describes itself, lists its parameters and implements `execute`."""

    #: The id after `faultgrid:`. Saved models and scripts depend on it.
    tool_id: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    #: Paragraphs for the dialog's help panel.
    explanation: ClassVar[tuple[str, ...]]
    keywords: ClassVar[tuple[str, ...]] = ()
    #: Those of `figures` that are texts, not numbers.
    text_figures: ClassVar[tuple[str, ...]] = ()

    def parameters(self) -> list[QgsProcessingParameterDefinition]:
        """List the parameters, destinations included, in the dialog's order."""
        raise NotImplementedError

    def figures(self) -> dict[str, str]:
        """Name and label the numbers that `execute` returns."""
        return {}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, writing through `outputs`. Return the results that are not destinations."""
        raise NotImplementedError

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return toolbox.listed_title(self.tool_id, self.title, getattr(self, "takes_faults", False))

    def helpUrl(self) -> str:
        return toolbox.help_url(self)

    def shortDescription(self) -> str:
        return self.summary

    def shortHelpString(self) -> str:
        return "\n".join(self.explanation)

    def tags(self) -> list[str]:
        return list(self.keywords)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return toolbox.icon_path(self.tool_id)

    def group(self) -> str:
        return toolbox.group_title(self.groupId())

    def groupId(self) -> str:
        return toolbox.group_of(self.tool_id)

    def createInstance(self) -> Tool:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, label in self.figures().items():
            output = (
                QgsProcessingOutputString
                if name in self.text_figures
                else QgsProcessingOutputNumber
            )
            self.addOutput(output(name, label))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, RunLog(feedback or QgsProcessingFeedback()))
        try:
            _check_whole_numbers(run)
            with Outputs(run) as outputs:
                figures = self.execute(run, outputs)
                return {**outputs.publish(), **figures}
        except Cancelled:
            message = tr("Cancelled. No output was written.")
        except InputError as error:
            message = str(error)
        except MemoryError:
            message = tr(
                "Out of memory. Use fewer samples, a larger pixel size or a smaller extent."
            )
        except OSError as error:
            message = tr("A file could not be read or written: {error}", error=error)
        # Raised out here so that no other exception is chained to it in the Python console.
        raise QgsProcessingException(message)


def _check_whole_numbers(run: Run) -> None:
    """QGIS would read a whole number that does not fit in 32 bits as 0."""
    whole = QgsProcessingParameterNumber.Type.Integer
    for definition in run.algorithm.parameterDefinitions():
        if definition.type() == "number" and definition.dataType() == whole:
            label, number = run.label(definition.name()), run.number(definition.name())
            require_number(label, number, least=-_LARGEST_INTEGER, most=_LARGEST_INTEGER)
