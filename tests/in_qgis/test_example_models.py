"""The example models, taken from the ZIP and run by qgis_process on generated samples."""

import json
import sys
from unittest.mock import Mock

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsGeometry, QgsProcessingModelAlgorithm
from qgis_support import faults, make_layer, opened, point_layer, read_raster, saved, wavy
from test_installed import install_zip, qgis_process
from test_model_tools import points

from faultgrid.benchmarks.aquifer_cases import published
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.plugin.example_models import open_example

TRACE = QgsGeometry.fromWkt("LineString (50 0, 50 100)")


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "plugins"
    qgis_process(folder, "plugins", "enable", install_zip(folder))
    return folder


def run_model(plugins, name, parameters):
    path = plugins / "faultgrid" / "models" / f"{name}.model3"
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    arguments = [f"{key}={value}" for key, value in parameters.items()]
    done = qgis_process(plugins, "run", str(path), "--json", "--", *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


def wells(count, folder):
    points = np.random.default_rng(1).random((count, 2)) * 100
    return saved(point_layer(points, wavy(*points.T)), folder / "wells.gpkg")


def test_faults_are_detected_gridded_and_contoured(plugins, tmp_path):
    inputs = {"INPUT": wells(400, tmp_path), "FIELD": "z", "PIXEL_SIZE": 2, "INTERVAL": 4}
    outputs = {
        "detect:Faults": tmp_path / "faults.gpkg",
        "grid:Surface": tmp_path / "surface.tif",
        "contour:Contours": tmp_path / "contours.gpkg",
    }
    results = run_model(plugins, "detect_grid_contour", {**inputs, **outputs})

    (fault,) = opened(results["detect:Faults"]).getFeatures()
    assert (fault["kind"], fault["throw"]) == ("fault", pytest.approx(40, abs=1))
    assert fault.geometry().hausdorffDistance(TRACE) < 4
    surface = read_raster(results["grid:Surface"])
    x, y = surface.centres
    assert surface.transform[1] == 2
    assert np.abs(surface.values - wavy(x, y))[np.abs(x - 50) > 4].max() < 0.3
    # No level is drawn along the step, in which the surface skips the values from 10 to 30.
    levels = {line["level"] for line in opened(results["contour:Contours"]).getFeatures()}
    # The truth comes within 0.05 of 32 at the northern edge.
    assert levels - {32} == {-4, 0, 4, 8, 36, 40, 44, 48}


def test_kriging_follows_a_fitted_variogram_across_faults(plugins, tmp_path):
    inputs = {"INPUT": wells(120, tmp_path), "FAULTS": saved(faults(), tmp_path / "faults.gpkg")}
    outputs = {
        "variogram:Report": tmp_path / "variogram.html",
        "kriging:Surface": tmp_path / "surface.tif",
        "kriging:Variance": tmp_path / "variance.tif",
    }
    parameters = {**inputs, "FIELD": "z", "PIXEL_SIZE": 2, **outputs}
    results = run_model(plugins, "variogram_kriging", parameters)

    surface, variance = (read_raster(results[f"kriging:{x}"]) for x in ("Surface", "Variance"))
    errors = surface.values - wavy(*surface.centres)
    assert np.sqrt(np.mean(errors**2)) < 0.1
    assert np.mean(errors**2 < 9 * variance.values) > 0.9
    assert variance.values.max() < 1
    assert "<svg" in outputs["variogram:Report"].read_text(encoding="utf-8")


def test_from_wells_to_the_drawdown_of_a_new_pump(plugins, tmp_path):
    case = published()
    cells, survey = case.aquifer.cells, case.survey
    heads = {f"h{number}": row for number, row in enumerate(survey.heads)}
    rates = {f"q{number}": row.ravel() for number, row in enumerate(survey.sources)}
    square = "Polygon ((12.5 12.5, 237.5 12.5, 237.5 237.5, 12.5 237.5, 12.5 12.5))"
    layers = {
        "INPUT": points(survey.wells, **heads),
        "PUMPS": points(cells.centres, **rates),
        "KNOWN": points(survey.known_points, k=survey.known_conductivities),
        "MASK": make_layer("Polygon", [square]),
        "NEW_PUMPS": points([(100, 150)], rate=[0.01]),
    }
    parameters = {name: saved(each, tmp_path / f"{name}.gpkg") for name, each in layers.items()}
    parameters |= {"HEAD_FIELDS": ";".join(heads), "RATE_FIELDS": ";".join(rates)}
    parameters |= {"KNOWN_FIELD": "k", "LASTING_RATE_FIELD": "q1", "NEW_RATE_FIELD": "rate"}
    parameters |= {"EDGE_BAND": 2, "PIXEL_SIZE": 25}
    for name in ("identify:Conductivity", "forecast:Heads", "forecast:Drawdown"):
        parameters[name] = tmp_path / f"{name.partition(':')[2]}.tif"
    results = run_model(plugins, "new_pump", parameters)

    edge = np.where(
        cells.raster(cells.edge), published(dense=True).survey.heads[1].reshape(9, 9), np.nan
    )
    sources = survey.sources[[1, 1]]
    sources[1, 5, 3] += 0.01
    before, after = simulate_flow(case.aquifer, case.conductivity, edge, sources).heads[:, ::-1]
    assert read_raster(results["forecast:Heads"]).values == pytest.approx(after, abs=0.02)
    drawdown = read_raster(results["forecast:Drawdown"]).values
    assert drawdown == pytest.approx(before - after, rel=0.05, abs=1e-4)


def test_from_wells_and_faults_to_a_range_of_volumes(plugins, tmp_path):
    field = make_layer("Polygon", ["Polygon ((60 20, 80 20, 80 80, 60 80, 60 20))"])
    layers = {"FAULTS": faults(), "MASK": field}
    parameters = {name: saved(each, tmp_path / f"{name}.gpkg") for name, each in layers.items()}
    parameters |= {"INPUT": wells(40, tmp_path), "FIELD": "z", "PIXEL_SIZE": 2, "COUNT": 24}
    for name in ("simulate:Quantiles.tif", "volume:Volumes.gpkg", "volume:Report.html"):
        parameters[name.partition(".")[0]] = tmp_path / name.partition(":")[2]
    results = run_model(plugins, "range_of_volumes", {**parameters, "LEVEL": 30})

    (block,) = opened(results["volume:Volumes"]).getFeatures()
    truth = (wavy(*np.mgrid[60.5:80, 20.5:80]) - 30).sum()
    assert 0.9 * truth < block["low"] < block["median"] < block["high"] < 1.1 * truth
    assert "Histogram" in (tmp_path / "Report.html").read_text(encoding="utf-8")


def test_the_kriging_step_reads_the_variogram_steps_file(plugins):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(plugins / "faultgrid" / "models" / "variogram_kriging.model3"))
    (source,) = model.childAlgorithm("kriging").parameterSources()["MODEL_FILE"]
    assert (source.outputChildId(), source.outputName()) == ("variogram", "OUTPUT_MODEL")


def test_an_example_opens_in_a_designer_without_the_update_signal(monkeypatch):
    """The designer after QGIS 4.2."""
    designer, module = Mock(spec=["loadModel", "model", "show"]), Mock()
    module.ModelerDialog.create.return_value = designer
    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", module)
    assert QgsApplication.processingRegistry().providerById("model") is not None
    open_example("variogram_kriging")
    assert QgsProcessingModelAlgorithm().fromFile(*designer.loadModel.call_args.args)
    designer.show.assert_called_once()
