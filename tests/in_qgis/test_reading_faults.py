import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsFeatureRequest, QgsProcessingContext
from qgis_support import (
    FAULT,
    TEMPORARY,
    Log,
    column,
    faults,
    grid,
    make_layer,
    point_layer,
    reprojected,
    run,
    samples,
    stepped,
    write_raster,
)

CHECKS = QgsFeatureRequest.InvalidGeometryCheck


def largest_error(raster, function=stepped):
    return np.abs(raster.values - function(*raster.centres)).max()


def test_a_fault_gives_a_sharp_step():
    assert largest_error(grid(samples(stepped), FAULTS=faults())) < 1
    assert largest_error(grid(samples(stepped))) > 10


def test_a_curved_fault_is_followed():
    def disc(x, y):
        return 40.0 * (np.hypot(x - 50, y - 50) < 31)

    circle = make_layer("CircularString", ["CircularString (19 50, 50 81, 81 50, 50 19, 19 50)"])
    assert largest_error(grid(samples(disc), FAULTS=circle), disc) < 1


@pytest.mark.parametrize("check", ["GeometryAbortOnInvalid", "GeometrySkipInvalid"])
def test_invalid_rings_are_used_whatever_processings_setting(check):
    def bow_tie(x, y):
        return 40.0 * ((abs(y - 50) < abs(x - 50) * 0.9) & (abs(x - 50) < 40))

    context, log = QgsProcessingContext(), Log()
    context.setInvalidGeometryCheck(getattr(CHECKS, check))
    ring = make_layer("Polygon", ["Polygon ((10 14, 90 86, 90 14, 10 86, 10 14))"])
    raster = grid(samples(bow_tie), log, context, FAULTS=ring, MASK=ring, EXTENT="0,100,0,100")
    np.testing.assert_array_equal(np.isfinite(raster.values), bow_tie(*raster.centres) > 0)
    assert_allclose(raster.values[np.isfinite(raster.values)], 40, atol=3)
    assert "repaired 1 invalid polygon" in log.warnings


def test_useless_faults_are_counted_and_the_rest_used():
    rows = [None, "LineString (5 5)", "LineString (7 7, 7 7)", "LineString (900 0, 900 90)", FAULT]
    log = Log()
    raster = grid(samples(stepped), log, FAULTS=make_layer("LineString", rows))
    assert largest_error(raster) < 1
    assert "1 feature without geometry" in log.warnings
    assert "1 part with too few vertices" in log.warnings
    assert "1 fault without two distinct vertices" in log.warnings


def test_an_empty_fault_layer_is_a_warning():
    log = Log()
    raster = grid(samples(stepped), log, FAULTS=make_layer("LineString", []))
    assert_allclose(raster.values, grid(samples(stepped)).values)
    assert "has no usable features" in log.warnings


def test_faults_in_another_crs_are_reprojected():
    raster = grid(samples(stepped), FAULTS=reprojected(faults(), "EPSG:4326"))
    assert largest_error(raster) < 1


def test_samples_and_pixels_on_a_fault_take_one_side_whichever_way_it_was_drawn():
    rasters = [
        grid(samples(stepped), FAULTS=make_layer("LineString", [wkt]), PIXEL_SIZE=20)
        for wkt in (FAULT, "LineString (50 120, 50 -20)")
    ]
    assert_allclose(rasters[0].values, rasters[1].values, atol=1e-3)
    x, y = rasters[0].centres
    errors = [abs(rasters[0].values - stepped(x + nudge, y)).max() for nudge in (-0.01, 0.01)]
    assert min(errors) < 1


def test_a_block_without_samples_has_values():
    block = make_layer("Polygon", ["Polygon ((30 30, 70 30, 70 70, 30 70, 30 30))"])
    layer = point_layer([(0, 0), (100, 0), (0, 100), (100, 100), (10, 50)], [1, 2, 3, 4, 2])
    values = grid(layer, FAULTS=block).values
    assert ((values > 0) & (values < 5)).all()


def test_a_fault_polygon_is_filled_or_left_empty():
    gap = make_layer("Polygon", ["Polygon ((49 -20, 51 -20, 51 120, 49 120, 49 -20))"])
    ramp = grid(samples(stepped), FAULTS=gap, PIXEL_SIZE=1)
    empty = grid(samples(stepped), FAULTS=gap, PIXEL_SIZE=1, GAP_FILL="nodata")
    assert np.isfinite(ramp.values).all()
    np.testing.assert_array_equal(np.isnan(empty.values), abs(empty.centres[0] - 50) < 1)


def test_the_traces_as_used_are_written_with_their_kind():
    result = run(
        "rbffa",
        INPUT=samples(stepped),
        FIELD="z",
        FAULTS=make_layer("LineString", ["LineString (50 1, 50 99)"]),
        CREASES=make_layer("LineString", ["LineString (15 30, 30 70)"]),
        OUTPUT_FAULTS=TEMPORARY,
    )
    assert set(column(result["OUTPUT_FAULTS"], "kind")) == {"fault", "crease", "prolongation"}


def test_every_band_of_an_auxiliary_raster_counts(tmp_path):
    def quarters(x, y):
        return 40.0 * (x > 50) + 15 * (y > 30)

    x, y = np.meshgrid(np.arange(100) + 0.5, np.arange(100)[::-1] + 0.5)
    path = write_raster(tmp_path / "blocks.tif", [1.0 * (x > 50), y > 30], (0, 1, 0, 100, 0, -1))
    assert largest_error(grid(samples(quarters), AUXILIARY=path), quarters) < 1


def test_an_auxiliary_raster_may_be_in_another_crs(tmp_path):
    # The southern zone's coordinates are the northern one's, ten million metres up.
    step = np.tile(np.arange(-10, 110) >= 50, (120, 1)).astype(float)
    path = write_raster(tmp_path / "step.tif", step, (-10, 1, 0, 10_000_110, 0, -1), "EPSG:32731")
    assert largest_error(grid(samples(stepped), AUXILIARY=path)) < 1
