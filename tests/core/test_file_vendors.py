"""The tables of Charisma, OpendTect, OpenWorks, Geosoft, CPS-3, GSLIB and Petrel."""

import numpy as np
import pytest
from file_support import points, reader, vertices
from numpy.testing import assert_array_equal

from faultgrid.core.base.errors import InputError


@pytest.fixture
def read(tmp_path, recorder):
    return reader(tmp_path, recorder)


TRUTH = [[10.5, 20.5, 1201.5], [35.5, 33.0, 1203.5], [60.5, 45.5, 1205.5], [85.5, 20.5, 1207.5]]
OPENWORKS = (
    "@File_Version: 4\n@Project_Type_Name: , 3,own,\n#Horizon_name____-> {name}\n"
    "#Horizon_color_is_-> 10 20 30\nMade on 14 08 2020\n#End_of_Horizon_ASCII_Header_\n"
)


def rows(row, truth=TRUTH):
    return "".join(
        row.format(x=x, y=y, z=z, n=200 + at, half=at // 2) + "\n"
        for at, (x, y, z) in enumerate(truth)
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("INLINE :   100 XLINE :   {n}   {x}  {y}   {z}"),
        rows("INLINE:100 XLINE:{n} {x} {y} {z} 0.5"),
        rows("INLINE,:,100,XLINE,:,{n},{x},{y},{z}"),
        rows("INLINE\t:\t100\tXLINE\t:\t{n}\t{x}\t{y}\t{z}").replace(".", ","),
        "# 1: X\n# 2: Y\n# 3: Inline\n# 4: Crossline\n# 5: Z (ms)\n# - - -\n"
        + rows("{x}\t{y}\t100\t{n}\t{z}"),
        '# "Inline"\t"Crossline"\t"X"\t"Y"\t"Z"\n# - - -\n' + rows("100\t{n}\t{x}\t{y}\t{z}"),
        OPENWORKS.format(name="top") + rows("{x} {y} {z}") + "EOD\n",
        "/ remark\n" * 40 + "/ Z Y X\n/== == ==\n" + rows("{z} {y} {x}"),
        "Wells\n3 # columns\nEast\nNorth\nZ\n" + rows("{x} {y} {z}"),
        "4 wells of 2019\n3 variables\nZ\nEast\nNorth\n" + rows("{z} {x} {y}"),
    ],
)
def test_a_horizon_is_read_without_a_doubt(read, recorder, text):
    assert points(read(text)) == TRUTH
    assert recorder.warnings == []


def test_rows_that_start_like_a_gslib_count_are_rows(read):
    text = "".join(f"{5 + at} W {x} {y} {z}\n" for at, (x, y, z) in enumerate(TRUTH * 3))
    assert len(read(text).geometries) == 12


@pytest.mark.parametrize(
    ("row", "faults"),
    [
        ("INLINE-  100 {n} {x} {y} {z} Main fault 2 {half}", ["Main fault 2"] * 2),
        ("INLINE-\t100\t{n}\t{x}\t{y}\t{z}\tF\t{half}\t", ["F", "F"]),
        ("INLINE-2147483647 2147483647 {x} {y} {z} {half} 1", ["0", "1"]),
    ],
)
def test_a_charisma_stick_ends_with_its_number_or_its_fault(read, row, faults):
    layer = read(rows(row))
    assert (vertices(layer), layer.fields["fault"]) == ([TRUTH[:2], TRUTH[2:]], faults)


def test_a_damaged_first_row_of_charisma_is_not_lost_in_silence(read, recorder):
    assert points(read(rows("INLINE : 100 XLINE : {n} {x} {y} {z}")[1:])) == TRUTH[1:]
    assert "The first is line 1" in "".join(recorder.warnings)


def test_what_petrel_quotes_is_text(read):
    assert read('BEGIN HEADER\nX\nY\nPad\nEND HEADER\n1 2 "12"').fields["Pad"] == ["12"]


def test_openworks_horizons_in_one_file_are_told_apart(read, recorder):
    layer = read("".join(OPENWORKS.format(name=name) + rows("{x} {y} {z}") for name in "AB"))
    assert layer.fields["horizon"] == ["A"] * 4 + ["B"] * 4
    assert "several horizons: A, B" in recorder.log


@pytest.mark.parametrize(("tie", "lines"), [(90, [10, 90]), (10, ["Line 10", "Tie 10"])])
def test_geosoft_readings_get_their_line_and_flight(read, recorder, tie, lines):
    text = (
        "/ XYZ EXPORT [01/02/2020]\n/\n/  X  Y  MAG\n/=== === ===\n//Flight 1\nLine  10\n"
        f"1.5 2 51200.25\n3 4 *\n//Flight 2\nTie {tie}\n5 6 51203\n7 9 51204\n"
    )
    fields = read(text).fields
    assert_array_equal(fields["MAG"], [51200.25, np.nan, 51203, 51204])
    assert list(fields["line"]) == [lines[0]] * 2 + [lines[1]] * 2
    assert fields["flight"].tolist() == [1, 1, 2, 2]
    assert recorder.warnings == []
    assert vertices(read(text, geometry="lines")) == [[[1.5, 2], [3, 4]], [[5, 6], [7, 9]]]


def test_geosoft_channels_need_no_names(read):
    layer = read(
        "LINE 1\n" + rows("{x} {y} {z}", TRUTH[:2]) + "LINE 2\n" + rows("{x} {y} {z}", TRUTH[2:])
    )
    assert (points(layer), layer.fields["line"].tolist()) == (TRUTH, [1, 1, 2, 2])


def test_cps3_lines_start_at_arrows_and_declare_their_blank(read):
    head = 'FFASCI 0 1 "LINES" 0 1e+10\nFFATTR 0 1\n'
    layer = read(
        f"{head}->1\n{rows('{x} {y} {z}', TRUTH[:2])}->1\n{rows('{x} {y} {z}', TRUTH[2:])}"
    )
    assert vertices(layer) == [TRUTH[:2], TRUTH[2:]]
    layer = read(f"{head}->1\n{rows('{x} {y} 1e+10')}")
    assert vertices(layer) == [[each[:2] for each in TRUTH]]


@pytest.mark.parametrize("code", ["1E31", "-1.0e21", "1.5e21"])
def test_gslib_trims_large_numbers(read, recorder, code):
    layer = read(f"T\n3\nXlocation in meter\nYlocation in meter\nU\n1 8 {code}\n2 3 12.5\n")
    assert_array_equal(layer.fields["U"], [np.nan, 12.5])
    assert recorder.warnings == []


def test_petrel_columns_are_as_declared(read):
    layer = read(
        "# Petrel well tops\nVERSION 2\nBEGIN HEADER\nX\nY\nTWT, picked\nWell\n"
        'FLOAT,"Porosity (%)"\nSTRING,Zone\nINT,Code\nEND HEADER\n1 2 -999 "12" 0.2 "3" 01\n'
        '4 5 1800.5 "13" -999.00 "4" 02\n-999 -999 -999 "14" 0.1 "5" 03\n'
    )
    assert points(layer) == [[1, 2], [4, 5]]
    assert (layer.fields["Well"], layer.fields["Zone"]) == (["12", "13"], ["3", "4"])
    assert_array_equal(layer.fields["TWT, picked"], [np.nan, 1800.5])
    assert_array_equal(layer.fields["Porosity (%)"], [0.2, np.nan])
    assert layer.fields["Code"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        rows("INLINE : 100 XLINE : {n} {x} {y} {z}"),
        rows("INLINE- 100 {n} {x} {y} {z} F {half}"),
        OPENWORKS.format(name="top") + rows("100 {n} {x} {y} {z}"),
        "/ X Y Z\nLine 1\n" + rows("{x} {y} {z}") + "Tie 2\n1 2 *",
        'FFASCI 0 1 "LINES" 0 1e+10\n->1\n' + rows("{x} {y} {z}"),
        "FSASCI 0 1 C 0 1E30\nFSLIMI 0 1 0 1\nFSNROW 2 2\nFSXINC 1 1\n->a\n1 2 3 4",
        "T\n1 2 2 1 0 0 0 1 1 1 1\nv\n1\n2\n3\n4",
        "BEGIN HEADER\nX\nY\nFLOAT,v\nEND HEADER\n" + rows("{x} {y} {z}"),
    ],
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, text):
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(100):
        at = random.integers(len(text) + 1)
        typo = random.choice(["", '"', "\n", ",", " ", "x", "-", "e999", "\n0\n", "\n>\n"])
        damaged = text[:at] + typo + text[at + random.choice([0, 1, 9, 9999]) :]
        try:
            outcomes.add(bool(read(damaged, geometry=random.choice(["auto", "lines"])).description))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
