"""Points and lines from text files: what was written is what is read, however it was saved."""

import csv
import io
import itertools
import random
import re

import numpy as np
import pytest
from file_support import points, reader, vertices
from numpy.testing import assert_array_equal

from faultgrid.core.base.errors import Cancelled, InputError

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LINE_ENDS = ["\n", "\r\n", "\r", "\r\r\n"]
STYLES = [(",", "."), (", ", "."), *itertools.product([";", "\t", "|", " ", "   "], ".,")]


@pytest.fixture
def read(tmp_path, recorder):
    return reader(tmp_path, recorder)


def saved(lines, chance):
    """Add blank rows, then pick line ends and an encoding."""
    lines = list(lines)
    for _ in range(chance.randrange(3)):
        lines.insert(chance.randrange(len(lines) + 1), chance.choice(["", "  ", ";;"]))
    end = chance.choice(LINE_ENDS)
    return (end.join(lines) + chance.choice(["", end])).encode(chance.choice(ENCODINGS))


def position(chance):
    return [round(chance.uniform(*span), 2) for span in ((4e5, 5e5), (59e5, 6e6), (-900, 900))]


def spelt(numbers, mark):
    return [repr(number).replace(".", mark) for number in numbers]


def random_traces(chance):
    counts = [chance.randint(2, 9) for _ in range(chance.randint(2, 5))]
    return [[position(chance) for _ in range(count)] for count in counts]


@pytest.mark.parametrize("seed", range(150))
def test_a_table_reads_the_same_however_it_was_saved(read, seed):
    chance = random.Random(seed)
    separator, mark = chance.choice(STYLES)
    truth = [position(chance) for _ in range(chance.randint(3, 30))]
    wells = [chance.choice(["Peña", "A 1", "B,2;3", 'C "old"', "#4"]) for _ in truth]
    header = [*chance.choice([("x", "y"), ("Easting", "NORTHING"), ("X_UTME", "Y_UTMN")]), "Z", "W"]
    quoted = ['"{}"'.format(well.replace('"', '""')) for well in wells]
    rows = [header, *([*spelt(each, mark), well] for each, well in zip(truth, quoted))]
    order = chance.sample(range(4), 4)
    title = chance.choice([[], ["Top Brent, 2019 survey"], ["# made 2020-01-02", "Sheet 1 of 2"]])
    lines = [*title, *(separator.join(row[at] for at in order) for row in rows)]
    layer = read(saved(lines, chance))
    assert points(layer) == truth
    assert layer.fields["W"] == wells


@pytest.mark.parametrize("seed", range(60))
def test_a_table_without_a_header_may_start_with_well_numbers(read, seed):
    chance = random.Random(seed)
    separator, mark = chance.choice(STYLES)
    truth = [position(chance) for _ in range(chance.randint(4, 30))]
    ids = [[str(each)] if seed % 2 else [] for each in chance.sample(range(2, 3000), len(truth))]
    lines = [separator.join(well + spelt(each, mark)) for well, each in zip(ids, truth)]
    assert points(read(saved(lines, chance))) == truth


def bln(traces, separator, mark):
    for number, trace in enumerate(traces):
        yield f'{len(trace)}{separator}1{separator}"F {number}"'
        yield from (separator.join(spelt(each, mark)) for each in trace)


def bare_bln(traces, separator, mark):
    return (
        line.split(separator)[0] if '"' in line else line for line in bln(traces, separator, mark)
    )


def irap(traces, separator, mark):
    for trace in traces:
        yield from (separator.join(spelt(each, mark)) for each in [*trace, [999.0] * 3])


def with_ids(traces, separator, mark):
    yield separator.join(["X", "Y", "Z", "POLY_ID"])
    for number, trace in enumerate(traces):
        yield from (separator.join([*spelt(each, mark), str(number)]) for each in trace)


def zmap(traces, separator, mark):
    yield from ["! comment", "@FAULTS, DATA, 80, 1", "SEG I.D., 1, 35, 1, 1, 4,, 1E30,,, 0, 0"]
    yield from (f"{name}, {kind + 1}, {kind}, 1" for kind, name in enumerate("ABC", 1))
    yield "@"
    for number, trace in enumerate(traces):
        yield from (" ".join([str(number), *spelt(each, mark)]) for each in trace)


def as_wkt(traces, separator, mark):
    text = io.StringIO()
    shapes = [", ".join(" ".join(map(repr, each)) for each in trace) for trace in traces]
    rows = [["id", "WKT"], *([at, f"LINESTRING Z ({each})"] for at, each in enumerate(shapes))]
    csv.writer(text, delimiter=separator[0]).writerows(rows)
    return text.getvalue().splitlines()


WRITERS = [bln, bare_bln, irap, with_ids, zmap, as_wkt]


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", range(25))
def test_traces_read_the_same_in_every_format(read, writer, seed):
    chance = random.Random(seed)
    truth = random_traces(chance)
    title = chance.choice([[], ["Faults of the top"]])
    layer = read(saved([*title, *writer(truth, *chance.choice(STYLES))], chance))
    assert (layer.geometry_type, vertices(layer)) == ("LineStringZ", truth)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, writer):
    outcomes = set()
    for seed in range(120):
        chance = random.Random(seed)
        text = "\n".join(writer(random_traces(chance), *chance.choice(STYLES)))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            typo = chance.choice(["", '"', "\n", ",", "@", " ", "x", "-", "e999", "\n0\n"])
            text = text[:at] + typo + text[at + chance.choice([0, 1, 9, 9999]) :]
        try:
            outcomes.add(bool(read(text).geometries))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    "text",
    [
        "Title\n3\nXlocation\nYlocation\nGrade in ppm\n1.5 2 .5\n3 4 7\n",
        "\n3 1 1 1\nEast\nNorth\nGrade\n1.5 2 .5\n3 4 7\n",
        "# Petrel\nVERSION 1\nBEGIN HEADER\nX\nY\nFLOAT,Grade\nEND HEADER\n1.5 2 .5\n3 4 7\n",
        "Title\n4\nwell\ny\nx\ngrade\nA 2 1.5 .5\nB 4 3 7\n",
        "surface_y,surface_x,v\n2,1.5,.5\n4,3,7\n",
        "# x y grade\n1.5 2 .5\n# 9 9 9\n3 4 7\n",
        "X (m) Y (m) Grade\n1.5 2 .5\n3 4 7\n",
        "x,y,2019\nm,m,ppm\n1.5,2,.5\nx,y,2019\n3,4,7\n",
        "sep=;\nSurvey;2019;\nx;y;v;\n1,5;2;0,5;\n3;4;7;\n",
        "well,lat,lon,v\nA,2,1.5,.5\nB,4,3,7\nTotal,6,4.5,7.5\n",
        'note,x,y,v\n"two\nlines",1.5,2,.5\n,3,4,7\n',
        "well    x    y    v\nA one   1.5  2    .5\nB       3    4    7\n",
        "x\ty\tv\n1.5\t\t2\t.5\n3\t4\t7\n",
    ],
)
def test_headings_notes_and_alignment_do_not_change_the_data(read, text):
    layer = read(text)
    assert points(layer) == [[1.5, 2], [3, 4]]
    assert list(layer.fields.values())[-1].tolist() == [0.5, 7]


def test_rms_attributes_keep_their_types_and_gaps(read):
    layer = read("String Well\nFloat Net pay\n1 2 3 12 UNDEF\n4 5 6 UNDEF 2.5\n")
    assert points(layer) == [[1, 2, 3], [4, 5, 6]]
    assert layer.fields["Well"] == ["12", None]
    assert_array_equal(layer.fields["Net pay"], [np.nan, 2.5])


@pytest.mark.parametrize(
    ("text", "x", "y"), [("Northing,Easting\n1,2\n", "'Easting'", "'Northing'"), ("1 2 3\n", 1, 2)]
)
def test_the_log_names_the_columns_of_x_and_y(read, recorder, text, x, y):
    read(text)
    assert f"x from column {x} and y from column {y}." in recorder.log


def test_codes_and_stray_text_stay_text(read, recorder):
    fields = read("id,x,y,v,V\n007,1,2,<5,1\n12,3,4,6,NA\n13,5,6,7,3\n").fields
    assert (fields["id"], fields["v"]) == (["007", "12", "13"], ["<5", "6", "7"])
    assert_array_equal(fields["V_5"], [1, np.nan, 3])
    assert "line 2 has '<5'" in recorder.log


def test_contours_get_their_level_as_a_field(read):
    layer = read('"2","0","a"\n0,0,10\n5,5,10\n2,0 "b"\n0,7,20\n5,9,20\n')
    assert (layer.fields["name"], layer.fields["z"].tolist()) == (["a", "b"], [10, 20])


@pytest.mark.parametrize(
    ("text", "options", "kind", "count"),
    [
        ("0 0 1\n9 9 1\n9 0 1\n0 9 1\n999 999 999", {}, "PointZ", 4),
        ("0 0 1\n3 1 1\n6 3 1\n9 4 1\n999 999 999", {}, "LineStringZ", 1),
        ("0 0 1\n3 1 1\n6 3 1\n999 999 999", {"geometry": "points"}, "PointZ", 3),
        ("0 0\n3 2\n6 3", {"geometry": "polygons"}, "Polygon", 1),
        ("1,0\n2,0\n3,0\n4,1", {}, "Point", 4),
        ("2,0\n2.5,3\n4.5,6", {"format": "table"}, "Point", 3),
        ('1,0,"A"\n2.5,3\n1,0,"B"\n4.5,6', {}, "Point", 2),
        ("x,y,top,fault\n0,0,5,A\n1,2,6,A\n2,3,7,B\n4,3,8,B", {}, "Point", 4),
        ("x,y,k\n0,0,A\n1,2,A\n2,3,B\n4,3,B", {"line_column": "K"}, "LineString", 2),
        ("g\nPOINT (1 2)\nLINESTRING (0 0, 1 1)", {"geometry": "lines"}, "LineString", 1),
    ],
)
def test_rows_are_points_or_traces(read, text, options, kind, count):
    layer = read(text, **options)
    assert (layer.geometry_type, len(layer.geometries)) == (kind, count)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("x,y,z\n1,2,3\n4,5,6\n1,5,2,5,3", "Line 4 has 5 values where 3"),
        ("x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5", "Line 2 has 6 values where 3"),
        ("x y z\n1 2 3\n4 5\n6 7 8", "Line 3 has 2 values where 3"),
        ("x,y,z\n1,2,3\n\n4o,5,6", "Line 4 has '4o' in column 1"),
        ("x\ty\n461,288\t933,414", "Line 2 holds '461,288'"),
        ("x;y\n1,5;2\n1.250;3", "Line 3 holds '1.250'"),
        ('x,y,w\n1,2,"a\n3,4,b', "Line 2 opens a quotation"),
        ("a,b,c\n1,2,3", "Set X_COLUMN and Y_COLUMN to two of: a, b, c"),
        ('3,1,"F"\n5,5\n6,7', "Line 1 announces 3 vertices, but the file ends after 2"),
        ('2,1,"F"\n5,5\n6,7\n8,9', "Line 4 should give the number of vertices"),
        ("3,1\n50,50\n60,70\n2,1\n80,90\n70,90", "Line 5 should give"),
        ("top_x,top_y,base_x,base_y\n1,2,3,4", "Set X_COLUMN"),
        ("id;wkt\n1;POINT (1 2)\n2;POINT (1", "The WKT on line 3"),
        ("id;wkt\n1;POINT (1 2)\n2;LINESTRING (0 0, 1 1)", "Line 3 holds a LineString"),
        ("ncols 2\nnrows 2\n1 2\n3 4", "QGIS opens by itself"),
        (b"PK\3\4\x14\0\6\0\x08\0\0\0!\0\xa4\x9b\x55\x01", "binary file"),
        ("x,y\n", "not a table"),
        (" \n", "empty"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause_and_line(read, contents, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(contents)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y,v\n,2,3\n4,5,6", "1 row without an x or a y. The first is line 2"),
        ('3,1,"F"\n4,4,5\n5,5\n9,2,6', "Some vertices have no z"),
        ("A,,3\nB,5,6\nC,7,8", "The first is line 1"),
        ("x,y,v\n1,2,3\n4,5,6\n7,8", "The first is line 4"),
        ("x,y,v\n1,2,-999\n4,5,6", "Line 2 has -999 in column v"),
        ("5 5 5\n999 999 999\n1 2 3\n4 5 6\n999 999 999", "1 trace with too few vertices"),
    ],
)
def test_nothing_is_left_out_in_silence(read, recorder, text, warning):
    read(text)
    assert warning in "\n".join(recorder.warnings)


def test_options_settle_what_a_file_cannot_say(read):
    text = "скв\tа\tб\tв\nДон\t1,250\t2,500\t-1\n".encode("cp1251")  # noqa: RUF001
    options = {"encoding": "windows-1251", "x_column": "3", "y_column": "2", "nodata": -1}
    assert points(read(text, decimal_mark="point", **options)) == [[2500, 1250]]
    layer = read(text, decimal_mark="comma", **options)
    assert points(layer) == [[2.5, 1.25]]
    assert layer.fields["скв"] == ["Дон"]
    assert np.isnan(layer.fields["в"]).all()


def test_reading_can_be_cancelled(read, recorder):
    recorder.cancel_at = 0.5
    with pytest.raises(Cancelled):
        read("x,y\n1,2\n3,4")
