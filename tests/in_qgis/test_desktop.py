"""The tools as the QGIS window uses them: dialogs, background tasks, models and loaded layers."""

import gc

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
)
from qgis.gui import QgsDoubleSpinBox, QgsGui, QgsProcessingGui
from qgis.PyQt.QtCore import QEventLoop
from qgis_support import TEMPORARY, column, faults, refusal, reprojected, samples, stepped

TOOLS = ["faultgrid:rbffa", "faultgrid:contour"]


def tool(tool_id):
    return QgsApplication.processingRegistry().createAlgorithmById(tool_id)


def test_the_plugin_can_be_unloaded_and_loaded_again(plugin):
    plugin.unload()
    assert tool(TOOLS[0]) is None
    plugin.initProcessing()
    plugin.initGui()
    provider = QgsApplication.processingRegistry().providerById("faultgrid")
    assert {algorithm.id() for algorithm in provider.algorithms()} >= set(TOOLS)
    assert not provider.icon().pixmap(16).isNull()


@pytest.mark.parametrize(
    ("name", "typed"),
    [("MINIMUM", -2.5e10), ("INTERVAL", 1e-11), ("SMOOTHING", 0), ("PIXEL_SIZE", 0.00000125)],
)
def test_number_boxes_start_unset_and_take_small_and_large_values(name, typed):
    algorithm, context = tool(TOOLS[0]), QgsProcessingContext()
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
        algorithm.parameterDefinition(name), QgsProcessingGui.WidgetType.Standard
    )
    widget = wrapper.createWrappedWidget(context)
    box = widget if isinstance(widget, QgsDoubleSpinBox) else widget.findChild(QgsDoubleSpinBox)
    assert (box.text(), wrapper.parameterValue()) == ("Not set", None)
    box.setValue(typed)
    assert wrapper.parameterValue() == typed


@pytest.mark.parametrize("parameters", [{"KERNEL": "wendlund"}, {"DRIFT": 1}, {"LIFT": "nan"}])
def test_a_mistyped_value_is_refused(parameters):
    (name,) = parameters
    assert name in refusal("rbffa", INPUT=samples(), FIELD="z", OUTPUT=TEMPORARY, **parameters)


def run_as_the_dialog_does(algorithm, parameters, project):
    from processing.gui.Postprocessing import handleAlgorithmResults

    context, feedback, loop = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop()
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    gc.collect()
    assert handleAlgorithmResults(algorithm, context, feedback)
    return [node.layer() for node in project.layerTreeRoot().findLayers()]


@pytest.mark.parametrize("in_files", [False, True])
def test_outputs_load_styled_with_lines_above_areas(project, tmp_path, in_files):
    files = {
        "OUTPUT_FAULTS": "a.gpkg",
        "OUTPUT_CONTOURS": "b.shp",
        "OUTPUT_BANDS": "c.gpkg",
        "OUTPUT": "d.zmap",
    }
    outputs = {
        name: QgsProcessingOutputLayerDefinition(
            str(tmp_path / file) if in_files else TEMPORARY, project
        )
        for name, file in files.items()
    }
    inputs = {"INPUT": samples(stepped), "FIELD": "z", "FAULTS": faults(), "PIXEL_SIZE": 5}
    traces, contours, bands, raster = run_as_the_dialog_does(
        tool(TOOLS[0]), {**inputs, **outputs}, project
    )
    assert traces.renderer().classAttribute() == "kind"
    index, ordinary = contours.renderer().rootRule().children()
    assert index.symbol().width() > 2 * ordinary.symbol().width()
    assert contours.labelsEnabled()
    assert {each.value() for each in bands.renderer().categories()} == set(column(bands, "lower"))
    assert raster.renderer().classificationMax() == pytest.approx(stepped(97.5, 2.5), abs=1)
    assert raster.extent().toRectF().getCoords() == (0, 0, 100, 100)


def test_outputs_load_below_the_samples_and_faults_but_above_other_layers(project):
    backdrop, lines, wells = (project.addMapLayer(x) for x in (samples(), faults(), samples()))
    output = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    parameters = {"INPUT": wells.id(), "FIELD": "z", "FAULTS": lines.id(), "PIXEL_SIZE": 5}
    outputs = {"OUTPUT": output, "OUTPUT_CONTOURS": output}
    layers = run_as_the_dialog_does(tool(TOOLS[0]), {**parameters, **outputs}, project)
    assert (layers[:2], layers[4:]) == ([wells, lines], [backdrop])


def test_temporary_layers_are_named_after_the_run_and_the_variance_is_cut(project):
    output = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    inputs = {"INPUT": samples(stepped), "FIELD": "z", "PIXEL_SIZE": 2}
    outputs = {"OUTPUT": output, "OUTPUT_VARIANCE": output}
    surface, variance = run_as_the_dialog_does(tool("faultgrid:upd"), inputs | outputs, project)
    assert (surface.name(), variance.name()) == ("Surface (z, upd)", "Variance (z, upd)")
    dataset = gdal.Open(variance.source())
    values = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float64))
    below = np.mean(values <= variance.renderer().classificationMax())
    assert below == pytest.approx(0.98, abs=0.005)


def test_longitude_and_latitude_work_in_a_background_task(project):
    output = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    inputs = {"INPUT": reprojected(samples(stepped), "EPSG:4326"), "FIELD": "z", "FAULTS": faults()}
    parameters = {**inputs, "PIXEL_SIZE": 5e-5, "OUTPUT": output}
    (raster,) = run_as_the_dialog_does(tool(TOOLS[0]), parameters, project)
    assert raster.crs().authid() == "EPSG:4326"
    assert raster.renderer().classificationMax() == pytest.approx(90, abs=2)


def test_a_failed_run_loads_nothing(project):
    output = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    parameters = {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 5, "INTERVAL": 1e-9}
    outputs = {"OUTPUT": output, "OUTPUT_CONTOURS": output}
    assert run_as_the_dialog_does(tool(TOOLS[0]), {**parameters, **outputs}, project) == []


def test_a_saved_model_chains_the_tools(project, tmp_path):
    source = QgsProcessingModelChildParameterSource
    wells, lines = (project.addMapLayer(each, False) for each in (samples(stepped), faults()))
    model = QgsProcessingModelAlgorithm("chain")
    gridder, contourer = map(QgsProcessingModelChildAlgorithm, TOOLS)
    gridder.setChildId("grid")
    settings = {"INPUT": wells.id(), "FIELD": "z", "PIXEL_SIZE": 5, "DRIFT": "linear"}
    for name, value in {**settings, "FAULTS": lines.id()}.items():
        gridder.addParameterSources(name, [source.fromStaticValue(value)])
    contourer.setChildId("contour")
    contourer.addParameterSources("INPUT", [source.fromChildOutput("grid", "OUTPUT")])
    contourer.addParameterSources("FAULTS", [source.fromStaticValue(lines.id())])
    contourer.addParameterSources("INTERVAL", [source.fromChildOutput("grid", "SAMPLES_USED")])
    contourer.addParameterSources("BASE", [source.fromStaticValue(20)])
    output = QgsProcessingModelOutput("Lines")
    output.setChildId("contour")
    output.setChildOutputName("OUTPUT")
    contourer.setModelOutputs({"Lines": output})
    model.addChildAlgorithm(gridder)
    model.addChildAlgorithm(contourer)
    model.updateDestinationParameters()
    path, reloaded = str(tmp_path / "chain.model3"), QgsProcessingModelAlgorithm()
    assert model.toFile(path)
    assert reloaded.fromFile(path)

    (destination,) = reloaded.destinationParameterDefinitions()
    parameters = {destination.name(): QgsProcessingOutputLayerDefinition(TEMPORARY, project)}
    (contours,) = run_as_the_dialog_does(reloaded, parameters, project)
    assert column(contours, "level") == [20, 80]
    assert contours.labelsEnabled()
