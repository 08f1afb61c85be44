"""faultgrid:simulate, through Processing."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer
from qgis_support import TEMPORARY, Log, faults, point_layer, read_raster, refusal, run, wavy
from test_finished_map import legend, loaded

RASTERS = ("OUTPUT", "OUTPUT_QUANTILES", "OUTPUT_PROBABILITY")
#: They lie on the centres of 4 m pixels.
POINTS = 2 + 4.0 * np.column_stack(divmod(np.random.default_rng(1).choice(625, 40, False), 25))
POINTS = POINTS[POINTS[:, 0] != 50]


def given(**more):
    wells = point_layer(POINTS, wavy(*POINTS.T))
    area = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 4}
    return {"INPUT": wells, "FIELD": "z", "FAULTS": faults(), "COUNT": 20, **area, **more}


def bands(path):
    return gdal.Open(path).ReadAsArray()


@pytest.mark.parametrize("count", [20, 130])
def test_the_summaries_are_those_of_realisations_through_the_wells(count):
    wanted = dict.fromkeys(RASTERS, TEMPORARY)
    result = run("simulate", **given(COUNT=count, THRESHOLD=42, MODEL="exponential", **wanted))
    values, quantiles, chances = (bands(result[name]) for name in RASTERS)
    assert values.shape == (count, 25, 25)
    columns, rows = ((POINTS * [1, -1] + [0, 100]) // 4).astype(int).T
    assert np.abs(values[:, rows, columns] - wavy(*POINTS.T)).max() < 1e-4
    assert quantiles == pytest.approx(np.percentile(values, [10, 50, 90], axis=0))
    assert chances == pytest.approx((values > 42).mean(axis=0))
    assert ((chances > 0.2) & (chances < 0.8)).any()


def test_a_seed_repeats_on_another_extent_and_a_probability_needs_no_other_output(tmp_path):
    first = bands(run("simulate", **given(SEED=7, OUTPUT=TEMPORARY))["OUTPUT"])
    part = given(SEED=7, COUNT=2, EXTENT="40,80,20,100", OUTPUT=TEMPORARY)
    assert bands(run("simulate", **part)["OUTPUT"]) == pytest.approx(
        first[:2, :20, 10:20], abs=1e-5
    )
    alone = given(SEED=7, THRESHOLD=3, BLANK="hull", OUTPUT_PROBABILITY=str(tmp_path / "p.asc"))
    chances = read_raster(run("simulate", **alone)["OUTPUT_PROBABILITY"]).values
    mapped = np.isfinite(chances)
    assert 0.5 < mapped.mean() < 1
    assert chances[mapped] == pytest.approx((first > 3).mean(axis=0)[mapped])


def test_the_layers_show_one_realisation_the_median_and_the_chance():
    project = QgsProject()
    loaded(project, "simulate", RASTERS, **given(THRESHOLD=42))
    layers = [each for each in project.mapLayers().values() if isinstance(each, QgsRasterLayer)]
    shown = {legend(project, each)[0]: each.renderer().usesBands() for each in layers}
    assert shown == {"z, realisation 1": [1], "z, median": [2], "Chance that z > 42": [1]}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "nothing to write"),
        ({"OUTPUT_PROBABILITY": TEMPORARY}, "needs 'Threshold'"),
        ({"OUTPUT": TEMPORARY, "COUNT": 10_000, "PIXEL_SIZE": 0.1}, "the limit is"),
        ({"OUTPUT_QUANTILES": "quantiles.asc"}, "must be a .tif"),
        ({"OUTPUT": TEMPORARY, "PIXEL_SIZE": 0.1}, "GB free"),
    ],
)
def test_what_is_impossible_is_refused_before_the_fit(settings, words, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1e8))
    if "OUTPUT_QUANTILES" in settings:
        settings = {"OUTPUT_QUANTILES": str(tmp_path / settings["OUTPUT_QUANTILES"])}
    assert words in refusal("simulate", log := Log(), **given(**settings))
    assert "Fitting" not in log.text
