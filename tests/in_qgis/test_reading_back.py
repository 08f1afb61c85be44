"""An output holds what it was given, or the run says that it does not."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCsException,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterNumber,
    QgsRasterLayer,
)
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    estimates_to,
    files_limited_to,
    make_layer,
    opened,
    plane,
    point_layer,
    quick,
    quick_refusal,
    read_raster,
    refusal,
    run,
    samples,
    snapshot,
    transform_between,
    write_raster,
)

from faultgrid.algorithms.writing import fixed_point, read_back
from faultgrid.algorithms.writing.raster_formats import RASTER_FORMATS
from faultgrid.algorithms.writing.vectors import VECTOR_EXTENSIONS

#: Longitude and latitude of a place in each.
NATIONAL_GRIDS = {
    "EPSG:2056": (8, 47),
    "EPSG:5514": (15, 50),
    "EPSG:27572": (2, 47),
    "EPSG:27700": (-2, 53),
}
OWN_DATUM = "PROJ:+proj=tmerc +lon_0=9 +ellps=bessel +towgs84=598,73,418 +units=m"


def output(path):
    is_raster = path.stem == "surface"
    return {"OUTPUT": str(path)} if is_raster else estimates_to(path)


EVERY_FORMAT = [f"surface.{each}" for each in RASTER_FORMATS if each != "tiff"]
EVERY_FORMAT += [f"points.{each}" for each in VECTOR_EXTENSIONS]


@pytest.mark.parametrize("name", EVERY_FORMAT)
def test_no_file_or_sidecar_that_lacks_its_end_replaces_the_old_one(tmp_path, monkeypatch, name):
    quick(**output(tmp_path / name))
    before, check_endings = snapshot(tmp_path), read_back.check_endings
    # These end in padding, or in an index that GDAL does without.
    for victim in [file for file in before if file.suffix not in (".map", ".img", ".sqlite")]:

        def cut_and_check(folder, victim=victim):
            file = folder / victim.name
            if folder.name == "new":
                file.write_bytes(file.read_bytes()[: -4096 if file.suffix == ".gpkg" else -3])
            check_endings(folder)

        monkeypatch.setattr(read_back, "check_endings", cut_and_check)
        assert "not written correctly" in quick_refusal(**output(tmp_path / name)), victim
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("name", ["surface.asc", "surface.xyz", "surface.img", "points.csv"])
def test_a_disk_that_fills_on_the_last_bytes_leaves_the_old_file(tmp_path, name):
    # So many pixels that no working file is larger than the result.
    parameters = {"PIXEL_SIZE": 100 / 256, "EXTENT": "0,100,0,100", **output(tmp_path / name)}
    quick(**parameters)
    before = snapshot(tmp_path)
    with files_limited_to((tmp_path / name).stat().st_size - 2):
        message = quick_refusal(**parameters)
    assert "written" in message
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"srcWin": [0, 0, 10, 10]}, "it has 10 x 10 pixels, not 20 x 10"),
        ({"outputBounds": [2.5, 50, 102.5, 0]}, "it lies elsewhere"),
        ({"scaleParams": [[0, 1, 0, 1.001]]}, "its values differ"),
        ({"outputSRS": "EPSG:32632"}, "its CRS differs"),
    ],
)
def test_a_driver_that_changes_a_raster_is_caught(tmp_path, monkeypatch, fault, message):
    translate = gdal.Translate

    def faulty(path, source, **options):
        return translate(path, source, **options | (fault if "/new/" in path else {}))

    monkeypatch.setattr(gdal, "Translate", faulty)
    assert message in quick_refusal(OUTPUT=str(tmp_path / "surface.sdat"))
    assert snapshot(tmp_path) == {}


@pytest.mark.parametrize("extent", ["0,100,0,50", "0,50,0,100"])
def test_an_oblong_surfer_grid_has_its_shape_and_range_in_its_header(tmp_path, extent):
    wanted = read_raster(quick(OUTPUT=TEMPORARY, EXTENT=extent)["OUTPUT"]).values
    content = Path(quick(OUTPUT=str(tmp_path / "a.grd"), EXTENT=extent)["OUTPUT"]).read_bytes()
    assert tuple(np.frombuffer(content, "<i4", 2, 20)) == wanted.shape
    assert_allclose(
        np.frombuffer(content, "<f8", 6, 28), [2.5, 2.5, 5, 5, wanted.min(), wanted.max()]
    )
    assert_allclose(np.frombuffer(content, "<f8", offset=100), wanted[::-1].ravel())


@pytest.mark.parametrize("extension", RASTER_FORMATS)
def test_sound_rasters_pass_in_strips_in_degrees_and_without_values(
    tmp_path, monkeypatch, extension
):
    monkeypatch.setattr(read_back, "_CELLS_AT_ONCE", 70)
    in_degrees = point_layer(POINTS / 3e5 + 8, plane(*POINTS.T), "EPSG:4326")
    for parameters in (
        {"INPUT": in_degrees, "EXTENT": None, "PIXEL_SIZE": 5 / 3e5},
        {"INPUT": survey_at("EPSG:2056", (8, 47))[1], "EXTENT": None},
        {"MASK": make_layer("Polygon", ["Polygon ((0 0, 1 0, 0 1, 0 0))"])},
    ):
        path = quick(OUTPUT=str(tmp_path / f"surface.{extension}"), **parameters)["OUTPUT"]
        assert gdal.Open(path).RasterXSize in (20, 21)


@pytest.mark.parametrize("extension", VECTOR_EXTENSIONS)
def test_sound_layers_pass_when_empty_or_without_places(tmp_path, extension):
    path = tmp_path / f"points.{extension}"
    placed = [("Point (0 0)", 'two\n"lines"'), ("Point (1 2)", None)]
    for rows in (placed if extension == "fgb" else [*placed, (None, "a")], []):
        targets = make_layer("Point", rows, ["name:string"])
        assert quick(TARGETS=targets, OUTPUT_POINTS=str(path))["OUTPUT_POINTS"] == str(path)


@pytest.mark.parametrize("extension", sorted({*VECTOR_EXTENSIONS} - {"shp", "fgb"}))
def test_a_table_without_geometry_passes(tmp_path, extension):
    path = tmp_path / f"histogram.{extension}"
    run("pointstatistics", INPUT=samples(), FIELD="z", OUTPUT_HISTOGRAM=str(path))
    assert path.stat().st_size > 0


def survey_at(crs, degrees):
    corner = transform_between("EPSG:4326", crs).transform(QgsPointXY(*degrees))
    return corner, point_layer(POINTS + np.array([*corner]), plane(*POINTS.T), crs)


def metres_off(point, crs, degrees):
    """Roughly how far from `degrees` QGIS draws a point in `crs`."""
    try:
        return 111_000 * transform_between(crs, "EPSG:4326").transform(point).distance(
            QgsPointXY(*degrees)
        )
    except QgsCsException:
        return np.inf


@pytest.mark.parametrize("crs", NATIONAL_GRIDS)
@pytest.mark.parametrize("extension", ["img", "nc"])
def test_a_raster_in_a_national_grid_is_drawn_where_it_belongs(tmp_path, crs, extension):
    corner, layer = survey_at(crs, NATIONAL_GRIDS[crs])
    log, parameters = Log(), {"INPUT": layer, "EXTENT": None, "PIXEL_SIZE": 10}
    path = quick(log, OUTPUT=str(tmp_path / f"surface.{extension}"), **parameters)["OUTPUT"]
    wanted, found = read_raster(quick(OUTPUT=TEMPORARY, **parameters)["OUTPUT"]), read_raster(path)
    assert_allclose(found.values, wanted.values)
    assert_allclose(found.transform, wanted.transform)
    assert metres_off(corner, QgsRasterLayer(path).crs(), NATIONAL_GRIDS[crs]) < 1.5
    assert "CRS" not in log.warnings


def test_a_raster_format_that_loses_the_datum_says_so_before_the_fit(tmp_path):
    log, (_, layer) = Log(cancel_at=6), survey_at(OWN_DATUM, (9, 50))
    quick_refusal(log, INPUT=layer, EXTENT=None, OUTPUT=str(tmp_path / "surface.asc"))
    assert "m out of place" in log.warnings


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "fgb", "sqlite", "gml", "tab"])
@pytest.mark.parametrize("crs", ["EPSG:2056", OWN_DATUM, ""])
def test_a_vector_file_has_its_crs_or_a_warning(tmp_path, extension, crs):
    corner, layer = (
        survey_at(crs, (8, 47)) if crs else (None, point_layer(POINTS, POINTS[:, 0], ""))
    )
    log, path = Log(), str(tmp_path / f"points.{extension}")
    found = opened(
        quick(log, INPUT=layer, TARGETS=layer, OUTPUT_POINTS=path)["OUTPUT_POINTS"]
    ).crs()
    is_right = metres_off(corner, found, (8, 47)) < 1 if crs else not found.isGeographic()
    assert is_right != (f"points.{extension}" in log.warnings)
    assert is_right or extension not in ("gpkg", "fgb", "sqlite")


def test_temporary_layers_have_no_crs_if_their_input_has_none(tmp_path):
    layer = point_layer(POINTS, plane(*POINTS.T), crs="")
    outputs = {"OUTPUT_POINTS": TEMPORARY, "OUTPUT_RESIDUALS": "memory:misses"}
    result = quick(INPUT=layer, TARGETS=layer, **outputs)
    (tmp_path / "site.xyz").write_text("1 2 3\n4 5 6\n")
    imported = run("importfile", INPUT=str(tmp_path / "site.xyz"), OUTPUT=TEMPORARY)["OUTPUT"]
    for each in (*map(result.get, outputs), imported):
        assert not each.crs().isValid()
        assert not each.clone().sourceCrs().isValid()


@pytest.mark.parametrize("extension", [each for each in VECTOR_EXTENSIONS if each != "kml"])
def test_very_small_and_very_large_numbers_keep_their_digits(tmp_path, extension):
    copied = [2.628123456e-17, -1.234567891e25, 1234.567891]
    parameters = {
        "INPUT": point_layer(POINTS, 1e-18 * plane(*POINTS.T)),
        "TARGETS": point_layer(POINTS[:3], copied),
        "OUTPUT_POINTS": str(tmp_path / f"points.{extension}"),
    }
    log = Log()
    path = quick(log, **parameters)["OUTPUT_POINTS"]
    if extension == "ods":
        assert "'estimate' of points.ods has no room for the digits of 3 values" in log.warnings
        return
    assert_allclose(np.array(column(path, "z"), float), copied, rtol=1e-9)
    assert_allclose(np.array(column(path, "estimate"), float), [2e-17, 5e-17, 1e-17], rtol=1e-9)


def test_a_shapefile_warns_of_numbers_that_come_too_late_to_make_room_for(tmp_path, monkeypatch):
    monkeypatch.setattr(fixed_point, "_ROWS_AHEAD", 1)
    log, targets = Log(), point_layer(POINTS[:3], [1.5, 1e-17, 1e30])
    quick(log, TARGETS=targets, OUTPUT_POINTS=str(tmp_path / "points.shp"))
    assert "'z' of points.shp has no room for the digits of 2 values" in log.warnings


def whole_number_parameters():
    for tool in QgsApplication.processingRegistry().providerById("faultgrid").algorithms():
        for each in tool.parameterDefinitions():
            if each.type() == "number" and each.dataType() == QgsProcessingParameterNumber.Integer:
                yield tool, each.name()


def test_no_tool_misreads_a_count_beyond_32_bits():
    counts = list(whole_number_parameters())
    assert len(counts) > 20
    for tool, name in counts:
        with pytest.raises(QgsProcessingException, match=rf"\({name}\) must be at most"):
            tool.processAlgorithm({name: 10**10}, QgsProcessingContext(), Log())


@pytest.mark.parametrize(
    ("tool", "parameters"),
    [
        ("layeredmesh", {"LAYERS": 1e9, "THICKNESS": "1", "OUTPUT_CELLS": TEMPORARY}),
        ("aquiferflow", {"STEPS": 1e9, "TIMES": "1", "POROSITY": 0.1, "OUTPUT": TEMPORARY}),
    ],
)
def test_a_count_that_would_fill_the_memory_is_refused(tmp_path, tool, parameters):
    raster = write_raster(tmp_path / "in.tif", np.ones((3, 3)), (0, 1, 0, 3, 0, -1))
    assert "must be at most 100000" in refusal(tool, INPUT=raster, **parameters)
