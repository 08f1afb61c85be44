"""Grids from files: every node of a tilted plane comes back at its own position."""

import struct

import numpy as np
import pytest
from file_support import reader
from numpy.testing import assert_allclose

from faultgrid.core.base.errors import InputError
from faultgrid.core.base.feedback import LOGGED


def plane(x, y):
    return 0.25 * (x - 4e5) - 0.5 * (y - 6e6) - 3


def text_of(values, per_line=4, field="{:14.5f}"):
    words = [field.format(value) for value in np.ravel(values)]
    return "".join(
        "".join(words[at : at + per_line]) + "\n" for at in range(0, len(words), per_line)
    )


def blanked(values, blank):
    return np.where(np.isnan(values), blank, values)


def surfer_text(x, y, z):
    header = f"DSAA\n{len(x)} {len(y)}\n{x[0]} {x[-1]}\n{y[0]} {y[-1]}\n0 1\n"
    return (header + text_of(blanked(z, 1.70141e38), 10, " {:.9g}")).encode()


def surfer_6(x, y, z):
    header = struct.pack("<4s2h6d", b"DSBB", len(x), len(y), x[0], x[-1], y[0], y[-1], 0, 1)
    return header + blanked(z, 1.70141e38).astype("<f4").tobytes()


def surfer_7(x, y, z):
    frame = x[0], y[0], x[1] - x[0], y[1] - y[0], 0, 1, 0, -12345
    header = struct.pack("<4s2i4s3i8d", b"DSRB", 4, 2, b"GRID", 72, len(y), len(x), *frame)
    return header + struct.pack("<4si", b"DATA", 8 * z.size) + blanked(z, -12345).tobytes()


def zmap(x, y, z):
    header = (
        "! comment\n@top HEADER, GRID, 4\n12, -99999.0, , 5, 1\n"
        f"{len(y)}, {len(x)}, {x[0]}, {x[-1]}, {y[0]}, {y[-1]}\n0.0, 0.0, 0.0\n@\n+ Data follow\n"
    )
    columns = blanked(z, -99999)[::-1].T
    return (header + "".join(text_of(each, field="{:12.5f}") for each in columns)).encode("utf-16")


def irap(x, y, z, rotation=0):
    header = (
        f"-996 {len(y)} {x[1] - x[0]} {y[1] - y[0]}\n{x[0]} {x[-1]} {y[0]} {y[-1]}\n"
        f"{len(x)} {rotation} {x[0]} {y[0]}\n0 0 0 0 0 0 0\n"
    )
    return (header + text_of(blanked(z, 9999900), 6)).encode()


def cps3(x, y, z, by_rows=False):
    header = (
        f'FSASCI 0 1 "Top of it" 0 -1234.5\nFSATTR 0 0\nFSLIMI {x[0]} {x[-1]} {y[0]} {y[-1]} 0 1\n'
        f"FSNROW {len(y)} {len(x)}\nFSXINC {x[1] - x[0]} {y[1] - y[0]}\n->MSMODL: Surface 1\n"
    )
    from_north = blanked(z, -1234.5)[::-1]
    return (header + text_of(from_north if by_rows else from_north.T, 5)).encode()


def gslib(x, y, z):
    frame = f"{len(x)} {len(y)} 1 {x[0]} {y[0]} 0.5 {x[1] - x[0]} {y[1] - y[0]} 1.0 1"
    return (f"SGSIM Realizations\n 1 {frame}\nvalue\n" + text_of(blanked(z, -999), 1)).encode()


def irap_binary(x, y, z):
    header, values = np.split(np.array(irap(x, y, z).split(), float), [19])
    _, rows, x_step, y_step, *limits = header[:8]
    records = [
        struct.pack(">2i6f", -996, int(rows), *limits, x_step, y_step),
        struct.pack(">i3f", int(header[8]), *header[9:12]),
        bytes(28),
        *(row.astype(">f4").tobytes() for row in np.array_split(values, int(rows))),
    ]
    return b"".join(struct.pack(f">i{len(each)}si", len(each), each, len(each)) for each in records)


WRITERS = [irap_binary, surfer_text, surfer_6, surfer_7, zmap, irap, cps3, gslib]


def random_grid(seed):
    random = np.random.default_rng(seed)
    x, y = (
        at + np.arange(random.integers(3, 12)) * random.integers(1, 9) * 2.5 for at in (4e5, 6e6)
    )
    z = plane(*np.meshgrid(x, y))
    z[random.integers(len(y)), random.integers(len(x))] = np.nan
    return x, y, z


def read(folder, contents, feedback=LOGGED, **options):
    return reader(folder, feedback)(contents, **options)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", range(6))
def test_nodes_are_pixel_centres_with_north_up(tmp_path, writer, seed):
    x, y, z = random_grid(seed)
    grid = read(tmp_path, writer(x, y, z))
    width, height = x[1] - x[0], y[1] - y[0]
    assert_allclose(grid.values, z[::-1])
    assert grid.transform == (x[0] - width / 2, width, 0, y[-1] + height / 2, 0, -height)
    nodes = grid.nodes()
    assert len(nodes) == z.size - 1
    assert_allclose(nodes[:, 2], plane(nodes[:, 0], nodes[:, 1]))


@pytest.mark.parametrize("y_step", [20, -20])
def test_an_irap_grid_turns_anticlockwise_about_its_origin(tmp_path, y_step):
    along, across = np.arange(4) * 10.0, np.arange(3) * y_step
    turned = (along + 1j * across[:, None]) * np.exp(1j * np.radians(30))
    z = plane(4e5 + turned.real, 6e6 + turned.imag)
    x, y, values = read(tmp_path, irap(4e5 + along, 6e6 + across, z, rotation=30)).nodes().T
    assert_allclose(values, plane(x, y), atol=1e-5)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_grid_that_is_cut_short_is_refused(tmp_path, writer):
    whole = writer(*random_grid(0))
    # GSLIB has no opening mark: it is known only from its first value on.
    start = whole.index(b"value") + 20 if writer is gslib else 4
    for length in range(start, len(whole) - 40, 14):
        with pytest.raises(InputError):
            read(tmp_path, whole[:length])


def test_zmap_decimals_may_be_implied(tmp_path):
    text = b"@g, GRID, 4\n8, , NONE, 2, 1\n2, 2, 0, 1, 0, 1\n0, 0, 0\n@\n150 NONE\n2.5 -300\n"
    assert_allclose(read(tmp_path, text).values, [[1.5, 2.5], [np.nan, -3]])


def test_surfer_values_may_have_decimal_commas_or_exceed_the_blank(tmp_path):
    grid = read(tmp_path, b"DSAA\n2 2\n0 1\n0 1\n1 4\n1,5 2,5\n3,5 3e38\n")
    assert_allclose(grid.values, [[3.5, np.nan], [1.5, 2.5]])


def test_an_unknown_section_of_surfer_7_is_skipped(tmp_path):
    x, y, z = random_grid(0)
    contents = surfer_7(x, y, z).replace(b"DATA", struct.pack("<4s2i4s", b"NOTE", 4, 0, b"DATA"))
    assert_allclose(read(tmp_path, contents).values, z[::-1])


def test_a_word_among_the_values_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="Line 7 holds 'four'"):
        read(tmp_path, b"DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 four\n")


@pytest.mark.parametrize("by_rows", [False, True])
def test_a_cps3_grid_that_was_written_by_rows_is_pointed_out(tmp_path, recorder, by_rows):
    x, y = 4e5 + 10.0 * np.arange(17), 6e6 + 10.0 * np.arange(11)
    read(tmp_path, cps3(x, y, plane(*np.meshgrid(x, y)), by_rows), recorder)
    assert ("row by row" in recorder.log) == by_rows


def test_a_cps3_spacing_that_contradicts_the_limits_is_pointed_out(tmp_path, recorder):
    read(tmp_path, "FSASCI 0 1 C 0 1E30\nFSLIMI 0 2 0 2\nFSNROW 2 2\nFSXINC 1 1\n1 2 3 4", recorder)
    assert "spacing on line 4" in recorder.log


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("KT3D\n2 3 2 1\nEstimate\nVariance\n" + "2.5 0.5\n" * 6, "GSLIB"),
        ("KT3D\n2\nEstimate\nVariance\n" + "2.5 0.5\n" * 6, "GSLIB"),
        ("grid (3x2x1)\n3\na\nb\nc\n" + "2.5 0.5 1\n" * 6, "GSLIB"),
        ("KT3D\n3\nEstimate\nVariance\nData\n" + "2.5 0.5 4\n" * 6, "GSLIB"),
        ("SGSIM\n1\nvalue\n" + "2.5\n" * 6, "GSLIB"),
        ("SGSIM\n1 2 2 2 0 0 0 1 1 1 1\nvalue\n" + "2.5\n" * 8, "GSLIB"),
        ("FSASCI 0 1 C 0 1E30\n!VOI Box XMIN: 0.0 ft\n->CPS\n1 2 3\n4 5 6", "CPS-3"),
        ("FSASCI 0 1 C 0 1E30\n!Rotation Angle: 30\nFSLIMI 0 1 0 1\nFSNROW 2 2\n1 2 3 4", "CPS-3"),
    ],
)
def test_a_grid_that_cannot_be_placed_is_refused_by_name(tmp_path, text, name):
    with pytest.raises(InputError, match=name):
        read(tmp_path, text)


def test_one_variable_and_realisation_of_a_gslib_grid_is_read(tmp_path, recorder):
    text = "T\n2 2 2 1 5 5 0 10 10 1 2\na\nb\n" + "".join(f"{at} {-at}\n" for at in range(8))
    assert read(tmp_path, text, recorder).values.tolist() == [[2, 3], [0, 1]]
    assert "2 realisations" in recorder.log
    assert "set Z_COLUMN" in recorder.log
    assert read(tmp_path, text, z_column="b").values.tolist() == [[-2, -3], [0, -1]]


def test_codes_that_a_grid_does_not_declare_are_pointed_out(tmp_path, recorder):
    text = "DSAA\n3 2\n0 2\n0 1\n1 4\n1 2 1e30\n3 4 -9999\n"
    assert_allclose(read(tmp_path, text, recorder).values, [[3, 4, -9999], [1, 2, np.nan]])
    assert "-9999 at 1 node" in recorder.log
    assert np.isnan(read(tmp_path, text, nodata=-9999).values[:, 2]).all()
