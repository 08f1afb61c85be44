"""Nothing that the user did not name is destroyed."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis_support import (
    POINTS,
    TEMPORARY,
    UTM,
    Log,
    column,
    estimates_to,
    faults,
    files_limited_to,
    opened,
    quick,
    quick_refusal,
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
    write_raster,
)


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


@pytest.fixture
def database(tmp_path):
    """A GeoPackage with a raster and two vector layers."""
    path = tmp_path / "field.gpkg"
    relief = write_raster(tmp_path / "a.tif", np.eye(3), (0, 1, 0, 3, 0, -1), kind=gdal.GDT_Float32)
    gdal.Translate(str(path), relief, creationOptions=["RASTER_TABLE=relief"])
    saved(samples(), table(path, "wells"))
    saved(faults(), table(path, "faults"))
    return path


def test_a_layer_joins_the_others_of_a_geopackage_and_a_rerun_replaces_only_itself(database):
    before, log = tables_of(database), Log()
    for _ in range(2):
        result = quick(log, INPUT=f"{database}|layername=wells", **estimates_to(database))
    assert_allclose(*(column(result["OUTPUT_POINTS"], name) for name in ("estimate", "z")), 1e-5)
    after = tables_of(database)
    assert len(after.pop("field")) == len(POINTS)
    assert after == before
    assert "keeps its other layers" in log.text


@pytest.mark.parametrize("stem", ["field", "o'neil's field"])
def test_a_raster_joins_the_others_of_a_geopackage_and_a_rerun_replaces_only_itself(database, stem):
    database = database.rename(database.with_stem(stem))
    before = tables_of(database)
    quick(OUTPUT=str(database), INPUT=samples(wavy), PIXEL_SIZE=2)
    source = quick(OUTPUT=str(database))["OUTPUT"]
    found, wanted = read_raster(source), read_raster(quick(OUTPUT=TEMPORARY)["OUTPUT"])
    assert_allclose(found.values, wanted.values, 1e-6)
    assert found.transform == wanted.transform
    assert QgsRasterLayer(source).crs().authid() == UTM
    after = tables_of(database)
    assert after.pop(stem)
    assert after == before
    assert execute(database, "PRAGMA foreign_key_check") == []
    assert execute(database, "SELECT * FROM sqlite_master WHERE sql LIKE '%faultgrid%'") == []


def test_a_raster_does_not_take_the_name_of_a_vector_layer(tmp_path):
    path = saved(samples(), tmp_path / "field.gpkg")
    before = tables_of(path)
    assert read_raster(quick(OUTPUT=path)["OUTPUT"]).values.shape == (10, 20)
    assert tables_of(path).keys() == {"field", "field_output"}
    assert tables_of(path)["field"] == before["field"]


def test_a_raster_and_a_layer_may_share_a_new_geopackage(tmp_path):
    path = tmp_path / "map.gpkg"
    for _ in range(2):
        result = quick(OUTPUT=str(path), **estimates_to(table(path, "estimates")))
        assert read_raster(result["OUTPUT"]).values.shape == (10, 20)
        assert opened(result["OUTPUT_POINTS"]).featureCount() == len(POINTS)


@pytest.mark.parametrize("kind", ["raster", "vector"])
def test_a_geopackage_that_cannot_grow_keeps_all_and_the_result_is_saved(database, kind):
    old = {"OUTPUT": str(database)} if kind == "raster" else estimates_to(database)
    quick(**old)
    execute(database, "CREATE TABLE ballast AS SELECT randomblob(1000000)")
    execute(database, "VACUUM")
    before = tables_of(database)
    more = run("importfile", INPUT=many_points(database.parent), CRS=UTM, OUTPUT=TEMPORARY)
    new = {"PIXEL_SIZE": 0.5} if kind == "raster" else {"TARGETS": more["OUTPUT"]}
    with files_limited_to(database.stat().st_size):
        message = quick_refusal(**old | new)
    assert tables_of(database) == before, message
    [kept] = database.parent.glob("faultgrid-unsaved-*/*/field.gpkg")
    assert str(kept.parents[1]) in message
    assert tables_of(kept)["field"]


def many_points(folder):
    np.savetxt(folder / "many.xyz", np.random.default_rng(0).random((500, 3)) * 100)
    return str(folder / "many.xyz")


@pytest.mark.parametrize("form", ["{}", "spatialite://dbname='{}' table=\"new-points\" (shape)"])
def test_a_spatialite_file_keeps_its_other_layers(database, form):
    path = database.with_name("site.sqlite")
    options = {
        "format": "SQLite",
        "datasetCreationOptions": ["SPATIALITE=YES", "INIT_WITH_EPSG=NO"],
    }
    gdal.VectorTranslate(str(path), str(database), **options)
    before = execute(path, "SELECT * FROM wells")
    for _ in range(2):
        result = opened(quick(**estimates_to(form.format(path)))["OUTPUT_POINTS"])
        assert len(column(result, "estimate")) == len(POINTS)
        assert result.crs().authid() == UTM
    assert execute(path, "SELECT * FROM wells") == before
    wells = QgsVectorLayer(f"dbname='{path}' table=\"wells\" (geom)", "wells", "spatialite")
    over_wells = f"spatialite://dbname='{path}' table=\"wells\" (geom)"
    assert "overwrite the input" in quick_refusal(INPUT=wells, **estimates_to(over_wells))


def test_an_append_keeps_the_rows_that_were_there(database):
    source, mapping = f"{database}|layername=wells", QgsRemappingSinkDefinition()
    mapping.addMappedField("z", QgsProperty.fromValue(7))
    request = QgsProcessingOutputLayerDefinition(table(database, "wells"))
    request.setRemappingDefinition(mapping)
    before = column(source, "z")
    quick(TARGETS=samples(), OUTPUT_POINTS=request)
    assert column(source, "z") == before + [7] * len(POINTS)


def test_a_workbook_with_other_sheets_is_refused(tmp_path):
    path = tmp_path / "book.xlsx"
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    for name in ("assays", "costs"):
        sheet = book.CreateLayer(name)
        sheet.CreateField(ogr.FieldDefn("a"))
        sheet.CreateFeature(ogr.Feature(sheet.GetLayerDefn()))
    sheet = book = None
    assert "other layers or sheets" in quick_refusal(**estimates_to(path))


def virtual(path, source, layer, more=""):
    path.write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="{layer}"><SrcDataSource relativeToVRT="1">{source}'
        f"</SrcDataSource>{more}</OGRVRTLayer></OGRVRTDataSource>"
    )
    return str(path)


def test_a_file_behind_virtual_layers_is_an_input(tmp_path):
    text = tmp_path / "wells.csv"
    np.savetxt(text, POINTS[:, [0, 1, 1]], delimiter=",", header="x,y,z", comments="")
    points = '<GeometryField encoding="PointFromColumns" x="x" y="y"/>'
    inner = virtual(tmp_path / "inner.vrt", "wells.csv", "wells", points)
    outer = virtual(tmp_path / "outer.vrt", "inner.vrt", "wells")
    before = snapshot(tmp_path)
    for source in (inner, outer):
        assert "overwrite the input" in quick_refusal(INPUT=source, **estimates_to(text))
    assert snapshot(tmp_path) == before


def test_a_raster_behind_a_virtual_one_is_an_input(tmp_path):
    raster = write_raster(tmp_path / "top.tif", np.eye(3), (0, 1, 0, 3, 0, -1))
    gdal.Translate(str(tmp_path / "top.vrt"), raster)
    message = refusal("aquiferflow", INPUT=str(tmp_path / "top.vrt"), OUTPUT=raster)
    assert "overwrite the input" in message


@pytest.mark.parametrize("route", ["vrt", "query", "view", "join", "virtual layer"])
def test_a_table_that_is_read_indirectly_is_an_input_and_its_neighbours_are_not(
    database, project, route
):
    wells = f"{database}|layername=wells"
    if route == "vrt":
        source = virtual(database.with_name("a.vrt"), database.name, "wells")
    elif route == "query":
        source = opened(f"{database}|subset=SELECT * FROM wells WHERE z > 0")
    elif route == "view":
        execute(database, "CREATE VIEW deep AS SELECT * FROM wells")
        source = opened(f"{database}|subset=SELECT * FROM deep")
    elif route == "join":
        source, join = project.addMapLayer(samples()), QgsVectorLayerJoinInfo()
        join.setJoinLayer(project.addMapLayer(opened(wells)))
        join.setJoinFieldName("z")
        join.setTargetFieldName("z")
        assert source.addJoin(join)
    else:
        project.addMapLayer(QgsVectorLayer(wells, "w"))
        source = QgsVectorLayer("?query=SELECT * FROM w", "v", "virtual")
    over_wells = estimates_to(table(database, "wells"))
    assert "overwrite the input" in quick_refusal(INPUT=source, **over_wells)
    quick(INPUT=source, **estimates_to(table(database, "estimates")))


@pytest.mark.parametrize("name", ["v.dbf", "v.shx", "v.prj"])
def test_the_sidecars_of_an_input_are_part_of_it(tmp_path, name):
    source = saved(samples(), tmp_path / "v.shp")
    before = snapshot(tmp_path)
    assert "overwrite the input" in quick_refusal(INPUT=source, REPORT=str(tmp_path / name))
    assert snapshot(tmp_path) == before


def test_the_sidecars_of_an_output_spare_inputs_other_outputs_and_namesakes(tmp_path):
    data = tmp_path / "wells.dat"
    data.write_text("1 2 3\n4 5 6\n")
    as_tab = str(data.with_suffix(".tab"))
    assert "overwrite the input" in refusal("importfile", INPUT=str(data), OUTPUT=as_tab)
    assert "which is no part of it" in quick_refusal(**estimates_to(as_tab))
    outputs = {"REPORT": str(tmp_path / "v.dbf"), **estimates_to(tmp_path / "v.shp")}
    assert "would both be written" in quick_refusal(**outputs)
    assert snapshot(tmp_path) == {data: b"1 2 3\n4 5 6\n"}


def test_a_shared_crs_file_stays_with_its_owner_and_a_difference_is_reported(tmp_path):
    log, outputs = Log(), {"OUTPUT": str(tmp_path / "a.asc"), **estimates_to(tmp_path / "a.shp")}
    for _ in range(2):
        quick(log, **outputs)
    assert ".prj" not in log.warnings
    quick(OUTPUT=str(tmp_path / "b.asc"))
    before = (tmp_path / "b.prj").read_text()
    quick(log, TARGETS=reprojected(samples(), "EPSG:4326"), OUTPUT_POINTS=str(tmp_path / "b.shp"))
    assert (tmp_path / "b.prj").read_text() == before
    assert "b.shp will be read with the CRS of b.asc" in log.warnings
