"""The map as a geologist reads it: what the tools write, and what the styles draw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import (
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor
from qgis_support import (
    EXACT,
    POINTS,
    TEMPORARY,
    Log,
    column,
    faults,
    make_layer,
    opened,
    plane,
    point_layer,
    reprojected,
    run,
    samples,
    stepped,
    write_raster,
)
from test_desktop import run_as_the_dialog_does, tool

from faultgrid.algorithms.gridding import GriddingTool
from faultgrid.algorithms.tools import all_tools
from faultgrid.ui.styles.surfaces import RAMP_COLOURS

TRANSFORM = (0, 2, 0, 100, 0, -2)
X, Y = np.meshgrid(np.arange(1.0, 100, 2), np.arange(99.0, 0, -2))


def loaded(project, tool_id, outputs, **parameters):
    wanted = {name: QgsProcessingOutputLayerDefinition(TEMPORARY, project) for name in outputs}
    return run_as_the_dialog_does(tool(f"faultgrid:{tool_id}"), parameters | wanted, project)


def ink(layer):
    """Draw the square from 0 to 100, and return the x and y of the pixels that are not white."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputDpi(96)
    settings.setOutputSize(QSize(400, 400))
    settings.setExtent(QgsRectangle(0, 0, 100, 100))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    green = np.frombuffer(image.constBits().asstring(400 * 400 * 4), np.uint8)[1::4]
    rows, columns = np.nonzero(green.reshape(400, 400) < 220)
    return (columns + 0.5) / 4, 100 - (rows + 0.5) / 4


def legend(project, layer):
    model = QgsLayerTreeModel(project.layerTreeRoot())
    return [row.data(0) for row in model.layerLegendNodes(model.rootGroup().findLayer(layer))]


def fault_features(result):
    return list(opened(result["OUTPUT_FAULTS"]).getFeatures("kind = 'fault'"))


def runs_north(feature):
    start, *_, end = feature.geometry().vertices()
    return end.y() > start.y()


@pytest.mark.parametrize(
    ("tool_id", "settings", "tolerance"),
    [
        ("rbffa", EXACT, 0.01),
        ("rbffa", {"ZONE_WIDTH": 2, **EXACT}, 3),
        ("mincurvature", {}, 2),
        ("shepard", {}, 0.01),
        ("idw", {}, 12),
    ],
)
def test_gridders_give_the_throw_in_a_shapefile(tool_id, settings, tolerance, tmp_path):
    inputs = {"INPUT": samples(stepped), "FIELD": "z", "FAULTS": faults()}
    output = str(tmp_path / "faults.shp")
    (fault,) = fault_features(run(tool_id, OUTPUT_FAULTS=output, **inputs, **settings))
    assert fault["throw"] == pytest.approx(40, abs=tolerance)
    assert fault["downthrown"] == ("left" if runs_north(fault) else "right")
    assert len(fault["throws"].split(",")) == 20


def test_depths_in_longitude_and_latitude_are_down_on_the_other_side():
    inputs = {"INPUT": reprojected(samples(stepped), "EPSG:4326"), "FIELD": "z", "FAULTS": faults()}
    result = run("shepard", VALUES="depth", OUTPUT_FAULTS=TEMPORARY, **inputs)
    (fault,) = fault_features(result)
    assert fault["max_throw"] == pytest.approx(40, abs=0.1)
    assert fault["downthrown"] == ("right" if runs_north(fault) else "left")


@pytest.mark.parametrize(("values", "upward"), [("elevation", 1), ("depth", -1)])
def test_ticks_change_sides_with_the_throw(project, tmp_path, values, upward):
    path = write_raster(tmp_path / "scissors.tif", plane(X, Y) + (Y - 50) * (X > 50), TRANSFORM)
    (traces,) = loaded(
        project, "contour", ["OUTPUT_FAULTS"], INPUT=path, FAULTS=faults(), VALUES=values
    )
    x, y = ink(traces)
    ticks = abs(x - 50) > 0.8
    assert set(np.sign(y[ticks] - 50)) == {-1, 1}
    assert (np.sign(x - 50) == -upward * np.sign(y - 50))[ticks].all()


@pytest.mark.parametrize(("values", "sign"), [("elevation", 1), ("depth", -1)])
def test_a_low_is_hachured_inward_all_round_and_a_high_is_not(project, tmp_path, values, sign):
    path = write_raster(tmp_path / "bowl.tif", sign * np.hypot(X - 50, Y - 50), TRANSFORM)
    parameters = {"INPUT": path, "LEVELS": str(sign * 30)}
    (contours,) = loaded(project, "contour", ["OUTPUT"], VALUES=values, **parameters)
    contours.setLabelsEnabled(False)
    x, y = ink(contours)
    places = (x - 50) + 1j * (y - 50)
    assert abs(places).max() < 30.4
    assert np.histogram(np.angle(places[abs(places) < 29.5]), 12, (-np.pi, np.pi))[0].all()
    other = "depth" if sign > 0 else "elevation"
    high = run("contour", VALUES=other, OUTPUT=TEMPORARY, **parameters)["OUTPUT"]
    assert column(high, "is_low") == [False]


def test_depths_turn_the_colours_and_the_legend_names_the_field_and_the_interval(project):
    inputs = {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 5, "INTERVAL": 2, "VALUES": "depth"}
    outputs = ["OUTPUT", "OUTPUT_CONTOURS", "OUTPUT_BANDS", "OUTPUT_FAULTS"]
    contours, bands, raster = loaded(project, "shepard", outputs, **inputs)
    shallow, *_, deep = raster.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert (deep.color.name(), shallow.color.name()) == (RAMP_COLOURS[0], RAMP_COLOURS[-1])
    top, *_ = categories = bands.renderer().categories()
    assert top.value() == min(each.value() for each in categories)
    assert top.symbol().color().red() > top.symbol().color().blue()
    assert legend(project, contours) == ["Index contour, interval 10", "Contour of z, interval 2"]
    assert legend(project, raster)[0] == "z (depth)"


def test_default_levels_and_colours_leave_out_extrapolated_ground(project):
    inputs = {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 20, "EXTENT": "-900,900,0,100"}
    contours, raster = loaded(project, "rbffa", ["OUTPUT", "OUTPUT_CONTOURS"], **inputs, **EXACT)
    assert (min(column(contours, "level")), max(column(contours, "level"))) == (7.5, 52.5)
    colours = raster.renderer().classificationMin(), raster.renderer().classificationMax()
    assert colours == pytest.approx((6, 54))


def test_the_legend_does_not_name_a_temporary_raster_after_its_parameter(project):
    surface = run("shepard", INPUT=samples(), FIELD="z", PIXEL_SIZE=5, OUTPUT=TEMPORARY)["OUTPUT"]
    (contours,) = loaded(project, "contour", ["OUTPUT"], INPUT=surface, INTERVAL=2)
    assert legend(project, contours)[1] == "Contour, interval 2"


def test_logarithms_get_logarithmic_levels_and_colours(project):
    plume = point_layer(POINTS, 10 ** (POINTS[:, 0] / 25))
    inputs = {"INPUT": plume, "FIELD": "z", "PIXEL_SIZE": 2, "TRANSFORM": "log"}
    contours, raster = loaded(project, "shepard", ["OUTPUT", "OUTPUT_CONTOURS"], **inputs)
    assert column(contours, "level") == [2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    _, *middle, _ = raster.renderer().shader().shade(100)
    assert_allclose(middle, (0xE4, 0xE7, 0xA4), atol=2)  # halfway along the ramp


@pytest.mark.parametrize("values", ["elevation", "depth"])
def test_a_logarithmic_legend_has_the_warm_end_on_top_until_it_is_restyled(project, values):
    plume = point_layer(POINTS, 10 ** (POINTS[:, 0] / 25))
    inputs = {"INPUT": plume, "FIELD": "z", "PIXEL_SIZE": 5, "TRANSFORM": "log", "VALUES": values}
    (raster,) = loaded(project, "shepard", ["OUTPUT"], **inputs)
    rising = [label for label, _ in raster.renderer().legendSymbologyItems()]
    assert legend(project, raster)[1:] == (rising if values == "depth" else rising[::-1])
    renderer = raster.renderer().clone()
    shader = renderer.shader().rasterShaderFunction()
    shader.setColorRampItemList([shader.ColorRampItem(n, QColor("red"), str(n)) for n in range(30)])
    raster.setRenderer(renderer)
    assert legend(project, raster)[1:] == [str(n) for n in range(30)]


def test_contours_end_only_on_the_frame_or_a_line_that_is_drawn():
    result = run(
        "shepard",
        INPUT=samples(stepped),
        FIELD="z",
        FAULTS=make_layer("LineString", ["LineString (50 1, 50 99)"]),
        EXTENT="0,100,-100,200",
        PIXEL_SIZE=5,
        LEVELS="20, 30, 40, 60, 70, 80",
        OUTPUT_CONTOURS=TEMPORARY,
        OUTPUT_FAULTS=TEMPORARY,
    )
    lines = [line.geometry().asPolyline() for line in result["OUTPUT_CONTOURS"].getFeatures()]
    ends = [end.y() for line in lines for end in (line[0], line[-1]) if abs(end.x() - 50) < 1e-3]
    drawn = result["OUTPUT_FAULTS"].extent()
    assert drawn.yMinimum() < min(ends) < -20 < 120 < max(ends) < drawn.yMaximum()
    assert tool("faultgrid:rbffa").parameterDefinition("OUTPUT_FAULTS").createByDefault()


@pytest.mark.parametrize(
    "levels", [{"LEVELS": "300, 400"}, {"LEVELS": "30, 400"}, {"INTERVAL": 99}]
)
def test_levels_that_miss_the_raster_are_reported_once_with_its_range(tmp_path, levels):
    path, log = write_raster(tmp_path / "ramp.tif", X[:, :30], TRANSFORM), Log()
    run("contour", log, INPUT=path, OUTPUT=TEMPORARY, OUTPUT_BANDS=TEMPORARY, **levels)
    assert log.warnings.count("runs from 1 to 59") == 1


def test_outputs_load_below_grouped_wells_and_fault_polygons_and_above_an_old_map(project):
    gap = make_layer("Polygon", ["Polygon ((49 -20, 51 -20, 51 120, 49 120, 49 -20))"])
    old = make_layer("Polygon", ["Polygon ((0 0, 100 0, 0 100, 0 0))"])
    roads, wells = faults(), project.addMapLayer(samples(stepped), False)
    project.addMapLayer(old)
    project.layerTreeRoot().insertGroup(0, "Wells").addLayer(wells)
    for layer in (roads, gap):
        project.addMapLayer(layer)
    inputs = {"INPUT": wells.id(), "FIELD": "z", "FAULTS": gap.id(), "PIXEL_SIZE": 5}
    layers = loaded(project, "idw", ["OUTPUT", "OUTPUT_CONTOURS"], **inputs)
    assert (layers[:3], layers[5:]) == ([gap, roads, wells], [old])


def test_the_b_splines_count_of_lattices_is_no_contour_level():
    inputs = {"INPUT": samples(lambda x, y: x), "FIELD": "z", "EXTENT": "5,95,5,95"}
    result = run("bspline", **inputs, LEVELS=3, INTERVAL=20, OUTPUT_CONTOURS=TEMPORARY)
    assert set(column(result["OUTPUT_CONTOURS"], "level")) == {20, 40, 60, 80}


def test_every_gridder_takes_depths_and_a_list_of_levels():
    for kind in (kind for kind in all_tools() if issubclass(kind, GriddingTool)):
        names = {parameter.name() for parameter in kind().parameters()}
        assert names >= {"VALUES", "LEVELS", "OUTPUT_CONTOURS"}


@pytest.mark.parametrize(("tool_id", "most"), [("rbffa", 14), ("kriging", 18)])
def test_the_main_dialogs_stay_short_before_the_fold(tool_id, most):
    algorithm = tool(f"faultgrid:{tool_id}")
    parameters = algorithm.parameterDefinitions()
    shown = [each.name() for each in parameters if not each.flags() & each.Flag.FlagAdvanced]
    assert {"VALUES", "FAULTS", "BLANK"} <= set(shown)
    assert len(shown) <= most, shown


def test_the_legend_of_a_variance_says_what_it_is(project):
    inputs = {"INPUT": samples(stepped), "FIELD": "z", "PIXEL_SIZE": 10}
    (variance,) = loaded(project, "rbffa", ["OUTPUT_VARIANCE"], **inputs)
    assert legend(project, variance)[0] == "Variance"
