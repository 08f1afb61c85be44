import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis_support import (
    POINTS,
    TEMPORARY,
    UTM,
    Log,
    column,
    faults,
    grid,
    make_layer,
    point_layer,
    refusal,
    reprojected,
    run,
    samples,
    saved,
    snapshot,
    stepped,
    transform_between,
    wavy,
)

DEGREES = "EPSG:4326"
MASK = "Polygon ((20 10, 80 10, 80 70, 20 70, 20 10), (40 30, 60 30, 60 50, 40 50, 40 30))"


def test_the_default_grid_covers_the_samples_in_their_crs():
    raster = grid(samples(), PIXEL_SIZE=None)
    assert raster.transform == (0, 0.1, 0, 100, 0, -0.1)
    assert raster.values.shape == (1000, 1000)
    assert QgsCoordinateReferenceSystem.fromWkt(raster.wkt).authid() == UTM


def test_a_small_ragged_extent_keeps_the_pixel_size_and_the_values():
    whole = grid(samples(wavy), FAULTS=faults())
    part = grid(samples(wavy), FAULTS=faults(), EXTENT="30,62,41,80")
    assert part.transform == (30, 5, 0, 80, 0, -5)
    assert_allclose(part.values, whole.values[4:12, 6:13], atol=1e-7)


def test_a_mask_sets_the_extent_and_never_changes_the_fit():
    whole = grid(samples(wavy)).values[6:18, 4:16]
    whole[4:8, 4:8] = np.nan
    assert_allclose(
        grid(samples(wavy), MASK=make_layer("Polygon", [MASK])).values, whole, atol=1e-7
    )


def test_a_mask_and_an_extent_in_another_crs_are_reprojected():
    mask = make_layer("Polygon", [MASK])
    box = transform_between(UTM, DEGREES).transformBoundingBox(QgsRectangle(10, 0, 89, 90))
    extent = QgsReferencedRectangle(box, QgsCoordinateReferenceSystem(DEGREES))
    raster = grid(samples(), MASK=reprojected(mask, DEGREES), EXTENT=extent)
    assert_allclose(raster.transform, (10, 5, 0, 90, 0, -5), atol=0.01)
    assert np.isfinite(raster.values).sum() == 12 * 12 - 4 * 4


@pytest.mark.parametrize("extent", ["10,60,20,80", QgsRectangle(10, 20, 60, 80)])
def test_an_extent_without_a_crs_is_in_the_inputs_not_the_projects(project, extent):
    project.setCrs(QgsCoordinateReferenceSystem(DEGREES))
    assert grid(samples(), EXTENT=extent).transform == (10, 5, 0, 80, 0, -5)


@pytest.mark.parametrize("in_geopackage", [False, True])
def test_layers_without_a_crs_are_planar(tmp_path, in_geopackage):
    log, layer = Log(), point_layer(POINTS, wavy(*POINTS.T), crs="")
    if in_geopackage:
        layer = saved(layer, tmp_path / "wells.gpkg")
    raster = grid(layer, log, FAULTS=faults())
    assert raster.wkt == ""
    assert_allclose(raster.values, grid(samples(wavy), FAULTS=faults()).values, atol=0.01)
    assert "has no CRS" in log.warnings


@pytest.mark.parametrize(("scale", "shift"), [(1, 6e6), (1000, 6e6), (0.001, 0)])
def test_the_surface_depends_on_neither_origin_nor_unit(scale, shift):
    layer = point_layer(POINTS * scale + shift, wavy(*POINTS.T))
    x, south, north = np.array([50, -20, 120]) * scale + shift
    fault = make_layer("LineString", [f"LineString ({x} {south}, {x} {north})"])
    moved = grid(layer, FAULTS=fault, PIXEL_SIZE=5 * scale)
    assert_allclose(moved.values, grid(samples(wavy), FAULTS=faults()).values, atol=0.01)


def test_longitude_and_latitude_are_gridded_by_true_distance():
    metres = POINTS * 100 + [495_000, 7_760_000]
    layer = point_layer(metres, np.random.default_rng(1).random(len(POINTS)))
    targets = point_layer(metres[4:] * 0.5 + metres[3:-1] * 0.5, [0] * 56)
    settings = {"KERNEL": "wendland_c2", "SUPPORT": 6000, "SMOOTHING": 0, "DRIFT": "constant"}
    planar, geographic = (
        run("rbffa", INPUT=source, FIELD="z", TARGETS=targets, OUTPUT_POINTS=TEMPORARY, **settings)
        for source in (layer, reprojected(layer, DEGREES))
    )
    assert_allclose(
        column(geographic["OUTPUT_POINTS"], "estimate"),
        column(planar["OUTPUT_POINTS"], "estimate"),
        atol=0.002,
    )


def around_longitude(middle):
    """Samples, a fault and a mask two degrees wide, with longitudes from -180 to 180."""

    def wrapped(offset):
        return (middle + offset + 180) % 360 - 180

    points = np.column_stack([wrapped(POINTS[:, 0] / 50 - 1), POINTS[:, 1] / 50 - 18])
    west, east = wrapped(-0.5), wrapped(0.5)
    return {
        "layer": point_layer(points, stepped(POINTS[:, 1], POINTS[:, 0]), DEGREES),
        "FAULTS": make_layer(
            "LineString", [f"LineString ({wrapped(-1.5)} -17, {wrapped(1.5)} -17)"], crs=DEGREES
        ),
        "MASK": make_layer(
            "Polygon", [f"Polygon (({west} -18, {east} -18, {east} -16, {west} -18))"], crs=DEGREES
        ),
        "PIXEL_SIZE": 0.1,
    }


def test_a_map_across_180_degrees_is_the_same_as_anywhere_else():
    across, elsewhere = grid(**around_longitude(180)), grid(**around_longitude(20))
    assert_allclose(across.transform, (179.5, 0.1, 0, -16, 0, -0.1))
    assert_allclose(across.values, elsewhere.values, atol=0.01)
    assert np.isfinite(across.values).sum() == 100


def test_an_extent_may_name_either_side_of_180_degrees():
    east = grid(**around_longitude(180), EXTENT="180,181,-18,-16")
    west = grid(**around_longitude(180), EXTENT="-180,-179,-18,-16")
    assert np.isfinite(east.values).any()
    assert_allclose(west.values, east.values, atol=1e-6)


def test_a_projected_extent_across_180_degrees_does_not_circle_the_globe():
    zone = "EPSG:32760"
    x, y = transform_between(DEGREES, zone).transform(QgsPointXY(180, -17))
    extent = f"{x - 3e4},{x + 3e4},{y - 3e4},{y + 3e4} [{zone}]"
    raster = grid(**around_longitude(180), EXTENT=extent)
    assert raster.values.shape == (6, 6)
    assert raster.transform[0] == pytest.approx(179.72, abs=0.02)


def test_a_mask_of_the_whole_world_hides_nothing():
    world = make_layer("Polygon", ["Polygon ((-180 -90, 180 -90, 180 90, -180 90))"], crs=DEGREES)
    raster = grid(**{**around_longitude(180), "MASK": world}, EXTENT="179,181,-18,-16")
    assert_array_equal(np.isfinite(raster.values), True)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"PIXEL_SIZE": 0.001}, "10,000,000,000 cells; the limit is 500,000,000"),
        ({"PIXEL_SIZE": 0}, "more than 0"),
        ({"EXTENT": "5,5,0,10"}, "has no area"),
        ({"EXTENT": "500,600,0,10", "MASK": MASK}, "wholly outside"),
        ({"MASK": "Polygon ((0 0, 5 5, 9 9, 0 0))"}, "no polygon with an area"),
        ({"INTERVAL": 0}, "interval must be above zero"),
    ],
)
def test_a_bad_grid_is_refused_before_the_fit(tmp_path, parameters, message):
    if "MASK" in parameters:
        parameters = {**parameters, "MASK": make_layer("Polygon", [parameters["MASK"]])}
    log, output = Log(), str(tmp_path / "surface.tif")
    assert message in refusal("rbffa", log, INPUT=samples(), FIELD="z", OUTPUT=output, **parameters)
    assert max(log.percentages, default=0) <= 5
    assert snapshot(tmp_path) == {}
