"""The variogram, kriging and point statistics tools, through Processing."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from qgis.core import QgsRenderContext
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    faults,
    make_layer,
    opened,
    plane,
    point_layer,
    read_raster,
    refusal,
    reprojected,
    run,
    samples,
    wavy,
)
from scipy.spatial.distance import pdist

from faultgrid.host.compat import is_null
from faultgrid.ui.styles.outliers import OUTLIERS

MODEL = {"MODEL": "exponential", "SILL": 30, "RANGE": 40}


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_the_table_and_the_cloud_hold_the_pairs(tmp_path, suffix):
    table = str(tmp_path / f"lags.{suffix}")
    settings = {"LAGS": 2, "CUTOFF": 40, "OUTPUT": table, "OUTPUT_CLOUD": TEMPORARY}
    result = run("variogram", INPUT=samples(), FIELD="z", **MODEL, **settings)
    distances, halves = pdist(POINTS), pdist(plane(*POINTS.T)[:, None]) ** 2 / 2
    lags = [distances <= 20, (distances > 20) & (distances <= 40)]
    assert list(map(float, column(result["OUTPUT"], "pairs"))) == [lag.sum() for lag in lags]
    gamma = list(map(float, column(result["OUTPUT"], "gamma")))
    assert gamma == pytest.approx([halves[lag].mean() for lag in lags])
    lengths = [each.geometry().length() for each in result["OUTPUT_CLOUD"].getFeatures()]
    assert sorted(lengths) == pytest.approx(np.sort(distances[distances <= 40]))


def test_directions_faults_plot_and_report(tmp_path):
    layer = point_layer(POINTS, 40.0 * (POINTS[:, 0] > 50) + POINTS[:, 1], name="<script>")
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_PLOT": TEMPORARY, "REPORT": TEMPORARY}
    directions = {"DIRECTIONS": "0, 90", "TOLERANCE": 10, "LAGS": 1}
    result = run("variogram", INPUT=layer, FIELD="z", FAULTS=faults(), **directions, **outputs)
    assert column(result["OUTPUT"], "azimuth") == [0, 90]
    north, east = column(result["OUTPUT"], "gamma")
    assert east < 10 < 100 < north
    assert len(ElementTree.parse(result["OUTPUT_PLOT"]).findall(".//{*}circle")) == 2
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_distances_in_degrees_are_metres():
    tables = [
        run("variogram", INPUT=layer, FIELD="z", LAGS=1, CUTOFF=200, OUTPUT=TEMPORARY, **MODEL)
        for layer in (samples(), reprojected(samples(), "EPSG:4326"))
    ]
    planar, geographic = (column(each["OUTPUT"], "distance") for each in tables)
    assert geographic == pytest.approx(planar, rel=0.01)


def test_kriging_takes_the_model_as_a_file_or_as_numbers():
    inputs = {"INPUT": samples(wavy), "FIELD": "z", "FAULTS": faults()}
    fitted = run("variogram", **inputs, MODEL="matern", OUTPUT_MODEL=TEMPORARY)
    numbers = {name[7:]: value for name, value in fitted.items() if name.startswith("FITTED_")}
    rasters = {"PIXEL_SIZE": 5, "OUTPUT": TEMPORARY, "OUTPUT_VARIANCE": TEMPORARY}
    by_file = run("kriging", **inputs, **rasters, MODEL_FILE=fitted["OUTPUT_MODEL"])
    by_numbers = run("kriging", **inputs, **rasters, **numbers)
    for name in ("OUTPUT", "OUTPUT_VARIANCE"):
        assert read_raster(by_file[name]).values == pytest.approx(
            read_raster(by_numbers[name]).values
        )
    surface = read_raster(by_file["OUTPUT"])
    assert surface.values == pytest.approx(wavy(*surface.centres), abs=1)


def test_kriging_between_two_samples_has_its_closed_form():
    layer, targets = (
        point_layer([(0, 0), (10, 0)], [1.0, 3.0]),
        make_layer("Point", ["Point (5 0)"]),
    )
    model = {"MODEL": "linear", "SILL": 2, "NUGGET": 4}
    for filtered, variance in ((False, 16), (True, 12)):
        settings = {"TARGETS": targets, "OUTPUT_POINTS": TEMPORARY, "FILTER_NUGGET": filtered}
        found = run("kriging", INPUT=layer, FIELD="z", **model, **settings)["OUTPUT_POINTS"]
        assert column(found, "estimate") + column(found, "variance") == pytest.approx([2, variance])


def test_a_model_file_that_does_not_fit_the_run_is_pointed_out(tmp_path):
    path, log = tmp_path / "model.json", Log()
    inputs = {"INPUT": samples(), "FIELD": "z"}
    run("variogram", **inputs, **MODEL, TRANSFORM="log", OUTPUT_MODEL=str(path))
    assert json.loads(path.read_text())["structures"][0]["range"] == 40
    inputs.update(MODEL_FILE=str(path), PIXEL_SIZE=20, OUTPUT=TEMPORARY)
    run("kriging", log, **inputs)
    assert "(TRANSFORM) at log" in log.warnings
    assert "holds the whole model" in refusal("kriging", **inputs, NUGGET=1)
    path.write_text("spherical 1 2")
    assert "not saved by FaultGrid" in refusal("kriging", **inputs)


def test_point_statistics_flag_the_features_themselves():
    values = [*plane(*POINTS.T).tolist(), 5.0, None]
    values[20] += 15
    layer = point_layer([*POINTS, POINTS[0], (1, 1)], values)
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_HISTOGRAM": TEMPORARY, "REPORT": TEMPORARY}
    result = run("pointstatistics", INPUT=layer, FIELD="z", BINS=4, **outputs)
    assert (result["COUNT"], result["REPEATED_PLACES"]) == (61, 1)
    assert result["MEAN"] == pytest.approx(np.mean(values[:-1]))
    assert sum(column(result["OUTPUT_HISTOGRAM"], "count")) == 61
    checked = opened(result["OUTPUT"])
    rows = list(checked.getFeatures())
    assert (rows[20]["outlier"], rows[21]["outlier"]) == (True, False)
    assert rows[20]["expected"] == pytest.approx(values[20] - 15)
    assert (rows[0]["repeats"], rows[60]["spread"]) == (2, 15)
    assert is_null(rows[61]["score"])
    assert f"{POINTS[20, 0]:.10g}" in Path(result["REPORT"]).read_text(encoding="utf-8")

    OUTLIERS.apply(checked)
    context, renderer = QgsRenderContext(), checked.renderer()
    renderer.startRender(context, checked.fields())
    sizes = []
    for row in rows[20:22]:
        context.expressionContext().setFeature(row)
        sizes += [symbol.size() for symbol in renderer.symbolsForFeature(row, context)]
    renderer.stopRender(context)
    assert sizes == [3.4, 1.4]


def test_point_statistics_of_one_point():
    layer = point_layer([(0, 0)], [7.0])
    result = run("pointstatistics", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY, REPORT=TEMPORARY)
    assert (result["MEDIAN"], result["SPACING"], result["OUTLIERS"]) == (7, None, 0)
