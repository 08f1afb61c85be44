"""What every FaultGrid tool has in common."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterNumber,
)

from ..core.base.checks import require_number
from ..core.base.errors import Cancelled, InputError
from ..core.base.language import tr
from .run import Run, RunLog
from .toolbox import ToolboxEntry
from .writing.outputs import Outputs

_LARGEST_INTEGER = 2**31 - 1


class Tool(ToolboxEntry):
    """A subclass describes itself, lists its parameters and implements `execute`."""

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, writing through `outputs`. Return the results that are not destinations."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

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
