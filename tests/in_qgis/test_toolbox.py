"""What every tool owes the toolbox, the manual and the models that users have saved."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from faultgrid.algorithms.gridding import GriddingTool
from faultgrid.algorithms.tools import all_tools

SCRIPT = "scripts/describe_tools.py"
describing = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / SCRIPT)))


@pytest.fixture
def tools():
    return QgsApplication.processingRegistry().providerById("faultgrid").algorithms()


@pytest.fixture(params=all_tools(), ids=lambda kind: kind.tool_id)
def tool(request):
    tool = request.param()
    tool.initAlgorithm()
    return tool


def test_a_tool_has_its_own_icon_and_a_group(tool):
    assert Path(tool.svgIconPath()).stem == tool.name()
    assert tool.icon().pixmap(24).toImage().pixelColor(12, 12).alpha() > 0
    assert tool.group()
    assert (tool.groupId() == "gridding") == isinstance(tool, GriddingTool)


def test_the_toolbox_shows_which_gridders_take_faults(tools):
    gridders = [tool for tool in tools if tool.groupId() == "gridding"]
    marked = {tool.name() for tool in gridders if "faults" in tool.displayName()}
    assert marked == {tool.name() for tool in gridders if tool.parameterDefinition("FAULTS")}
    assert {"rbffa", "kriging"} <= marked


def test_a_tool_and_each_of_its_parameters_have_help(tool):
    assert all([tool.displayName(), tool.shortDescription(), tool.shortHelpString(), tool.tags()])
    assert [each.name() for each in tool.parameterDefinitions() if not each.help()] == []


def test_no_two_parameters_of_a_tool_share_a_name(tool):
    """QGIS would drop the second, and its reader would get the value of the first."""
    names = [each.name() for each in tool.parameters()]
    assert len(set(names)) == len(names)


def test_a_first_time_user_sees_few_inputs(tool):
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    inputs = [each for each in tool.parameterDefinitions() if not each.isDestination()]
    assert len([each.name() for each in inputs if not each.flags() & advanced]) <= 12


def test_choices_go_by_their_spelling(tool):
    choices = [each for each in tool.parameterDefinitions() if each.type() == "enum"]
    assert [each.name() for each in choices if not each.usesStaticStrings()] == []


def test_no_tool_parameter_choice_or_output_ever_disappears(tools):
    assert describing.lacking(describing.recorded_interface(), describing.interface(tools)) == []


def test_the_record_of_those_names_is_current(tools):
    unrecorded = describing.lacking(describing.interface(tools), describing.recorded_interface())
    assert not unrecorded, f"Run {SCRIPT}"


def test_the_reference_is_current(tools):
    written = describing.REFERENCE.read_text(encoding="utf-8")
    assert written.splitlines() == describing.reference(tools).splitlines(), f"Run {SCRIPT}"
