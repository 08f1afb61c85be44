"""faultgrid:volume, through Processing."""

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from qgis_support import (
    TEMPORARY,
    UTM,
    Log,
    column,
    faults,
    make_layer,
    opened,
    refusal,
    reprojected,
    run,
    write_raster,
)

PLACE = (0, 4, 0, 100, 0, -4)
X = np.tile(np.arange(2.0, 100, 4), (25, 1))
#: A wedge that rises eastward, and again at the fault at x = 50.
WEDGE = 0.2 * X + 40 * (X > 50)
WEST, EAST = 100 * 25 * 5 / 2, 100 * 50 * 50
FOOT = 0.3048


@pytest.fixture
def raster(tmp_path):
    def write(values=WEDGE, place=PLACE, crs=UTM, name="top"):
        return write_raster(tmp_path / f"{name}.tif", values, place, crs)

    return write


def test_the_blocks_of_a_faulted_wedge_add_up(raster):
    result = run("volume", INPUT=raster(), LEVEL=5, FAULTS=faults(), OUTPUT=TEMPORARY)
    assert result["VOLUME"] == result["VOLUME_LOW"] == pytest.approx(WEST + EAST)
    assert (result["AREA"], result["VOLUME_UNIT"]) == (pytest.approx(7500), "m³")
    assert column(result["OUTPUT"], "volume") == pytest.approx([WEST, EAST])
    assert [each.geometry().area() for each in opened(result["OUTPUT"]).getFeatures()] == [5000] * 2


def test_zones_in_another_crs_are_joined_by_name(raster):
    strips = [
        (f"Polygon ((60 {y}, 80 {y}, 80 {y + 10}, 60 {y + 10}, 60 {y}))") for y in (5, 31, 77)
    ]
    zones = make_layer("Polygon", [*zip(strips, "ABA"), (None, "C")], ["name:string"])
    given = {"ZONES": reprojected(zones, "EPSG:4326"), "ZONE_FIELD": "name", "OUTPUT": TEMPORARY}
    result = run("volume", log := Log(), INPUT=raster(), LEVEL=5, FAULTS=faults(), **given)
    assert column(result["OUTPUT"], "zone") == ["A", "B"]
    assert column(result["OUTPUT"], "volume") == pytest.approx([400 * 49, 200 * 49], rel=1e-4)
    assert result["VOLUME"] == pytest.approx(600 * 49, rel=1e-4)
    assert "1 feature without an area" in log.warnings


def test_many_bands_give_a_range_over_a_base_with_other_pixels(raster, tmp_path):
    tops = [2000 + 0.2 * X - thickness for thickness in range(10, 21)]
    base = raster([[1995, 2005, 2015, 2025]] * 4, (-50, 50, 0, 150, 0, -50), name="base")
    outputs = {"REPORT": str(tmp_path / "report.html"), "OUTPUT_BY_BAND": TEMPORARY}
    result = run("volume", INPUT=raster(tops), BASE=base, VALUES="depth", **outputs)
    found = [result[f"VOLUME{name}"] for name in ("", "_LOW", "_MEDIAN", "_HIGH")]
    assert found == pytest.approx([15e4, 11e4, 15e4, 19e4])
    assert column(result["OUTPUT_BY_BAND"], "volume") == pytest.approx(1e4 * np.arange(10, 21))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Area against depth", "Histogram", "low one P90", "m³"))


@pytest.mark.parametrize(
    ("crs", "settings", "volume", "unit"),
    [
        ("EPSG:32056", {}, 1e4, "ft³"),
        ("EPSG:32056", {"UNITS": "acre_feet"}, 1e4 / 43_560, "acre-ft"),
        ("EPSG:32056", {"UNITS": "barrels"}, 1e4 / 5.614583, "bbl"),
        ("EPSG:32056", {"VALUE_UNITS": "metres", "UNITS": "cubic_metres"}, 1e4 * FOOT**2, "m³"),
        (UTM, {"VALUE_UNITS": "feet"}, 1e4 * FOOT, "m³"),
        ("", {}, 1e4, "map units² x value units"),
        ("", {"VALUE_UNITS": "feet", "UNITS": "cubic_metres"}, 1e4 * FOOT**3, "m³"),
    ],
)
def test_units_are_converted_and_stated(raster, crs, settings, volume, unit):
    result = run("volume", INPUT=raster(0 * X + 1, crs=crs), LEVEL=0, **settings)
    assert (result["VOLUME"], result["VOLUME_UNIT"]) == (pytest.approx(volume, rel=1e-5), unit)


def test_degrees_and_web_mercator_give_the_true_volume(raster):
    area, _ = Geod(ellps="WGS84").polygon_area_perimeter([0, 0.1, 0.1, 0], [60, 60, 60.1, 60.1])
    south, north = 6378137 * np.arcsinh(np.tan(np.radians([60, 60.1])))
    mercator = (0, 6378137 * np.radians(0.004), 0, north, 0, (south - north) / 25)
    for place, crs in (((0, 0.004, 0, 60.1, 0, -0.004), "EPSG:4326"), (mercator, "EPSG:3857")):
        result = run("volume", INPUT=raster(0 * X + 3, place, crs, crs[5:]), LEVEL=0)
        assert result["VOLUME"] == pytest.approx(3 * area, rel=1e-5)


def test_horizons_are_not_silently_taken_for_realisations(raster):
    dataset = gdal.Open(path := raster([X + 7, X]), gdal.GA_Update)
    for number, name in enumerate(("Top", "Base"), 1):
        dataset.GetRasterBand(number).SetDescription(name)
    del dataset
    run("volume", log := Log(), INPUT=path, LEVEL=0)
    assert "If they are horizons" in log.warnings
    result = run("volume", log := Log(), INPUT=path, BAND=1, BASE=path, BASE_BAND=2)
    assert (result["VOLUME"], log.warnings) == (pytest.approx(7e4), "")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "needs a floor"),
        ({"LEVEL": 0, "BAND": 3}, "has no band 3"),
        ({"LEVEL": 0, "BASE_BAND": 1}, "needs 'Base surface'"),
        ({"LEVEL": 0, "UNITS": "barrels"}, "has no CRS"),
    ],
)
def test_bad_input_is_named(raster, settings, words):
    assert words in refusal("volume", INPUT=raster(crs=""), **settings)
