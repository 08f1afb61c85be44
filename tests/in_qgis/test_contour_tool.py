import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsGeometry, QgsRasterLayer, QgsRasterRange
from qgis_support import (
    EXACT,
    FAULT,
    TEMPORARY,
    UTM,
    Log,
    column,
    faults,
    make_layer,
    opened,
    plane,
    refusal,
    reprojected,
    run,
    samples,
    snapshot,
    stepped,
    write_raster,
)

TRANSFORM = (0, 4, 0, 100, 0, -4)
X, Y = np.meshgrid(np.arange(2.0, 100, 4), np.arange(98.0, 0, -4))


def contour(raster, log=None, **parameters):
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_BANDS": TEMPORARY}
    return run("contour", log, INPUT=raster, **{**outputs, **parameters})


def vertices(result):
    """Rows of x, y and level."""
    lines = opened(result).getFeatures()
    return np.array([(v.x(), v.y(), f["level"]) for f in lines for v in f.geometry().vertices()])


def tiled_area(result):
    bands = [band.geometry() for band in opened(result["OUTPUT_BANDS"]).getFeatures()]
    assert all(band.isGeosValid() for band in bands)
    area = sum(band.area() for band in bands)
    assert QgsGeometry.unaryUnion(bands).area() == pytest.approx(area)
    return area


@pytest.fixture
def tilted(tmp_path):
    return write_raster(tmp_path / "tilted.tif", plane(X, Y), TRANSFORM)


def test_contours_end_on_a_fault_from_another_crs(tmp_path):
    path = write_raster(tmp_path / "step.tif", plane(X, Y) + 40 * (X > 47), TRANSFORM)
    fault = reprojected(make_layer("LineString", ["LineString (47 -9, 47 109)"]), "EPSG:4326")
    result = contour(path, FAULTS=fault, INTERVAL=2)
    x, y, level = vertices(result["OUTPUT"]).T
    assert_allclose(level, plane(x, y) + 40 * (level > 50), atol=1e-3)
    assert x[level < 50].max() == pytest.approx(47, abs=1e-3)
    assert x[level > 50].min() == pytest.approx(47, abs=1e-3)
    assert result["OUTPUT"].crs().authid() == UTM
    assert tiled_area(result) == pytest.approx(100 * 100)


def test_the_gridder_draws_the_contours_that_this_tool_draws_from_its_raster():
    common = {"FAULTS": faults(), "INTERVAL": 5}
    gridded = run(
        "rbffa",
        INPUT=samples(stepped),
        FIELD="z",
        PIXEL_SIZE=5,
        OUTPUT=TEMPORARY,
        OUTPUT_CONTOURS=TEMPORARY,
        OUTPUT_BANDS=TEMPORARY,
        **common,
    )
    direct, separate = gridded["OUTPUT_CONTOURS"], contour(gridded["OUTPUT"], **common)["OUTPUT"]
    assert_allclose(vertices(direct), vertices(separate), atol=1e-3)
    assert not {45, 50, 55, 60} & set(column(direct, "level"))
    assert tiled_area(gridded) == pytest.approx(100 * 100)


@pytest.mark.parametrize(
    ("parameters", "levels"),
    [
        ({"INTERVAL": 10}, [20, 30, 40]),
        ({"INTERVAL": 10, "BASE": 5}, [15, 25, 35, 45]),
        ({"COUNT": 3}, [20.4, 30, 39.6]),
        ({"LEVELS": "15, 22.5,  40"}, [15, 22.5, 40]),
        ({"LEVELS": "15,20,40", "INTERVAL": 1}, [15, 20, 40]),
        ({"LEVELS": "15,5; 40"}, [15.5, 40]),
    ],
)
def test_levels(tilted, parameters, levels):
    assert column(contour(tilted, **parameters)["OUTPUT"], "level") == pytest.approx(levels)


@pytest.mark.parametrize("name", ["lines.gpkg", "lines.shp", "lines.geojson"])
def test_index_contours_are_flagged_in_files(tilted, tmp_path, name):
    lines = contour(tilted, INTERVAL=10, INDEX_EVERY=2, OUTPUT=str(tmp_path / name))["OUTPUT"]
    assert column(lines, "is_index") == [True, False, True]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"LEVELS": "10, high"}, "must be a list of numbers"),
        ({"LEVELS": "10,5 20,5"}, "Put a semicolon"),
        ({"BAND": 2}, "has no band 2"),
        ({"INTERVAL": 1e-9}, "the limit is"),
    ],
)
def test_bad_settings_are_refused(tilted, parameters, message):
    assert message in refusal("contour", INPUT=tilted, OUTPUT=TEMPORARY, **parameters)


def test_levels_equal_to_pixel_values_and_holes_give_bands_that_tile(tmp_path):
    values = np.random.default_rng(0).integers(0, 4, X.shape)
    values[5:8, 5:9] = 255
    path = write_raster(tmp_path / "steps.tif", values, TRANSFORM, nodata=255, kind=gdal.GDT_Byte)
    result = contour(path, INTERVAL=1)
    assert tiled_area(result) == pytest.approx(100 * 100 - 12 * 16)
    assert all(line.geometry().isGeosValid() for line in result["OUTPUT"].getFeatures())


def test_band_scale_and_offset_are_honoured(tmp_path):
    path = write_raster(tmp_path / "packed.tif", [Y, X], TRANSFORM, kind=gdal.GDT_Int16)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(2).SetScale(0.5)
    dataset.GetRasterBand(2).SetOffset(1000)
    del dataset
    x, _, level = vertices(contour(path, BAND=2)["OUTPUT"]).T
    assert_allclose(level, 1000 + x / 2)


def test_nodata_set_in_the_layers_properties_is_honoured(tmp_path):
    values = np.where(X < 20, -999.9, plane(X, Y))
    layer = QgsRasterLayer(
        write_raster(tmp_path / "a.tif", values, TRANSFORM, kind=gdal.GDT_Float32)
    )
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-999.9, -999.9)])
    assert tiled_area(contour(layer)) == pytest.approx(80 * 100)


def test_a_rotated_raster_is_contoured_in_place(tmp_path):
    column_centres, row_centres = X / 4, (100 - Y) / 4
    x, y = 3 * column_centres + 4 * row_centres, 4 * column_centres - 3 * row_centres
    path = write_raster(tmp_path / "rotated.tif", plane(x, y), (0, 3, 4, 0, 4, -3))
    x, y, level = vertices(contour(path)["OUTPUT"]).T
    assert_allclose(level, plane(x, y), atol=1e-6)


def test_an_image_without_georeferencing_is_contoured_where_qgis_draws_it(tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "image.tif", X, None, crs=""))
    assert contour(layer)["OUTPUT_BANDS"].extent() == layer.extent()


@pytest.mark.parametrize("extension", ["asc", "grd", "nc", "zmap", "gpkg"])
def test_our_own_rasters_are_contoured_in_place(tmp_path, extension):
    path = str(tmp_path / f"surface.{extension}")
    run("rbffa", INPUT=samples(), FIELD="z", PIXEL_SIZE=10, OUTPUT=path, **EXACT)
    x, y, level = vertices(contour(path)["OUTPUT"]).T
    assert_allclose(level, plane(x, y), atol=1e-3)


def test_a_fault_is_found_on_a_raster_that_runs_past_180_degrees(tmp_path):
    path = write_raster(
        tmp_path / "a.tif", 9.0 * (X > 76), (179, 0.08, 0, 2, 0, -0.08), "EPSG:4326"
    )
    fault = make_layer("LineString", ["LineString (-179.48 -1, -179.48 3)"], crs="EPSG:4326")
    assert contour(path, LEVELS="5")["OUTPUT"].featureCount() == 1
    assert contour(path, LEVELS="5", FAULTS=fault)["OUTPUT"].featureCount() == 0


def test_a_truncated_raster_or_a_cancelled_run_writes_nothing(tilted, tmp_path):
    truncated = tmp_path / "truncated.tif"
    gdal.Translate(str(truncated), tilted)
    truncated.write_bytes(truncated.read_bytes()[:2000])
    before, output = snapshot(tmp_path), str(tmp_path / "lines.gpkg")
    assert "cannot be read" in refusal("contour", INPUT=str(truncated), OUTPUT=output)
    assert "Cancelled" in refusal("contour", Log(cancel_at=50), INPUT=tilted, OUTPUT=output)
    assert snapshot(tmp_path) == before


def test_an_undershoot_that_the_gridder_closed_is_closed_here_too():
    drawn = make_layer("LineString", [FAULT, "LineString (51.2 48.1, 120 48.1)"])
    common = {"FAULTS": drawn, "INTERVAL": 5}
    gridded = run(
        "rbffa",
        INPUT=samples(lambda x, y: stepped(x, y) + 30 * (x > 50) * (y > 48.1)),
        FIELD="z",
        PIXEL_SIZE=0.25,
        OUTPUT=TEMPORARY,
        OUTPUT_CONTOURS=TEMPORARY,
        **common,
    )
    direct = column(gridded["OUTPUT_CONTOURS"], "level")
    separate = {"INPUT": gridded["OUTPUT"], "OUTPUT": TEMPORARY, **common}
    assert column(run("contour", **separate)["OUTPUT"], "level") == direct
    assert column(run("contour", SNAP_DISTANCE=0.3, **separate)["OUTPUT"], "level") != direct
