"""Every tool's texts pass through the catalogue, and nothing that models depend on does."""

import importlib.util
import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from faultgrid.core.base.language import read_catalogue, use_catalogue

SPANISH = read_catalogue(Path(__file__).resolve().parents[2] / "i18n" / "es.po")
#: Spanish in brackets, so that what was translated shows even where the words are the same.
MARKED = {text: tuple(f"⟦{form}⟧" for form in forms) for text, forms in SPANISH.items()}


@pytest.fixture
def translated():
    """Make a copy of a tool from a fresh import, since titles are translated on import."""

    def copy_of(tool):
        kind = type(tool.createInstance())
        spec = importlib.util.find_spec(kind.__module__)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        copy = getattr(module, kind.__name__)()
        copy.initAlgorithm()
        return copy

    use_catalogue(MARKED)
    yield copy_of
    use_catalogue({})


def texts(tool):
    yield from (tool.displayName(), tool.shortDescription(), tool.shortHelpString(), tool.group())
    yield from (each.description() for each in tool.outputDefinitions())
    for parameter in tool.parameterDefinitions():
        yield from (parameter.description(), parameter.help())


def interface(tool):
    parameters = [each.toVariantMap() for each in tool.parameterDefinitions()]
    keys = "name", "options", "default"
    return tool.name(), tool.groupId(), [[each.get(key) for key in keys] for each in parameters]


def is_english(text):
    outside = re.sub("⟦[^⟦⟧]*⟧", "", text)
    return is_english(outside) if outside != text else bool(re.search("[a-z]{2}", text))


def test_every_text_of_every_tool_is_translated_and_no_name_is(translated):
    tools = QgsApplication.processingRegistry().providerById("faultgrid").algorithms()
    assert tools
    english = []
    for tool in tools:
        copy = translated(tool)
        assert interface(copy) == interface(tool)
        english += [(tool.name(), text) for text in texts(copy) if is_english(text)]
    assert english == []
