"""The inverse distance, Shepard, B-spline and minimum curvature tools, through Processing."""

import numpy as np
import pytest
from osgeo import gdal
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    faults,
    make_layer,
    plane,
    read_raster,
    refusal,
    run,
    samples,
    saved,
    stepped,
    wavy,
)

COMMON = {"FIELD": "z", "PIXEL_SIZE": 5, "OUTPUT": TEMPORARY, "VALIDATION": "none"}


def gridded(tool, layer, log=None, **parameters):
    return read_raster(run(tool, log, INPUT=layer, **{**COMMON, **parameters})["OUTPUT"])


@pytest.mark.parametrize(
    ("tool", "settings"),
    [("idw", {"FIRST_ORDER": True}), ("shepard", {}), ("mincurvature", {"CELL_SIZE": 2})],
)
def test_two_planes_split_by_a_fault(tool, settings):
    more = {**COMMON, **settings, "VALIDATION": "auto", "OUTPUT_CONTOURS": TEMPORARY}
    result = run(tool, INPUT=samples(stepped), FAULTS=faults(), INTERVAL=5, **more)
    raster = read_raster(result["OUTPUT"])
    assert raster.values == pytest.approx(stepped(*raster.centres), abs=1e-4)
    assert result["RMS_ERROR"] < 1e-4
    # The west block ends at 35 and the east one starts at 65.
    assert not {45, 50, 55} & set(column(result["OUTPUT_CONTOURS"], "level"))


@pytest.mark.parametrize(
    ("settings", "algorithm"),
    [
        ({"POWER": 3, "NEIGHBOURS": 0}, "invdist:power=3:radius1=999:radius2=999"),
        ({"NEIGHBOURS": 5, "RADIUS": 40}, "invdistnn:power=2:max_points=5:radius=40"),
    ],
)
def test_idw_equals_gdal_grid(settings, algorithm, tmp_path):
    layer = samples(wavy)
    ours = gridded("idw", layer, EXTENT="0,100,0,100", **settings)
    path = saved(layer, tmp_path / "samples.gpkg")
    area = {"outputBounds": [0, 100, 100, 0], "width": 20, "height": 20}
    theirs = gdal.Grid("", path, format="MEM", algorithm=algorithm, zfield="z", **area)
    values = theirs.ReadAsArray()[:: 1 if theirs.GetGeoTransform()[5] < 0 else -1]
    assert ours.values == pytest.approx(values, abs=1e-4)


def test_idw_leaves_nodata_beyond_the_radius():
    raster = gridded("idw", samples(), RADIUS=6)
    x, y = raster.centres
    nearest = np.hypot(x[..., None] - POINTS[:, 0], y[..., None] - POINTS[:, 1]).min(axis=2)
    assert np.array_equal(np.isnan(raster.values), nearest > 6)


def test_idw_reads_a_power_per_sample():
    rows = [(f"Point ({x} {y})", float(wavy(x, y)), 4.0) for x, y in POINTS]
    layer = make_layer("Point", rows, ["z:double", "p:double"])
    by_field = gridded("idw", layer, POWER_FIELD="p")
    assert by_field.values == pytest.approx(gridded("idw", layer, POWER=4).values)


def test_bspline_follows_a_plane():
    raster = gridded("bspline", samples())
    assert raster.values == pytest.approx(plane(*raster.centres), abs=1e-4)


def test_minimum_curvature_takes_creases():
    layer = samples(lambda x, y: np.abs(x - 50))
    raster = gridded("mincurvature", layer, CREASES=faults(), CELL_SIZE=2)
    assert raster.values == pytest.approx(np.abs(raster.centres[0] - 50), abs=0.01)


@pytest.mark.parametrize(
    ("tool", "settings", "logged"),
    [
        ("shepard", {"FIT_NEIGHBOURS": 9, "BLEND_NEIGHBOURS": 25}, ["fit: 9", "blend: 25"]),
        ("bspline", {"LEVELS": 3, "DRIFT": "constant"}, ["Levels: 3", "Trend: mean"]),
        ("bspline", {"TOLERANCE": 1000}, ["Levels: 0"]),
        ("mincurvature", {"TENSION": 0.25, "CELL_SIZE": 2}, ["Tension: 0.25", "cell: 2"]),
    ],
)
def test_settings_reach_the_fit(tool, settings, logged):
    log = Log()
    gridded(tool, samples(wavy), log, **settings)
    assert all(words in log.text for words in logged)


def test_a_lattice_past_the_limit_is_refused():
    assert "limit is" in refusal("mincurvature", INPUT=samples(), CELL_SIZE=0.001, **COMMON)
