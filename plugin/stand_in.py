"""What the provider lists in place of a tool, until QGIS asks for a copy to open or to run."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameters,
)

from ..algorithms.toolbox import ToolboxEntry
from ..host.compat import is_null
from .dependencies import import_problem

if TYPE_CHECKING:
    from ..algorithms.base import Tool

#: A tool's texts, parameters and figures, in types that JSON holds.
Description = dict[str, Any]

_SHOWN = "tool_id", "title", "summary", "explanation", "keywords", "takes_faults", "text_figures"
# scipy's modules import each other in circles, so two threads could each get half of one.
_IMPORTING = threading.RLock()


def describe(tool: Tool) -> Description:
    return {
        **{name: getattr(tool, name) for name in _SHOWN},
        "parameters": [
            {key: None if is_null(value) else value for key, value in each.toVariantMap().items()}
            for each in tool.parameters()
        ],
        "figures": tool.figures(),
    }


class StandIn(ToolboxEntry):
    """Looks like the described tool, and imports it with its numerics only when it is used."""

    def __init__(self, description: Description) -> None:
        super().__init__()
        self._description = description
        for name in _SHOWN:
            setattr(self, name, description[name])

    def parameters(self) -> list[QgsProcessingParameterDefinition]:
        stored = self._description["parameters"]
        return [QgsProcessingParameters.parameterFromVariantMap(each) for each in stored]

    def figures(self) -> dict[str, str]:
        return dict(self._description["figures"])

    def createInstance(self) -> ToolboxEntry:
        try:
            return self._tool()
        except Exception:
            # QGIS has no way to show a failure here. The copy meets it again when it is run.
            return StandIn(self._description)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            tool = self._tool()
        except Exception as error:
            if (problem := import_problem(error)) is None:
                raise
        else:
            tool.setProvider(self.provider())
            tool.initAlgorithm()
            return tool.processAlgorithm(parameters, context, feedback)
        raise QgsProcessingException(problem)

    def _tool(self) -> Tool:
        with _IMPORTING:
            from ..algorithms.tools import tool_named

            return tool_named(self.tool_id)()
