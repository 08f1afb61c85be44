"""The mesh and aquifer tools, run through Processing."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import Qgis, QgsRasterLayer
from qgis.PyQt.QtXml import QDomDocument
from qgis_support import (
    TEMPORARY,
    Log,
    column,
    make_layer,
    opened,
    read_raster,
    refusal,
    reprojected,
    run,
    snapshot,
    write_raster,
)

from faultgrid.benchmarks.aquifer_cases import published, transient
from faultgrid.ui.styles.cells import DRY_CELLS, MESH_CELLS
from faultgrid.ui.styles.key import MapKey
from faultgrid.ui.styles.surfaces import surface_style

TEN_METRES = (0, 10, 0, 50, 0, -10)
RIVERS = [("LineString (0 0, 0 50)", 12.0), ("LineString (107 0, 107 50)", 8.0)]


def points(places, **fields):
    rows = [
        (f"Point ({x} {y})", *(None if np.isnan(v) else float(v) for v in values))
        for (x, y), *values in zip(places, *fields.values())
    ]
    return make_layer("Point", rows, [f"{name}:double" for name in fields])


@pytest.fixture
def depths(tmp_path):
    values = np.tile(1000 + 30.0 * (np.arange(10) > 4), (5, 1))
    values[0, 0] = -9999
    return write_raster(tmp_path / "depths.tif", values, TEN_METRES, nodata=-9999)


def test_a_faulted_mesh_of_depths(depths, tmp_path):
    result = run(
        "layeredmesh",
        INPUT=depths,
        VALUES="depth",
        THICKNESS="2, 3",
        FAULTS=make_layer("LineString", ["LineString (50 -10, 50 60)"]),
        OUTPUT=str(tmp_path / "mesh.GRDECL"),
        OUTPUT_CELLS=TEMPORARY,
    )
    assert (result["CELLS"], result["FOLDED_CELLS"]) == (98, 0)
    assert result["VOLUME"] == pytest.approx(49 * 500)
    corners = Path(result["OUTPUT"]).read_text().split("ZCORN")[1].split("/")[0].split()
    assert set(corners) == {"1000", "1002", "1005", "1030", "1032", "1035"}
    cells = opened(result["OUTPUT_CELLS"])
    assert set(np.round(column(cells, "base"), 6)) == {1005, 1035}
    assert column(cells, "i")[:2] == [1, 2] and cells.crs().authid() == "EPSG:32631"
    MESH_CELLS.apply(cells)
    assert cells.renderer().rootRule().children()[-1].label() == "Folded"


@pytest.mark.parametrize(("kind", "parts"), [("fault", True), ("crease", False)])
def test_a_mesh_parts_at_a_fault_but_not_at_a_crease(depths, kind, parts):
    line = ("LineString (50 -10, 50 60)", kind)
    faults = make_layer("LineString", [line], ["kind:string"])
    result = run("layeredmesh", INPUT=depths, THICKNESS="2", FAULTS=faults, OUTPUT_CELLS=TEMPORARY)
    tops = set(np.round(column(opened(result["OUTPUT_CELLS"]), "top"), 6))
    # Unparted, the cells beside the step share corners halfway up it.
    assert tops == ({1000, 1030} if parts else {1000, 1007.5, 1022.5, 1030})


@pytest.mark.parametrize(
    ("plan", "area"),
    [
        ({"COLUMNS": 2}, 5000),
        ({"MASK": ("Polygon", ["Polygon ((0 0, 30 0, 30 20, 0 20, 0 0))"])}, 600),
        (
            {
                "BOUNDARY": (
                    "Polygon",
                    ["Polygon ((10 0, 90 0, 90 20, 30 20, 30 50, 10 50, 10 0))"],
                ),
                "ROWS": 8,
            },
            2200,
        ),
        ({"BOUNDARY": ("LineString", ["LineString (10 0, 90 0, 50 40, 10 0)"]), "ROWS": 8}, 1600),
        (
            {"BOUNDARY": ("Point", ["Point (10 0)", "Point (90 0)", "Point (50 40)"]), "ROWS": 8},
            1600,
        ),
        (
            {
                "BOUNDARY": (
                    "Polygon",
                    ["Polygon ((0 0, 40 0, 40 40, 0 40, 0 0), (1 1, 9 1, 9 9, 1 9, 1 1))"],
                ),
                "ROWS": 4,
            },
            1500,
        ),
    ],
)
def test_each_kind_of_plan_up_to_a_second_surface(tmp_path, plan, area):
    base = write_raster(tmp_path / "base.tif", np.full((5, 10), 3.0), TEN_METRES)
    top = write_raster(tmp_path / "top.tif", np.full((2, 4), 7.0), (0, 25, 0, 50, 0, -25))
    plan = {name: make_layer(*v) if isinstance(v, tuple) else v for name, v in plan.items()}
    result = run(
        "layeredmesh",
        INPUT=base,
        POSITION="base",
        SECOND_SURFACE=top,
        LAYERS=3,
        OUTPUT=TEMPORARY,
        **plan,
    )
    assert result["VOLUME"] == pytest.approx(4 * area) and result["OUTPUT"].endswith(".vtu")


def test_a_second_surface_in_another_crs(tmp_path):
    top = write_raster(tmp_path / "top.tif", np.full((5, 10), 9.0), (500_000, 10, 0, 50, 0, -10))
    base = write_raster(
        tmp_path / "base.tif", np.full((2, 2), 7.0), (2, 1, 0, 1, 0, -1), "EPSG:4326"
    )
    assert run("layeredmesh", INPUT=top, SECOND_SURFACE=base, OUTPUT=TEMPORARY)[
        "VOLUME"
    ] == pytest.approx(10_000)


def test_nodes_from_a_csv_file(depths, tmp_path):
    rows = [f"{i},{j},{10 + 20 * i + j},{20 * j}" for i in range(3) for j in range(3)]
    (tmp_path / "nodes.csv").write_text("\n".join(["I,J,X,Y", *rows]))
    result = run(
        "layeredmesh",
        INPUT=depths,
        NODES=str(tmp_path / "nodes.csv"),
        LAYERS=2,
        THICKNESS=1.5,
        OUTPUT=TEMPORARY,
    )
    assert (result["CELLS"], result["VOLUME"]) == (8, pytest.approx(4800))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"THICKNESS": None}, "Give 'Thickness"),
        ({"THICKNESS": "1 2", "LAYERS": 3}, "lists 2 numbers"),
        ({"LAYERS": 2_000_000_000}, "at most"),
        ({"COLUMNS": 1_000_000}, "1 to 2,000,000"),
        ({"OUTPUT": "mesh.stl"}, "Use one of: vtu"),
    ],
)
def test_a_refused_mesh_leaves_nothing(depths, tmp_path, changes, message):
    before, given = snapshot(tmp_path), {"THICKNESS": "1", "OUTPUT": "mesh.vtk", **changes}
    given["OUTPUT"] = str(tmp_path / given["OUTPUT"])
    assert message in refusal("layeredmesh", INPUT=depths, **given)
    assert snapshot(tmp_path) == before


@pytest.fixture
def strip(tmp_path):
    return {
        "INPUT": write_raster(tmp_path / "k.tif", np.full((5, 11), 1e-5), TEN_METRES),
        "BOUNDARY": make_layer("LineString", RIVERS, ["head:double"]),
        "BOUNDARY_FIELDS": ["head"],
        "OUTPUT": TEMPORARY,
    }


@pytest.mark.parametrize("extension", ["tif", "asc"])
def test_steady_heads_between_rivers(strip, tmp_path, extension):
    strip["OUTPUT"] = str(tmp_path / f"heads.{extension}")
    result = run("aquiferflow", BASE=2, RECHARGE=315.576, OUTPUT_BALANCE=TEMPORARY, **strip)
    x = np.arange(11) * 10
    expected = 2 + np.sqrt(100 - 0.64 * x + 1e-3 * x * (100 - x))
    assert read_raster(result["OUTPUT"]).values[2] == pytest.approx(expected, abs=1e-5)
    assert column(result["OUTPUT_BALANCE"], "sources_in") == pytest.approx([5500e-8])
    assert result["DRY_CELLS"] == 0 and result["BALANCE_ERROR"] < 1e-9


@pytest.mark.parametrize(
    ("crs", "transform", "area"),
    [
        ("EPSG:2263", (0, 100, 0, 0, 0, -50), 5000 * 0.3048006**2),
        ("EPSG:4326", (9, 0.001, 0, 60.0005, 0, -0.001), 55.8 * 111.412),
    ],
)
def test_feet_and_degrees_are_turned_into_metres(tmp_path, crs, transform, area):
    result = run(
        "aquiferflow",
        INPUT=write_raster(tmp_path / "k.tif", [[1e-4, 1e-4]], transform, crs),
        BOUNDARY_RASTER=write_raster(tmp_path / "held.tif", [[9, np.nan]], transform, crs),
        RECHARGE=31.5576,
        OUTPUT=TEMPORARY,
        OUTPUT_BALANCE=TEMPORARY,
    )
    assert column(result["OUTPUT_BALANCE"], "sources_in") == pytest.approx([2e-9 * area], rel=1e-4)
    assert read_raster(result["OUTPUT"]).transform == pytest.approx(transform)


def test_a_closed_basin_falls_by_what_is_pumped(strip):
    result = run(
        "aquiferflow",
        INPUT=strip["INPUT"],
        AQUIFER="confined",
        THICKNESS=10,
        PUMPS=points([(55, 25)], first=[1e-5], second=[np.nan]),
        RATE_FIELDS=["first", "second"],
        TIMES="1, 3",
        POROSITY=1e-3,
        INITIAL_HEAD=20,
        OUTPUT=TEMPORARY,
    )
    heads = gdal.Open(result["OUTPUT"])
    assert heads.ReadAsArray().mean(axis=(1, 2)) == pytest.approx(20 - 0.864 / 5.5)
    assert heads.GetRasterBand(2).GetDescription() == "Day 3"


def test_dry_cells_are_mapped_and_reported(strip):
    log, pumps = Log(), points([(55, 25), (900, 0)], rate=[1, 1])
    result = run(
        "aquiferflow", log, PUMPS=pumps, RATE_FIELDS=["rate"], OUTPUT_DRY=TEMPORARY, **strip
    )
    assert np.argwhere(read_raster(result["OUTPUT_DRY"]).values == 1).tolist() == [[2, 5]]
    assert "run dry" in log.warnings and "outside the aquifer: 1" in log.warnings
    layer = QgsRasterLayer(result["OUTPUT_DRY"])
    DRY_CELLS.apply(layer)
    assert [each.label for each in layer.renderer().classes()] == ["Dry"]


def test_the_edge_of_a_head_map_is_held_under_other_boundaries(strip, tmp_path):
    y, x = np.indices((14, 26)) * 5.0
    # On other pixels than the model's, and wrong inside the edge.
    maps = [0 * x, 20 + (x - 7.5) / 50 + 9 * (np.hypot(x - 65, y - 35) < 6)]
    heads = write_raster(tmp_path / "heads.tif", maps, (-10, 5, 0, 60, 0, -5))
    given = {"EDGE_HEADS": heads, "AQUIFER": "confined", "THICKNESS": 10, **strip, "EDGE_BAND": 2}
    held = read_raster(run("aquiferflow", **{**given, "BOUNDARY": None})["OUTPUT"])
    assert held.values == pytest.approx(20 + held.centres[0] / 50)
    held = read_raster(run("aquiferflow", **given)["OUTPUT"])
    assert held.values[0, [0, 5, 10]] == pytest.approx([12, 21.1, 8])
    start = {"INITIAL_HEAD_RASTER": heads, "INITIAL_BAND": 2, "TIMES": "0", "POROSITY": 0.1}
    assert read_raster(run("aquiferflow", **given, **start)["OUTPUT"]).values[2, 2] == 20.5
    assert "no band 3" in refusal("aquiferflow", **{**given, "EDGE_BAND": 3})
    given |= {"EDGE_BAND": None, "EDGE_HEADS": tmp_path / "part.tif"}
    given["EDGE_HEADS"] = write_raster(given["EDGE_HEADS"], np.full((5, 4), 9), TEN_METRES)
    run("aquiferflow", log := Log(), **given)
    assert "no value there: 17" in log.warnings
    given["EDGE_HEADS"] = write_raster(tmp_path / "far.tif", [[9]], (900, 10, 0, 50, 0, -10))
    assert "no value on the aquifer's edge" in refusal("aquiferflow", **given)


def test_the_drawdown_is_that_of_the_new_pumps_alone(strip):
    strip |= {"AQUIFER": "confined", "THICKNESS": 10, "OUTPUT_DRAWDOWN": TEMPORARY}
    assert "NEW_PUMPS" in refusal("aquiferflow", **strip)
    strip |= {"PUMPS": points([(25, 5)], q=[1e-4]), "RATE_FIELDS": ["q"]}
    row = points([(55, y) for y in range(5, 50, 10)], q=[1e-5] * 5)
    strip |= {"NEW_PUMPS": row, "NEW_RATE_FIELDS": ["q"]}
    # Each row of cells draws half its rate from either river.
    tent = np.tile(0.25 - 0.05 * np.abs(np.arange(11) - 5), (5, 1))
    assert read_raster(run("aquiferflow", **strip)["OUTPUT_DRAWDOWN"]).values == pytest.approx(tent)
    result = run("aquiferflow", TIMES="0, 1000", POROSITY=1e-4, **strip)
    bands = gdal.Open(result["OUTPUT_DRAWDOWN"]).ReadAsArray()
    assert bands == pytest.approx(np.array([0 * tent, tent]), abs=1e-6)


def test_flow_refusals(strip, tmp_path):
    assert "needs a boundary head" in refusal("aquiferflow", **{**strip, "BOUNDARY": None})
    assert "BOUNDARY_FIELDS" in refusal("aquiferflow", **{**strip, "BOUNDARY_FIELDS": None})
    assert "THICKNESS" in refusal("aquiferflow", AQUIFER="confined", **strip)
    shifted = write_raster(tmp_path / "q.tif", np.zeros((5, 11)), (5, 10, 0, 50, 0, -10))
    assert "rates per cell" in refusal("aquiferflow", SOURCES=shifted, **strip)
    strip["OUTPUT"] = str(tmp_path / "heads.asc")
    assert "must be a .tif" in refusal("aquiferflow", TIMES="1 2", POROSITY=0.1, **strip)


def survey_of(case, folder):
    survey, heads = case.survey, {f"h{n}": row for n, row in enumerate(case.survey.heads)}
    return {
        "INPUT": points(survey.wells, **heads),
        "HEAD_FIELDS": list(heads),
        "SOURCES": write_raster(folder / "q.tif", survey.sources, case.aquifer.cells.transform),
        "KNOWN": points(survey.known_points, k=survey.known_conductivities),
        "KNOWN_FIELD": "k",
        "OUTPUT": TEMPORARY,
    }


def test_the_published_aquifer_with_wells_in_another_crs(tmp_path):
    case, log = published(200), Log()
    case.survey.heads[1, 20] = np.nan
    given = survey_of(case, tmp_path)
    given["INPUT"] = reprojected(given["INPUT"], "EPSG:4326")
    extras = dict.fromkeys(
        ("OUTPUT_UNCERTAINTY", "OUTPUT_POROSITY", "OUTPUT_HEADS", "REPORT"), TEMPORARY
    )
    result = run("aquiferparameters", log, **given, **extras)
    assert case.error(read_raster(result["OUTPUT"]).values, case.conductivity) < 0.2
    uncertainty = read_raster(result["OUTPUT_UNCERTAINTY"]).values
    assert uncertainty[4, 4] < 0.01 < uncertainty[8, 8]
    assert "OUTPUT_POROSITY" not in result and "do not determine the porosity" in log.warnings
    simulated = np.reshape(column(result["OUTPUT_HEADS"], "simulated"), (4, 41))
    assert np.nanmedian(np.abs(simulated - case.survey.heads)) < 0.01
    assert Path(result["REPORT"]).read_text().count("<figure>") == 2


def test_the_head_maps_come_back_from_their_own_edge(tmp_path):
    given = survey_of(published(), tmp_path)
    found = run("aquiferparameters", OUTPUT_HEAD_MAPS=TEMPORARY, **given)
    maps = gdal.Open(found["OUTPUT_HEAD_MAPS"])
    assert maps.GetRasterBand(4).GetDescription() == "h3"
    inputs = {"INPUT": found["OUTPUT"], "SOURCES": given["SOURCES"]}
    again = run("aquiferflow", EDGE_HEADS=found["OUTPUT_HEAD_MAPS"], OUTPUT=TEMPORARY, **inputs)
    assert gdal.Open(again["OUTPUT"]).ReadAsArray() == pytest.approx(maps.ReadAsArray(), abs=1e-4)


def test_pumping_wells_and_times_in_place_of_a_raster(tmp_path):
    case = transient(101, noise=0.002, size=10, wells=30)
    cells, sources = case.aquifer.cells, case.survey.sources.reshape(6, -1)
    rates = {f"q{n}": row for n, row in enumerate(sources)}
    result = run(
        "aquiferparameters",
        **{**survey_of(case, tmp_path), "SOURCES": None},
        PUMPS=points(cells.centres, **rates),
        RATE_FIELDS=list(rates),
        MASK=make_layer("Polygon", ["Polygon ((0 0, 2500 0, 2500 2500, 0 2500, 0 0))"]),
        PIXEL_SIZE=250,
        TIMES="0 20 50 90 140 200",
        STEPS=4,
        OUTPUT_POROSITY=TEMPORARY,
    )
    assert case.error(read_raster(result["OUTPUT"]).values, case.conductivity) < 0.25
    assert case.error(read_raster(result["OUTPUT_POROSITY"]).values, case.porosity) < 0.25


def test_identification_refusals(tmp_path):
    given = survey_of(published(), tmp_path)
    assert "must agree" in refusal("aquiferparameters", **{**given, "HEAD_FIELDS": ["h0", "h1"]})
    assert "no field 'K2'" in refusal("aquiferparameters", **{**given, "KNOWN_FIELD": "K2"})
    assert "Cancelled" in refusal("aquiferparameters", Log(cancel_at=10), **given)
    alike = {**given, "SOURCES": None, "PIXEL_SIZE": 25, "HEAD_FIELDS": ["h0", "h0"]}
    assert "not independent" in refusal("aquiferparameters", METHOD="differential_system", **alike)
    assert "the limit is" in refusal("aquiferparameters", **{**alike, "PIXEL_SIZE": 0.1})


def test_a_mesh_and_a_surface_are_ready_for_the_3d_view(depths, project):
    given = {"INPUT": depths, "VALUES": "depth", "THICKNESS": "2, 3", "OUTPUT_CELLS": TEMPORARY}
    cells = run("layeredmesh", **given)["OUTPUT_CELLS"]
    MESH_CELLS.apply(cells)
    saved = QDomDocument()
    cells.exportNamedStyle(saved)
    renderer = saved.elementsByTagName("renderer-3d").at(0).toElement()
    rules, symbols = (renderer.elementsByTagName(name) for name in ("rule", "data"))
    assert symbols.at(0).toElement().attribute("alt-clamping") == "absolute"
    tests = [rules.at(at).toElement().attribute("filter") for at in range(rules.count())]
    assert sum(len(list(cells.getFeatures(test))) for test in tests) == cells.featureCount()
    project.addMapLayer(cells)
    project.removeAllMapLayers()

    surface = QgsRasterLayer(depths)
    surface_style(MapKey(is_depth=True)).apply(surface)
    if Qgis.QGIS_VERSION_INT >= 32600:
        heights = surface.elevationProperties()
        assert (heights.isEnabled(), heights.zScale()) == (True, -1)
