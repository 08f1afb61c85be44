"""Which columns are the position, what the marks in a number mean, and where traces end."""

import numpy as np
import pytest
from file_support import points, reader, vertices
from numpy.testing import assert_array_equal

from faultgrid.core.base.errors import InputError


@pytest.fixture
def read(tmp_path, recorder):
    return reader(tmp_path, recorder)


PLACES = [(451000.1, 6781000.2), (451100.1, 6781200.2), (451150.1, 6781400.2)]
TRACES = [
    [[x + shift, y, 2010.5 + shift + at] for at, (x, y) in enumerate(PLACES)] for shift in (0, 1000)
]


def table(header, row):
    rows = (row.format(x=x, y=y, n=at + 1, v=23.5 - 4 * at) for at, (x, y) in enumerate(PLACES))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("sample,Easting,Northing,Cu,Y", "S{n},{x},{y},{n},{v}"),
        ("Y,X_UTM,Y_UTM", "{v},{x},{y}"),
        ("Y,Zn,X,Y", "{v},{n},{x},{y}"),
        ("X,Y (ppm),Y (m)", "{x},{v},{y}"),
        ("X,Y,Northing", "{x},{v},{y}"),
        ("Collar_East,Collar_North,Y_ppm,N", "{x},{y},{v},{n}"),
        ("N,P,E,Y,UTM_E,UTM_N", "{v},{n},{n},{v},{x},{y}"),
        ("X,Y,UTM_N", "{x},201{n},{y}"),
        ("MGA94_E,MGA94_N,Y,Total N", "{x},{y},{v},{n}"),
        ("Lat,Lon,E,N", "61d10N,2d05E,{x},{y}"),
        ("Inline,Xline,CDP_X,CDP_Y", "100,{n},{x},{y}"),
        ('"x" "y" "v"', '"{n}" {x} {y} {v}'),
        ("# Field: 1 v\n# Field: 2 y\n# Field: 3 x\n# End:", "{v} {y} {x}"),
    ],
)
def test_x_and_y_are_a_pair_by_their_names_and_values(read, header, row):
    assert points(read(table(header, row))) == [list(each) for each in PLACES]


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("X,Y,Cu", "{x},{v},{n}", "may not belong together"),
        ("X,Y,Hoch", "{x},201{n},{y}", "may not belong together"),
        ("Longitude,Y", "5.{n},{v}", "may not belong together"),
        ("Lon,Lat", "{x},{y}", "may not belong together"),
        ("X,Y,Easting,Northing", "{n},{v},{x},{y}", "'Easting' and 'Northing' may also"),
        ("", "{y} {x} {v}", "columns 1 and 2 are taken"),
        ("", "35.{n} 139.{n} {v}", "columns 1 and 2 are taken"),
        ("", "100 20{n} {v}", "columns 1 and 2 are taken"),
        ("", "{x} {y} {n} {v}", "Column 3 is taken for z"),
    ],
)
def test_a_doubtful_choice_of_columns_is_never_silent(read, recorder, header, row, warning):
    read(table(header, row))
    assert warning in "\n".join(recorder.warnings)


@pytest.mark.parametrize(
    "header", ['# "Inline"\t"Crossline"\t"Z"', "# 1: Inline\n# 2: Crossline\n# 3: Z"]
)
def test_line_numbers_alone_are_no_position(read, header):
    with pytest.raises(InputError, match="inline and crossline numbers, but no x and y"):
        read(table(header, "100\t20{n}\t{v}"))


@pytest.mark.parametrize(
    "row",
    [
        "{i} {j} {x} {y} {z}",
        "{i}.00 {j}.00 {x} {y} {z} 0.25",
        "{x} {y} {i}.00 {j}.00 {z}",
        "{x} {y} {j} {i} {z} 0.25",
        "{x} {y} {z} {i} {j}",
    ],
)
@pytest.mark.parametrize("origin", [451000 + 6781000j, 2000 + 3000j, 65000 + 47000j])
@pytest.mark.parametrize("digits", [None, 2])
@pytest.mark.parametrize("shuffled", [False, True])
def test_inlines_and_crosslines_are_neither_position_nor_value(read, row, origin, digits, shuffled):
    random = np.random.default_rng(0)
    bins = np.argwhere(np.ones((30, 20)))
    bins = random.permutation(bins) if shuffled else bins
    places = origin + (25 * bins[:, 0] + 12.5j * bins[:, 1]) * np.exp(0.4j)
    truth = [
        [round(place.real, digits), round(place.imag, digits), round(random.uniform(1, 2), 4)]
        for place in places.tolist()
    ]
    rows = (
        row.format(i=10100 + i, j=200 + 2 * j, x=x, y=y, z=z)
        for (i, j), (x, y, z) in zip(bins, truth)
    )
    assert points(read("\n".join(rows))) == truth


@pytest.mark.parametrize(
    "row", ["L-7 10{n}.5 {x} {y} {v}", "20200102 12000{n} {x} {y} {v}", "1 {x} {y} {v}"]
)
def test_labels_before_map_coordinates_are_passed_over(read, row):
    assert points(read(table("", row)))[0] == [*PLACES[0], 23.5]


def test_a_site_grid_with_several_values_keeps_its_first_columns(read):
    rows = [[x, y, 50.5 + x + y, 60.5 + x + 2 * y, 0.5] for x in range(4) for y in range(4)]
    layer = read("\n".join(" ".join(map(str, row)) for row in rows))
    assert points(layer) == [row[:3] for row in rows]


@pytest.mark.parametrize(
    ("separator", "x", "tops", "expected", "warned"),
    [
        (";", "451000", "2.010 2.058 987", [2010, 2058, 987], True),
        (";", "451000", "2.011 2.058 987", [2011, 2058, 987], True),
        ("\t", "451000", "2.010 2.058 987", [2010, 2058, 987], True),
        (";", "451000", "2,010 2,058 987", [2010, 2058, 987], True),
        (";", "451000", "2.010 2.058 1.014", [2.01, 2.058, 1.014], True),
        (";", "451000", "2,011 2,058 3", [2.011, 2.058, 3], True),
        ("\t", "451000", "2.011 2.058 987", [2.011, 2.058, 987], True),
        (";", "451000.5", "2.010 2.058 987", [2.01, 2.058, 987], True),
        (";", "1.451.000", "2.010 2.058 987", [2010, 2058, 987], False),
        (";", "451000,5", "2,011 2,058 3", [2.011, 2.058, 3], False),
        (" ", "451000", "2.010 2.058 1.014", [2.01, 2.058, 1.014], False),
    ],
)
def test_a_mark_of_thousands_is_read_or_doubted(
    read, recorder, separator, x, tops, expected, warned
):
    rows = [["x", "y", "top"], *([x, f"678100{at}", top] for at, top in enumerate(tops.split()))]
    text = "\n".join(map(separator.join, rows))
    assert read(text).fields["top"].tolist() == expected
    assert ("DECIMAL_MARK" in recorder.log) == warned


def test_grouped_coordinates_are_judged_at_their_true_size(read, recorder):
    layer = read("x;y;top\n451.000;6.781.000;\u22122.010\n451.100;6.781.200;\u2212987")
    assert (points(layer)[0], layer.fields["top"][0]) == ([451000, 6781000], -2010)
    assert recorder.warnings == []


def test_the_users_decimal_mark_overrules_the_signs(read, recorder):
    layer = read("x;y;top\n1;2;2.010\n3;4;987", decimal_mark="point")
    assert (layer.fields["top"].tolist(), recorder.warnings) == ([2.01, 987], [])


@pytest.mark.parametrize("code", ["1.70141e+38", "1E30", "-1e31", "3.4028235E+38"])
def test_a_number_that_nothing_measures_is_null(read, recorder, code):
    layer = read(table("", "{x} {y} {v}").replace("19.5", code))
    assert_array_equal(layer.fields["z"], [23.5, np.nan, 15.5])
    assert "read as NULL" in recorder.log


def test_a_row_with_a_code_for_its_place_is_skipped_and_a_stray_named(read, recorder):
    text = table("x y v", "{x} {y} {v}") + "\n451200 6781100 7\n-999 -999 8\n45120 6781100 9"
    assert read(text).fields["v"].tolist() == [23.5, 19.5, 15.5, 7, 9]
    assert "without an x or a y. The first is line 6" in recorder.log
    assert "The furthest is line 7" in recorder.log


def traces_text(header, row, between):
    blocks = (
        "\n".join(
            row.format(x=x, y=y, z=z, trace=trace + 1, vertex=at + 1, index=3 * trace + at)
            for at, (x, y, z) in enumerate(each)
        )
        for trace, each in enumerate(TRACES)
    )
    return f"{header}\n{between.join(blocks)}"


@pytest.mark.parametrize(
    "between",
    ["", "\n", ">", "> F2", "-> 2", "END\n2", "NaN NaN NaN", "# second", "Fault B"]
    + [" ".join([code] * 3) for code in ("999", "-999", "-999.25", "9999", "1e30")],
)
def test_any_interruption_parts_the_traces(read, between):
    text = traces_text("", "{x} {y} {z}", f"\n{between}\n")
    assert vertices(read(text, geometry="lines")) == TRACES


@pytest.mark.parametrize(
    ("header", "row", "between"),
    [
        (",id,x,y,z", "{index},{trace},{x},{y},{z}", "\n"),
        (",x,y,z,Name", "{index},{x},{y},{z},F{trace}", "\n"),
        ("id,x,y,z,falla", "{index},{x},{y},{z},F{trace}", "\n"),
        ("x,y,z,fault,segment", "{x},{y},{z},F,{trace}", "\n"),
        ("line,trace_no,x,y,z", "{trace},{vertex},{x},{y},{z}", "\n"),
        ("x,y,z,vertex", "{x},{y},{z},{vertex}", "\n"),
        ("x,y,z", "{x},{y},{z}", "\n,,\n"),
        ("", "{trace} {x} {y} {z}", "\n"),
        ("", "{index} {trace} {x} {y} {z}", "\n"),
        ("", "F1 {x} {y} {z} {trace} {vertex}", "\n"),
        ("", "{x} {y} {z}\n", "\n\n\n"),
    ],
)
def test_a_column_or_a_wider_gap_parts_the_traces(read, header, row, between):
    assert vertices(read(traces_text(header, row, between), geometry="lines")) == TRACES


def test_only_a_sure_mark_makes_lines_unasked(read):
    assert read(traces_text("", "{x} {y} {z}", "\n\n")).geometry_type == "PointZ"
    assert (
        vertices(read(traces_text(",x,y,z,POLY_ID", "{index},{x},{y},{z},{trace}", "\n"))) == TRACES
    )
    layer = read(traces_text("> A", "{x} {y} {z}", "\n> B\n"))
    assert (vertices(layer), layer.fields["name"]) == (TRACES, ["A", "B"])
    assert read("v,x,y\n>100,1,2\n5,3,4\n7,5,6").fields["v"] == [">100", "5", "7"]


def test_contours_are_parted_by_their_level(read):
    text = "0 0 5.5\n1 0 5.5\n2 1 5.5\n0 4 6.5\n1 4 6.5\n2 5 6.5"
    assert read(text, geometry="lines").fields["z"].tolist() == [5.5, 6.5]


def test_a_jump_within_the_only_trace_is_pointed_out(read, recorder):
    assert len(read(traces_text("", "{x} {y} {z}", "\n"), geometry="lines").geometries) == 1
    assert "a long step to line 5" in recorder.log
