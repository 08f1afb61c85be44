"""faultgrid:importfile through Processing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis_support import (
    EXACT,
    POINTS,
    TEMPORARY,
    UTM,
    Log,
    column,
    grid,
    opened,
    plane,
    read_raster,
    refusal,
    run,
    snapshot,
    write_raster,
)

from faultgrid.host.compat import is_null

SURFER = "DSAA\n3 2\n10 30\n100 110\n1 6\n1 2 3\n4 5 1.70141e38\n"
ROTATED = "-996 2 10 20\n0 20 0 20\n3 90 0 0\n0 0 0 0 0 0 0\n1 2 3 4 5 6\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="input.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def shapes(result):
    return [
        feature.geometry().asWkt().replace(" Z", "Z") for feature in opened(result).getFeatures()
    ]


def test_imported_wells_can_be_gridded_at_once(file):
    rows = [f"{x:.9f}\t{y:.9f}\t{plane(x, y):.9f}".replace(".", ",") for x, y in POINTS]
    wells = run("importfile", INPUT=file("\n".join(rows)), CRS=UTM, OUTPUT=TEMPORARY)["OUTPUT"]
    assert wells.crs().authid() == UTM
    raster = grid(wells, FIELD=None, **EXACT)
    assert_allclose(raster.values, plane(*raster.centres), atol=1e-4)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson"])
def test_fields_keep_their_values_and_nulls(file, tmp_path, extension):
    source, output = file("fid,x,y,top\nPeña,1,2,NA\n,3,4,5.5"), tmp_path / f"wells.{extension}"
    run("importfile", INPUT=source, OUTPUT=str(output))
    assert shapes(output) == ["Point (1 2)", "Point (3 4)"]
    values = column(output, "fid") + column(output, "top")
    assert [None if is_null(each) else each for each in values] == ["Peña", None, None, 5.5]


@pytest.mark.parametrize(
    ("text", "geometry", "expected"),
    [
        ('2,1,"F"\n0,0,7\n5,5,8', "auto", ["LineStringZ (0 0 7, 5 5 8)"]),
        ("3,1\n9,9\n5,5\n5,9", "polygons", ["Polygon ((9 9, 5 5, 5 9, 9 9))"]),
        (
            "id;wkt\n1;POINT Z (1 2 3)\n2;MULTIPOINT Z ((4 5 6))",
            "auto",
            ["MultiPointZ ((1 2 3))", "MultiPointZ ((4 5 6))"],
        ),
    ],
)
def test_each_trace_or_geometry_is_a_feature(file, text, geometry, expected):
    result = run("importfile", INPUT=file(text), GEOMETRY=geometry, OUTPUT=TEMPORARY)
    assert shapes(result["OUTPUT"]) == expected


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfer_grids_written_by_gdal_come_back_in_place(tmp_path, driver):
    values, transform = np.arange(600.0).reshape(200, 3), (500, 10, 0, 9000, 0, -20)
    source = str(tmp_path / "top.grd")
    if driver == "GS7BG":  # GDAL 3.13 crops a copy in this format to a square
        grid = gdal.GetDriverByName(driver).Create(source, 3, 200, 1, gdal.GDT_Float64)
        grid.SetGeoTransform(transform)
        grid.GetRasterBand(1).WriteArray(values)
        del grid
    else:
        gdal.Translate(source, write_raster(tmp_path / "top.tif", values, transform), format=driver)
    raster = read_raster(run("importfile", INPUT=source, OUTPUT_RASTER=TEMPORARY)["OUTPUT_RASTER"])
    assert raster.transform == transform
    assert_allclose(raster.values, values)


def test_a_rotated_grid_keeps_its_nodes_and_needs_a_geotiff(file, tmp_path):
    source = file(ROTATED)
    raster = read_raster(run("importfile", INPUT=source, OUTPUT_RASTER=TEMPORARY)["OUTPUT_RASTER"])
    ((row, across),) = np.argwhere(raster.values == 6)
    assert_allclose(gdal.ApplyGeoTransform(raster.transform, across + 0.5, row + 0.5), (-20, 20))
    assert ".tif" in refusal("importfile", INPUT=source, OUTPUT_RASTER=str(tmp_path / "a.asc"))


def test_a_grid_gives_its_nodes_unless_they_would_only_hide_the_raster(file, tmp_path):
    source = file(SURFER)
    nodes = run("importfile", INPUT=source, OUTPUT=TEMPORARY)["OUTPUT"]
    assert sorted(zip(*(column(nodes, name) for name in "zxy")))[3:] == [(4, 10, 110), (5, 20, 110)]
    both = {"INPUT": source, "OUTPUT_RASTER": TEMPORARY}
    assert set(run("importfile", OUTPUT=TEMPORARY, **both)) == {"OUTPUT_RASTER"}
    assert len(shapes(run("importfile", OUTPUT=str(tmp_path / "a.gpkg"), **both)["OUTPUT"])) == 5


def test_the_advanced_parameters_reach_the_reader(file):
    source = file("a;b;c;d\n1,250;2;-1;k\n1,500;3;-1;k")
    columns = {"X_COLUMN": "b", "Y_COLUMN": "1", "DECIMAL_MARK": "point", "OUTPUT": TEMPORARY}
    line = run("importfile", INPUT=source, Z_COLUMN="c", LINE_COLUMN="d", **columns)["OUTPUT"]
    assert shapes(line) == ["LineStringZ (2 1250 -1, 3 1500 -1)"]
    assert is_null(column(run("importfile", INPUT=source, NODATA=-1, **columns)["OUTPUT"], "c")[0])
    assert "'klingon'" in refusal("importfile", INPUT=source, ENCODING="klingon", **columns)
    assert "GSLIB" in refusal("importfile", INPUT=source, FORMAT="gslib", **columns)


def test_mistakes_are_refused_and_leave_the_folder_as_it_was(file, tmp_path):
    source = file("x,y\n461288,5933414", "wells.csv")
    before = snapshot(tmp_path)
    assert "overwrite" in refusal("importfile", INPUT=source, OUTPUT=source)
    assert "not a grid" in refusal("importfile", INPUT=source, OUTPUT_RASTER=f"{source}.tif")
    assert "projected" in refusal("importfile", INPUT=source, CRS="EPSG:4326", OUTPUT=TEMPORARY)
    assert "no file" in refusal("importfile", INPUT=f"{source}.lost", OUTPUT=TEMPORARY)
    assert snapshot(tmp_path) == before


def test_longitudes_without_a_crs_are_pointed_out(file):
    log = Log()
    run("importfile", log, INPUT=file("lat,lon\n50,3"), OUTPUT=TEMPORARY)
    assert "Set CRS" in log.warnings


def test_a_gridder_sends_a_table_here(file):
    table = QgsVectorLayer(file("a,b,c\n1,2,3", "wells.csv"))
    assert "faultgrid:importfile" in refusal("rbffa", INPUT=table, FIELD="c", OUTPUT=TEMPORARY)


def test_a_geosoft_survey_can_be_gridded_along_its_lines(file):
    blocks = (
        f"Line {y}\n" + "".join(f"{x} {y} {2 * x + y}\n" for x in range(0, 101, 10))
        for y in range(0, 101, 25)
    )
    source = file("/ X Y MAG\n" + "".join(blocks).replace("50 50 150", "50 50 *"))
    survey = run("importfile", INPUT=source, CRS=UTM, OUTPUT=TEMPORARY)["OUTPUT"]
    result = run("linespline", INPUT=survey, FIELD="MAG", LINE_FIELD="line", OUTPUT=TEMPORARY)
    raster = read_raster(result["OUTPUT"])
    x, y = raster.centres
    inside = (np.minimum(x, y) > 0) & (np.maximum(x, y) < 100)
    assert_allclose(raster.values[inside], (2 * x + y)[inside], atol=1e-3)
