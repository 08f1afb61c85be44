import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingFeatureSourceDefinition
from qgis_support import (
    EXACT,
    POINTS,
    TEMPORARY,
    Log,
    column,
    faults,
    grid,
    make_layer,
    plane,
    point_layer,
    refusal,
    run,
    samples,
)

CROSS = [(0, 0), (100, 0), (0, 100), (100, 100), (50, 50)]


def values_as_read(texts, log):
    layer = point_layer(POINTS, texts, kind="string")
    result = run(
        "rbffa", log, INPUT=layer, FIELD="z", TARGETS=layer, OUTPUT_POINTS=TEMPORARY, SMOOTHING=0
    )
    return column(result["OUTPUT_POINTS"], "estimate")


def assert_is_the_plane(raster):
    assert_allclose(raster.values, plane(*raster.centres), atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "missing"),
    [("double", None), ("double", np.nan), ("integer", None), ("string", ""), ("string", None)],
)
def test_a_missing_value_is_skipped_and_counted(kind, missing):
    log = Log()
    seven = "7" if kind == "string" else 7
    assert_allclose(grid(point_layer(CROSS, [seven] * 4 + [missing], kind=kind), log).values, 7)
    assert "Skipped 1 feature with no value" in log.warnings


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["1.5", "2,5", " -3 ", "4e1", "\u22125,25"], [1.5, 2.5, -3, 40, -5.25]),
        (["1,234", "2,5", "3", "0,125"], [1.234, 2.5, 3, 0.125]),
        (["1,234", "2,500.5", "987", "1.250"], [1234, 2500.5, 987, 1.25]),
        (["1.234", "2.500,5", "1\u00a0100,5", "7"], [1234, 2500.5, 1100.5, 7]),
        (["1.234", "2.500", "3", "4.125"], [1.234, 2.5, 3, 4.125]),
    ],
)
def test_numbers_in_text_are_read_by_the_fields_own_convention(texts, numbers):
    log = Log()
    assert_allclose(values_as_read(texts, log), numbers, atol=1e-3)
    assert "Field" not in log.warnings


def test_a_comma_that_nothing_explains_is_decimal_and_says_so():
    log = Log()
    assert_allclose(
        values_as_read(["1,234", "2,500", "3", "4"], log), [1.234, 2.5, 3, 4], atol=1e-4
    )
    assert "'1,234', read with a decimal comma" in log.warnings


def test_a_field_that_contradicts_itself_is_refused():
    layer = point_layer(CROSS, ["12.5", "1,234", "3", "4", "5"], kind="string")
    assert "'12.5' and '1,234'" in refusal("rbffa", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY)


@pytest.mark.parametrize("text", ["dry", "<LOD", "1_0", "inf", "1e999", "1,2,3", "12 m"])
def test_what_is_not_a_number_is_counted(text):
    log = Log()
    assert_allclose(grid(point_layer(CROSS, ["7"] * 4 + [text], kind="string"), log).values, 7)
    assert f"1 feature whose value is not a number, such as '{text}'" in log.warnings


def test_null_empty_and_multi_part_geometry_with_z():
    parts = [f"({x} {y} {plane(x, y)})" for x, y in POINTS]
    rows = [f"MultiPointZ ({', '.join(parts[start::3])})" for start in range(3)]
    log = Log()
    layer = make_layer("MultiPointZ", [None, *rows, "MultiPointZ EMPTY"])
    assert_is_the_plane(grid(layer, log, FIELD=None, **EXACT))
    assert "Read 60 points" in log.text
    assert "Skipped 2 features without geometry" in log.warnings


def test_the_field_wins_over_z():
    rows = [(f"PointZM ({x} {y} 999 5)", float(plane(x, y))) for x, y in POINTS]
    assert_is_the_plane(grid(make_layer("PointZM", rows, ["z:double"]), **EXACT))


def test_lines_take_their_value_from_the_field_and_may_be_curved():
    rows = [
        (f"CircularString ({50 - r} 50, 50 {50 + r}, {50 + r} 50, 50 {50 - r}, {50 - r} 50)", r)
        for r in (10, 20, 30, 40, 50)
    ]
    raster = grid(make_layer("CircularString", rows, ["z:integer"]))
    radius = np.hypot(*np.subtract(raster.centres, 50))
    between = (radius > 12) & (radius < 48)
    assert_allclose(raster.values[between], radius[between], atol=0.7)


def test_lines_take_their_values_from_z():
    rows = [f"LineStringZ (0 {y} {plane(0, y)}, 100 {y} {plane(100, y)})" for y in (0, 40, 100)]
    assert_is_the_plane(grid(make_layer("LineStringZ", rows), FIELD="", **EXACT))


def test_a_layer_of_mixed_geometry_gives_its_points_and_counts_its_polygons(tmp_path):
    path = tmp_path / "mixed.csv"
    path.write_text(
        'WKT,z\n"GEOMETRYCOLLECTION (POINT (0 0), MULTIPOINT (100 0, 0 100))",7\n'
        '"POINT (100 100)",7\n"POLYGON ((0 0, 9 0, 9 9, 0 0))",99\n'
    )
    log = Log()
    assert_allclose(grid(str(path), log).values, 7)
    assert "Read 4 points" in log.text
    assert "Skipped 1 polygon" in log.warnings


def test_only_selected_features_are_used_when_asked(project):
    layer = project.addMapLayer(point_layer(CROSS, [7, 7, 7, 7, 1000]))
    layer.selectByExpression("z < 10")
    assert_allclose(grid(QgsProcessingFeatureSourceDefinition(layer.id(), True)).values, 7)
    assert grid(layer).values.max() > 100


def test_a_table_without_geometry_is_told_what_to_do(tmp_path):
    path = tmp_path / "wells.csv"
    path.write_text("x,y,z\n0,0,1\n1,0,2\n0,1,3\n")
    message = refusal("rbffa", INPUT=str(path), FIELD="z", OUTPUT=TEMPORARY)
    assert "Create points layer from table" in message


@pytest.mark.parametrize(
    ("values", "field", "message"),
    [
        ([1] * 5, "depth", "no field 'depth'. Its fields are: z."),
        ([1] * 5, None, "Choose the value field"),
        ([None] * 5, "z", "skipped 5 features with no value"),
        ([], "z", "it has no features"),
    ],
)
def test_a_layer_without_values_is_refused(values, field, message):
    layer = point_layer(CROSS, values)
    assert message in refusal("rbffa", INPUT=layer, FIELD=field, OUTPUT=TEMPORARY)


@pytest.mark.parametrize(("rule", "expected"), [(None, 20), ("minimum", 10), ("maximum", 30)])
@pytest.mark.parametrize("apart", [0, 0.001])
def test_coincident_samples_are_merged(rule, expected, apart):
    layer = point_layer([*CROSS, (50 + apart, 50)], [1, 2, 3, 4, 10, 30])
    result = run(
        "rbffa",
        INPUT=layer,
        FIELD="z",
        TARGETS=layer,
        OUTPUT_POINTS=TEMPORARY,
        SMOOTHING=0,
        **({} if rule is None else {"DUPLICATES": rule}),
    )
    assert result["SAMPLES_USED"] == 5
    assert column(result["OUTPUT_POINTS"], "estimate")[4] == pytest.approx(expected, abs=0.01)


def test_samples_are_not_merged_across_a_fault():
    layer = point_layer([*CROSS[:4], (49.9, 50), (50.1, 50)], [0, 9, 0, 9, 0, 9])
    common = {"INPUT": layer, "FIELD": "z", "REPORT": TEMPORARY, "MERGE_DISTANCE": 1}
    assert run("rbffa", **common)["SAMPLES_USED"] == 5
    assert run("rbffa", **common, FAULTS=faults())["SAMPLES_USED"] == 6


def test_samples_on_one_line_lower_the_drift_with_a_warning():
    log = Log()
    along = np.linspace(0, 100, 9)
    raster = grid(point_layer(np.column_stack([along, along]), along), log, DRIFT="linear")
    assert_allclose(np.fliplr(raster.values).diagonal()[::-1], np.arange(2.5, 100, 5), atol=1)
    assert "drift" in log.warnings


def test_one_place_is_too_few():
    layer = point_layer([(5, 5)] * 3, [1, 2, 3])
    message = refusal("rbffa", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY)
    assert "place" in message or "single point" in message


def test_bounds_and_the_log_transform_stop_a_reported_overshoot():
    layer = samples(lambda x, y: 0.01 + 100 * (np.hypot(x - 50, y - 50) < 22))
    log = Log()
    assert grid(layer, log, SMOOTHING=0).values.min() < 0
    assert "overshoots" in log.warnings
    assert "BLANK" in log.warnings
    blanked = Log()
    grid(layer, blanked, SMOOTHING=0, BLANK="hull")
    assert "overshoots" in blanked.warnings
    assert "BLANK" not in blanked.warnings
    bounded = grid(layer, SMOOTHING=0, MINIMUM=0, MAXIMUM=90).values
    assert (bounded.min(), bounded.max()) == (0, 90)
    assert grid(layer, SMOOTHING=0, TRANSFORM="log").values.min() > 0
