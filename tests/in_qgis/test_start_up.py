"""QGIS starts without the tools' numerics, from a list that is never out of date."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis_support import TEMPORARY, samples

from faultgrid.algorithms import tools
from faultgrid.plugin import tool_list
from faultgrid.plugin.provider import FaultGridProvider

ROOT = Path(__file__).resolve().parents[2]
#: Starts QGIS and the plugin, runs a tool in a worker thread, and unloads the plugin.
SESSION = """
import json, sys, threading
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

def loaded():
    return [name for name in sys.modules if name.startswith(("faultgrid.", "scipy."))]

def run():
    wells = f"{sys.argv[1]}/faultgrid/samples/wells.geojson"
    inputs = {"INPUT": wells, "FIELD": "top", "PIXEL_SIZE": 500, "OUTPUT": "surface.tif"}
    idw = application.processingRegistry().algorithmById("faultgrid:idw")
    seen["results"] = idw.run(inputs, QgsProcessingContext(), QgsProcessingFeedback())[0]

application = QgsApplication([], False)
application.initQgis()
sys.path.append(sys.argv[1])
qgis.utils.available_plugins.append("faultgrid")
import faultgrid, faultgrid.plugin.menu
plugin = faultgrid.classFactory(None)
plugin.initProcessing()
seen = {"started": loaded()}
worker = threading.Thread(target=run)
worker.start()
worker.join()
seen["run"] = loaded()
plugin.unload()
qgis.utils._unloadPluginModules("faultgrid")
seen["unloaded"] = loaded()
print(json.dumps(seen))
application.exitQgis()
"""


@pytest.fixture(scope="module")
def second_start(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start")
    (folder / "faultgrid").symlink_to(ROOT)
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile")}
    for _ in range(2):
        command = [sys.executable, "-c", SESSION, str(folder)]
        printed = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    return json.loads(printed)


def under(modules, package):
    """Name the parts of `package` that are among the modules."""
    inside = (name.removeprefix(f"{package}.") for name in modules if name.startswith(package))
    return {name.partition(".")[0] for name in inside} - {package.partition(".")[0]}


def test_a_start_loads_no_tool_and_no_numerics(second_start):
    modules = second_start["started"]
    assert under(modules, "faultgrid.core") == {"base"}
    assert under(modules, "faultgrid.algorithms") == {"toolbox"}
    assert not under(modules, "scipy") & {"linalg", "ndimage", "sparse", "spatial", "special"}


def test_a_run_in_a_worker_thread_loads_only_its_own_tool(second_start):
    modules = second_start["run"]
    assert second_start["results"]["SAMPLES_USED"] > 20
    assert under(modules, "faultgrid.algorithms.tools") == {"idw"}
    assert under(modules, "faultgrid.core.methods") == {"idw"}
    assert not under(modules, "faultgrid.core") & {"kernel", "variography", "detection", "aquifer"}
    assert not under(modules, "scipy") & {"interpolate", "io", "optimize", "signal", "stats"}


def test_an_upgrade_finds_no_tool_of_the_old_release_in_memory(second_start):
    assert under(second_start["unloaded"], "faultgrid.algorithms.tools") == set()


@pytest.fixture
def list_file(monkeypatch, tmp_path):
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path))
    return tmp_path / "faultgrid-tools.json"


def shown(tool):
    texts = tool.id(), tool.displayName(), tool.shortDescription(), tool.shortHelpString()
    parameters = [
        (type(each), each.toVariantMap(), each.asPythonString(), each.toolTip())
        for each in tool.parameterDefinitions()
    ]
    outputs = [(each.name(), each.type(), each.description()) for each in tool.outputDefinitions()]
    return texts, tool.tags(), tool.group(), tool.flags(), parameters, outputs


def test_the_saved_list_shows_each_tool_as_it_is(list_file):
    FaultGridProvider()
    saved = list_file.stat().st_ino
    provider = FaultGridProvider()
    provider.refreshAlgorithms()
    assert list_file.stat().st_ino == saved
    real = {kind.tool_id: kind for kind in tools.all_tools()}
    assert {each.name() for each in provider.algorithms()} == real.keys()
    for listed in provider.algorithms():
        tool = listed.create()
        assert type(tool) is real[listed.name()]
        assert shown(listed) == shown(tool)


@pytest.mark.parametrize("change", ["nothing", "source", "language", "package", "cut short"])
def test_the_list_is_made_again_after_a_change(list_file, monkeypatch, tmp_path, change):
    source = tmp_path / "core" / "methods" / "idw.py"
    source.parent.mkdir(parents=True)
    source.write_text("POWER = 2")
    monkeypatch.setattr(tool_list, "FOLDER", tmp_path)
    monkeypatch.setattr(tool_list, "_SOURCES", ["core"])
    list_file.write_text(json.dumps({**tool_list.load_tool_list(), "tools": []}))
    if change == "source":
        source.write_text("POWER = 2.5")
    elif change == "language":
        monkeypatch.setattr(tool_list, "qgis_locale", lambda: "es")
    elif change == "package":
        monkeypatch.setattr("scipy.__version__", "9.0")
    elif change == "cut short":
        list_file.write_text(list_file.read_text()[:-5])
    assert bool(tool_list.load_tool_list()["tools"]) == (change != "nothing")


def test_a_list_that_cannot_be_saved_is_used_all_the_same(list_file):
    list_file.mkdir()
    assert len(tool_list.load_tool_list()["tools"]) == len(tools.all_tools())
    assert list(list_file.parent.iterdir()) == [list_file]


def listed_idw():
    return QgsApplication.processingRegistry().algorithmById("faultgrid:idw")


def test_a_script_may_call_the_listed_tool_itself():
    inputs = {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 20, "OUTPUT": TEMPORARY}
    results = listed_idw().processAlgorithm(inputs, QgsProcessingContext(), None)
    assert results["SAMPLES_USED"] == samples().featureCount()


def test_a_package_that_broke_after_the_list_was_saved_is_named(monkeypatch):
    def broken(tool_id):
        raise ImportError("Library not loaded", name="scipy.spatial._qhull")

    monkeypatch.setattr(tools, "tool_named", broken)
    inputs = {"INPUT": samples(), "FIELD": "z", "OUTPUT": TEMPORARY}
    with pytest.raises(QgsProcessingException, match=r"scipy is broken.*Library not loaded"):
        listed_idw().run(inputs, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
