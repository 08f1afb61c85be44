import os
import sqlite3
import tracemalloc
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import NULL, QgsField, QgsProcessingFeatureSourceDefinition
from qgis.PyQt.QtCore import QVariant
from qgis_support import (
    EXACT,
    POINTS,
    TEMPORARY,
    Log,
    column,
    faults,
    files_limited_to,
    grid,
    make_layer,
    opened,
    plane,
    point_layer,
    read_raster,
    refusal,
    reprojected,
    run,
    samples,
    saved,
    snapshot,
    table,
    tables_of,
    wavy,
)

from faultgrid.algorithms.writing.raster_formats import RASTER_FORMATS
from faultgrid.algorithms.writing.vectors import VECTOR_EXTENSIONS
from faultgrid.host.gdal_calls import gdal_option


def job(**parameters):
    return {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 5, **parameters}


@pytest.mark.parametrize("extension", RASTER_FORMATS)
def test_each_format_reads_back_in_the_right_place(tmp_path, extension):
    corner = np.array([500_000, 6_000_000])
    ring = ", ".join(f"{x} {y}" for x, y in corner + np.array([(0, 0), (101, 0), (0, 71), (0, 0)]))
    path = tmp_path / f"surface.{extension}"
    with gdal_option("ZMAP_PIXEL_IS_POINT", "TRUE"):
        raster = grid(
            point_layer(POINTS + corner, plane(*POINTS.T)),
            MASK=make_layer("Polygon", [f"Polygon (({ring}))"]),
            OUTPUT=str(path),
            **EXACT,
        )
    if extension == "xyz":
        raster.values[raster.values == -99999] = np.nan
    assert_allclose(raster.transform, (500_000, 5, 0, 6_000_071, 0, -5), rtol=0, atol=1e-6)
    x, y = raster.centres - corner[:, None, None]
    expected = np.where((x / 101 + y / 71 < 1) & (y > 0), plane(x, y), np.nan)
    assert_allclose(raster.values, expected, atol=1e-4)
    assert all(file.name.startswith("surface.") for file in tmp_path.iterdir())


@pytest.mark.parametrize("extension", ["tif", "grd", "nc", "img", "asc"])
def test_formats_that_can_keep_64_bits_do(tmp_path, extension):
    path = tmp_path / f"surface.{extension}"
    with gdal_option("AAIGRID_DATATYPE", "Float64"):
        values = grid(samples(lambda x, y: 0 * x + 1234.567890123), OUTPUT=str(path)).values
    assert_allclose(values, 1234.567890123, rtol=1e-12)


def test_a_surfer_grid_has_surfers_signature_and_zmap_a_view_that_can_be_moved(tmp_path):
    first = tmp_path / "first"
    run("rbffa", **job(OUTPUT=str(first / "surface.grd")))
    run("rbffa", **job(OUTPUT=str(first / "surface.zmap"), **EXACT))
    moved = first.rename(tmp_path / "moved")
    assert (moved / "surface.grd").read_bytes()[:4] == b"DSRB"
    view = read_raster(moved / "surface.zmap.vrt")
    assert view.transform == (0, 5, 0, 100, 0, -5)
    assert_allclose(view.values, plane(*view.centres), atol=1e-4)


@pytest.mark.parametrize("extension", [*VECTOR_EXTENSIONS, "SHP"])
def test_each_vector_format_reads_back(tmp_path, extension):
    path = str(tmp_path / f"contours.{extension}")
    result = run("rbffa", **job(OUTPUT_CONTOURS=path, INTERVAL=10, **EXACT))
    assert Path(result["OUTPUT_CONTOURS"]).is_file()
    if extension == "kml":  # GDAL reads its fields only if built with LIBKML
        found = ElementTree.parse(path).iterfind(".//{*}SimpleData[@name='level']")
        levels = [each.text for each in found]
    else:
        levels = column(result["OUTPUT_CONTOURS"], "level")
    assert [float(level) for level in levels] == [20, 30, 40]


def test_tiny_values_keep_their_digits(tmp_path):
    tiny = samples(lambda x, y: 1e-12 * plane(x, y))
    outputs = {"OUTPUT_POINTS": TEMPORARY, "OUTPUT_CONTOURS": str(tmp_path / "contours.gpkg")}
    result = run("rbffa", **job(INPUT=tiny, TARGETS=samples(), INTERVAL=1e-11, **outputs, **EXACT))
    assert_allclose(column(result["OUTPUT_POINTS"], "estimate"), 1e-12 * plane(*POINTS.T), 1e-6)
    assert column(result["OUTPUT_CONTOURS"], "level") == [2e-11, 3e-11, 4e-11]


def test_a_huge_grid_is_written_in_bounded_memory(tmp_path):
    mask = make_layer("Polygon", ["Polygon ((0 0, 1 0, 0 1, 0 0))"])
    log, path = Log(), tmp_path / "surface.tif"
    parameters = job(PIXEL_SIZE=0.02, MASK=mask, EXTENT="0,100,0,100", OUTPUT=str(path))
    tracemalloc.start()
    run("rbffa", log, **parameters)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert gdal.Open(str(path)).RasterXSize == 5000
    assert peak < 5000 * 5000 * 8 / 4
    assert log.percentages == sorted(log.percentages)
    assert len(log.percentages) > 50


def test_a_huge_grid_stops_where_it_is_cancelled(tmp_path):
    log = Log(cancel_at=45.1)
    parameters = job(PIXEL_SIZE=0.005, OUTPUT=str(tmp_path / "surface.tif"))
    assert "Cancelled" in refusal("rbffa", log, **parameters)
    assert max(log.percentages) < 45.3
    assert snapshot(tmp_path) == {}


@pytest.fixture
def old_outputs(tmp_path):
    """Outputs of every kind that already exist, with sidecars."""
    database = tmp_path / "project.gpkg"
    saved(faults(), table(database, "keep"))
    outputs = {
        "OUTPUT": str(tmp_path / "surface.asc"),
        "OUTPUT_CONTOURS": str(tmp_path / "contours.shp"),
        "OUTPUT_BANDS": table(database, "bands"),
        "OUTPUT_POINTS": table(database, "estimates"),
        "OUTPUT_FAULTS": str(tmp_path / "traces.gpkg"),
        "REPORT": str(tmp_path / "report.html"),
        "TARGETS": samples(),
        "FAULTS": faults(),
    }
    run("rbffa", **job(**outputs, INPUT=samples(wavy)))
    (tmp_path / "surface.asc.aux.xml").write_text("<PAMDataset/>")
    (tmp_path / "contours.qix").write_text("an old index")
    (tmp_path / "contours.qml").write_text("the user's style")
    return outputs


@pytest.mark.parametrize("percent", [1, 20, 60, 90, 98])
def test_a_cancelled_run_leaves_every_file_as_it_was(tmp_path, old_outputs, percent):
    before = snapshot(tmp_path)
    assert "Cancelled" in refusal("rbffa", Log(cancel_at=percent), **job(**old_outputs))
    assert snapshot(tmp_path) == before


def test_a_run_that_fails_after_its_raster_leaves_every_file_as_it_was(tmp_path, old_outputs):
    before = snapshot(tmp_path)
    assert "levels; the limit" in refusal("rbffa", **job(**old_outputs, INTERVAL=1e-6))
    assert snapshot(tmp_path) == before


def test_a_database_that_refuses_the_last_table_undoes_everything(tmp_path, old_outputs):
    database = tmp_path / "project.gpkg"
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("CREATE INDEX taken ON keep (fid)")
    tables, before = tables_of(database), snapshot(tmp_path)
    outputs = {**old_outputs, "OUTPUT_POINTS": table(database, "taken")}
    assert "project.gpkg cannot be written" in refusal("rbffa", **job(**outputs))
    assert tables_of(database) == tables
    assert {**snapshot(tmp_path), database: None} == {**before, database: None}


@pytest.mark.parametrize(
    ("name", "extension"),
    [("OUTPUT", "tif"), ("OUTPUT", "asc")]
    + [("OUTPUT_CONTOURS", extension) for extension in ("gpkg", "shp", "geojson", "csv")],
)
def test_a_file_that_cannot_be_finished_does_not_replace_the_old_one(tmp_path, name, extension):
    parameters = job(PIXEL_SIZE=0.5, INTERVAL=0.5, **{name: str(tmp_path / f"out.{extension}")})
    size = Path(run("rbffa", **parameters)[name]).stat().st_size
    before = snapshot(tmp_path)
    with files_limited_to(size * 3 // 4):
        message = refusal("rbffa", **parameters)
    assert "written" in message
    assert snapshot(tmp_path) == before


def test_a_second_run_replaces_its_own_files_and_tables_only(tmp_path, old_outputs):
    before = tables_of(tmp_path / "project.gpkg")
    result = run("rbffa", **job(**old_outputs, **EXACT))
    after = tables_of(tmp_path / "project.gpkg")
    assert after.keys() == {"keep", "bands", "estimates"}
    assert after["keep"] == before["keep"]
    assert_allclose(column(result["OUTPUT_POINTS"], "estimate"), plane(*POINTS.T), atol=1e-5)
    assert min(column(result["OUTPUT_CONTOURS"], "level")) > 10
    assert not (tmp_path / "contours.qix").exists()
    assert not list(tmp_path.glob(".*"))
    assert (tmp_path / "contours.qml").exists()


@pytest.mark.parametrize(
    ("name", "path", "message"),
    [
        ("OUTPUT", "file/surface.tif", "cannot be written in"),
        ("OUTPUT_CONTOURS", "file/contours.gpkg", "cannot be written in"),
        ("REPORT", "folder.html", "is a folder"),
        ("OUTPUT", "surface.png", "cannot be a .png file"),
        ("OUTPUT_BANDS", "bands.dxf", "cannot be a .dxf file"),
    ],
)
def test_a_bad_path_is_refused_before_any_work(tmp_path, name, path, message):
    (tmp_path / "file").touch()
    (tmp_path / "folder.html").mkdir()
    before, log = snapshot(tmp_path), Log()
    outputs = {"OUTPUT": str(tmp_path / "good.tif"), name: str(tmp_path / path)}
    assert message in refusal("rbffa", log, **job(**outputs))
    assert "Read" not in log.text
    assert snapshot(tmp_path) == before


def test_a_run_must_ask_for_something():
    assert "nothing to write" in refusal("rbffa", **job())
    assert "needs 'Points to estimate at'" in refusal("rbffa", **job(OUTPUT_POINTS=TEMPORARY))


@pytest.mark.parametrize("route", ["path", "link", "layer", "selection", "table"])
def test_an_output_may_not_be_an_input(tmp_path, project, route):
    path = output = source = saved(samples(), tmp_path / "wells.gpkg")
    if route == "link":
        output = str(tmp_path / "link.gpkg")
        os.link(path, output)
    elif route == "table":
        output = table(path, "WELLS")
    elif route != "path":
        source = project.addMapLayer(opened(f"{path}|layername=wells"))
        if route == "selection":
            source = QgsProcessingFeatureSourceDefinition(source.id(), True)
    before = tables_of(path)
    assert "overwrite the input" in refusal("rbffa", **job(INPUT=source, OUTPUT_CONTOURS=output))
    assert tables_of(path) == before


def test_an_output_may_be_another_table_of_an_inputs_geopackage(tmp_path):
    path = saved(samples(), tmp_path / "wells.gpkg")
    result = run("rbffa", **job(INPUT=path, OUTPUT_CONTOURS=table(path, "contours")))
    assert opened(result["OUTPUT_CONTOURS"]).featureCount() > 10
    assert len(tables_of(path)["wells"]) == len(POINTS)


def test_a_raster_leaves_the_crs_file_of_a_shapefile_with_its_name(tmp_path):
    path = saved(reprojected(faults(), "EPSG:4326"), tmp_path / "field.shp")
    before = (tmp_path / "field.prj").read_text()
    run("rbffa", **job(FAULTS=path, OUTPUT=str(tmp_path / "field.asc")))
    assert (tmp_path / "field.prj").read_text() == before


def test_two_outputs_may_not_share_a_file(tmp_path):
    path = tmp_path / "both.gpkg"
    outputs = {"OUTPUT_CONTOURS": str(path), "OUTPUT_BANDS": table(path, "BOTH")}
    assert "would both be written" in refusal("rbffa", **job(**outputs))


@pytest.mark.parametrize("name", [None, "points.gpkg", "points.shp", "points.fgb"])
def test_targets_are_copied_in_order_and_lose_nothing(tmp_path, name):
    rows = [
        ("Point (90 10)", 9, "a", "x"),
        ("Point (10 20)", 2, "b", "y"),
        ("Point (5 5)", 2, "c", "z"),
    ]
    targets = make_layer("Point", rows, ["fid:integer", "Estimate:string", "geom:string"])
    output = TEMPORARY if name is None else str(tmp_path / name)
    parameters = job(TARGETS=reprojected(targets, "EPSG:4326"), OUTPUT_POINTS=output, **EXACT)
    result = run("rbffa", **parameters)["OUTPUT_POINTS"]
    for index, field in enumerate(["fid", "Estimate", "geom"], 1):
        assert column(result, field) == [row[index] for row in rows]
    assert_allclose(column(result, "estimate_2"), [46, 21, 21], atol=1e-4)
    assert opened(result).crs().authid() == "EPSG:4326"


def test_targets_without_a_point_get_null_and_those_with_several_a_row_each():
    rows = [(None, 1), ("MultiPoint (0 0, 10 0)", 2), ("MultiPoint EMPTY", 3)]
    log, targets = Log(), make_layer("MultiPoint", rows, ["id:integer"])
    result = run("rbffa", log, **job(TARGETS=targets, OUTPUT_POINTS=TEMPORARY, **EXACT))
    assert column(result["OUTPUT_POINTS"], "id") == [1, 2, 2, 3]
    estimates = column(result["OUTPUT_POINTS"], "estimate")
    assert estimates == [NULL, pytest.approx(20), pytest.approx(23), NULL]
    assert "No estimate for 2 targets" in log.warnings


def test_the_report_stands_alone_and_agrees_with_the_numeric_outputs():
    values = [None, *wavy(*POINTS[1:].T).tolist()]
    result = run(
        "rbffa", **job(INPUT=point_layer(POINTS, values), FAULTS=faults(), REPORT=TEMPORARY)
    )
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    body = ElementTree.fromstring(page[page.index("<body>") : page.index("</html>")])
    figures = {row[0].text: row[1].text for row in body.iter("tr")}
    assert int(figures["Samples used"]) == result["SAMPLES_USED"] == 59
    assert float(figures["RMS error"]) == pytest.approx(result["RMS_ERROR"], rel=1e-3)
    assert 0 < result["RMS_ERROR"] < 2
    dots = [len(figure.findall(".//{*}circle")) for figure in body.iter("figure")]
    assert dots == [59, 59 + 3]  # the map's scale has three
    assert "Skipped 1 feature" in page
    assert "src=" not in page
    assert "href=" not in page


def test_markup_and_formulas_in_names_stay_text(tmp_path):
    layer = point_layer(POINTS, plane(*POINTS.T), name="<script>alert(1)</script>")
    layer.addExpressionField("z", QgsField("=cmd<b>", QVariant.Double))
    report, points = tmp_path / "report.html", tmp_path / "points.csv"
    outputs = {"REPORT": str(report), "OUTPUT_POINTS": str(points)}
    run("rbffa", INPUT=layer, FIELD="=cmd<b>", TARGETS=layer, **outputs)
    page = report.read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt;: =cmd&lt;b&gt;" in page
    assert points.read_text().splitlines()[0] == "WKT,z,'=cmd<b>,estimate,variance"


def test_a_table_is_refused_as_a_shapefile_before_any_work(tmp_path):
    log, path = Log(), str(tmp_path / "table.shp")
    message = refusal("variogram", log, INPUT=samples(), FIELD="z", OUTPUT=path)
    assert "table without geometry, which a Shapefile cannot hold" in message
    assert "Read " not in log.text
