"""Grids from files: every node of a tilted plane comes back at its own position."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from faultgrid.core.base.errors import InputError
from faultgrid.core.formats.reading import read_file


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


WRITERS = [surfer_text, surfer_6, surfer_7, zmap, irap]


def random_grid(seed):
    random = np.random.default_rng(seed)
    x, y = (
        at + np.arange(random.integers(3, 12)) * random.integers(1, 9) * 2.5 for at in (4e5, 6e6)
    )
    z = plane(*np.meshgrid(x, y))
    z[random.integers(len(y)), random.integers(len(x))] = np.nan
    return x, y, z


def read(folder, contents):
    (folder / "grid").write_bytes(contents)
    return read_file(folder / "grid")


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
    for length in range(4, len(whole) - 40, 14):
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
