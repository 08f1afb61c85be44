"""faultgrid:horizonstack, and the tools that take its result."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    make_layer,
    opened,
    plane,
    read_raster,
    refusal,
    reprojected,
    run,
    write_raster,
)

from faultgrid.samples import generate, generate_stack

ROOT = Path(__file__).resolve().parents[2]
PLACE = (0, 10, 0, 100, 0, -10)
X = np.tile(np.arange(5.0, 100, 10), (10, 1))


def worked_example(page):
    """Run a page's commands, and return the results of each tool."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("\\\n", "")
    return {
        tool: run(tool, **dict(re.findall(r"(\w+)=(\S+)", arguments)))
        for tool, arguments in re.findall(r"qgis_process run faultgrid:(\w+) --(.*)", text)
    }


def bands_of(path):
    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(n + 1) for n in range(dataset.RasterCount)]
    return {band.GetDescription(): band.ReadAsArray() for band in bands}


def wells(surface=plane, changes=()):
    rows = [
        [f"Point ({x} {y})", f"W{n}", float(surface(x, y)), f"{surface(x, y) - 12}"]
        for n, (x, y) in enumerate(POINTS[:25])
    ]
    for row, base in changes:
        rows[row][3] = base
    return make_layer("Point", map(tuple, rows), ["well:string", "top:double", "base:string"])


@pytest.fixture
def beside_samples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


def test_the_manual_s_stack(beside_samples):
    results = worked_example("stacks.md")
    horizons, thicknesses = bands_of("horizons.tif"), bands_of("thicknesses.tif")
    assert tuple(horizons) == generate_stack.HORIZONS
    x, y = np.reshape(read_raster("horizons.tif").centres, (2, -1)) - generate.ORIGIN[:, None]
    truth = generate_stack.horizons(x, y).T
    assert np.median(np.abs(horizons["basement"].ravel() - truth[3])) < 15
    sand = thicknesses["sand to shale"]
    assert np.array_equal(sand, horizons["sand"] - horizons["shale"])
    assert np.mean((sand.ravel() > 0) != (truth[1] > truth[2])) < 0.05
    assert set(column("contours.gpkg", "name")) == set(horizons)
    mesh = results["layeredmesh"]
    assert mesh["CELLS"] == 6 * sand.size
    assert mesh["VOLUME"] == pytest.approx(100**2 * np.sum([*thicknesses.values()]), rel=0.005)
    rock = np.maximum(truth[1] - np.maximum(truth[2], -2150), 0).sum() * 100**2
    assert results["volume"]["VOLUME"] == pytest.approx(rock, rel=0.1)


def test_the_manual_s_volume(beside_samples):
    x, y = np.meshgrid(*(np.arange(10, side, 20) for side in generate.SIZE))
    rock = np.maximum(generate.horizon(x, y) + 2150, 0).sum() * 20**2
    assert worked_example("volumes.md")["volume"]["VOLUME"] == pytest.approx(rock, rel=0.01)


def test_missing_and_crossed_picks_in_degrees():
    layer = reprojected(
        wells(changes=[(5, "-999"), (6, "NDE"), (7, "500"), (8, None)]), "EPSG:4326"
    )
    given = {"NODATA": -999, "NAME_FIELD": "well", "PIXEL_SIZE": 1e-4, "BLANK": "hull"}
    result = run(
        "horizonstack",
        log := Log(),
        INPUT=layer,
        FIELDS="top;base",
        OUTPUT_THICKNESS=TEMPORARY,
        **given,
    )
    thickness = read_raster(result["OUTPUT_THICKNESS"]).values
    assert thickness[np.isfinite(thickness)] == pytest.approx(12)
    assert "Crossed picks in 'W7'" in log.warnings
    assert "text such as 'NDE'" in log.warnings
    assert "tie 46 picks" in log.text


def test_a_trend_and_a_mask(tmp_path):
    x, y = np.meshgrid(np.arange(-19.0, 120, 2), np.arange(119.0, -20, -2))

    def rough(x, y):
        return 10 * np.sin(x / 7) * np.cos(y / 9)

    trend = write_raster(tmp_path / "trend.tif", 2 * rough(x, y), (-20, 2, 0, 120, 0, -2))
    mask = make_layer("Polygon", ["Polygon ((0 0, 100 0, 0 100, 0 0))"])
    given = {"TREND": trend, "MASK": mask, "PIXEL_SIZE": 10, "OUTPUT": TEMPORARY}
    top = read_raster(run("horizonstack", INPUT=wells(rough), FIELDS="top;base", **given)["OUTPUT"])
    assert np.isfinite(top.values).sum() == 55
    assert np.nanmax(np.abs(top.values - rough(*top.centres))) < 0.1


def test_the_layers_load_with_a_style_or_a_tick_box_for_each_horizon(tmp_path):
    from processing.gui.Postprocessing import handleAlgorithmResults
    from qgis.core import QgsApplication

    project = QgsProject.instance()

    def loaded(tool, outputs, **parameters):
        context = QgsProcessingContext()
        context.setProject(project)
        wanted = {
            name: QgsProcessingOutputLayerDefinition(str(tmp_path / file), project)
            for name, file in outputs.items()
        }
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"faultgrid:{tool}")
        algorithm.run({**parameters, **wanted}, context, log := Log(), catchExceptions=False)
        handleAlgorithmResults(algorithm, context, log, False)
        layers = {
            Path(each.source().split("|")[0]).name: each for each in project.mapLayers().values()
        }
        return [layers[file] for file in outputs.values()]

    try:
        given = {"INPUT": wells(), "FIELDS": ["top", "base"], "PIXEL_SIZE": 10}
        [stack] = loaded("horizonstack", {"OUTPUT": "stack.tif"}, **given)
        assert stack.styleManager().styles() == ["1 top", "2 base"]
        assert stack.renderer().usesBands() == [1]
        highest = stack.renderer().classificationMax()
        stack.styleManager().setCurrentStyle("2 base")
        assert stack.renderer().usesBands() == [2]
        assert stack.renderer().classificationMax() == pytest.approx(highest - 12)
        files = {"OUTPUT": "lines.gpkg", "OUTPUT_BANDS": "fills.gpkg"}
        for layer in loaded("contour", files, INPUT=stack, ALL_BANDS=True):
            groups = layer.renderer().rootRule().children()
            assert [(each.label(), each.active()) for each in groups] == [("top", 1), ("base", 0)]
    finally:
        project.clear()


def test_contour_does_one_band_unless_asked_for_all(tmp_path):
    given = {"INPUT": write_raster(tmp_path / "two.tif", [X, X - 100], PLACE), "INTERVAL": 50}
    first = run("contour", log := Log(), OUTPUT=TEMPORARY, **given)["OUTPUT"]
    assert (column(first, "level"), "ALL_BANDS" in log.text) == ([50], True)
    assert opened(first).fields().names() == ["level", "is_index", "is_low"]
    both = run("contour", ALL_BANDS=True, OUTPUT=TEMPORARY, OUTPUT_BANDS=TEMPORARY, **given)
    assert (column(both["OUTPUT"], "level"), column(both["OUTPUT"], "band")) == ([50, -50], [1, 2])
    assert column(both["OUTPUT_BANDS"], "name") == ["Band 1"] * 2 + ["Band 2"] * 2


def test_a_mesh_refuses_bands_that_are_out_of_order(tmp_path):
    stack = write_raster(tmp_path / "depths.tif", [X, X + 5, X + 7], PLACE)
    assert "Band 2 lies above" in refusal("layeredmesh", INPUT=stack, OUTPUT_CELLS=TEMPORARY)
    result = run("layeredmesh", INPUT=stack, VALUES="depth", OUTPUT_CELLS=TEMPORARY)
    assert (result["CELLS"], result["VOLUME"]) == (200, pytest.approx(7e4))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"FIELDS": "top"}, "two horizons or more"),
        ({"FIELDS": "top;TOP"}, "lists 'top' twice"),
        ({"FIELDS": "top;well"}, "No well has a pick of 'well'"),
        ({"FIELDS": "top;bottom"}, "no field 'bottom'"),
        ({"VALUES": "depth"}, "set VALUES to elevation"),
        ({"OUTPUT": "stack.asc"}, "must be a .tif file"),
    ],
)
def test_bad_input_is_named(settings, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = {"INPUT": wells(), "FIELDS": "top;base", "OUTPUT": TEMPORARY, **settings}
    assert words in refusal("horizonstack", **given)
