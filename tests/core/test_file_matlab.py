"""UNAMSI's MATLAB files."""

import gzip
import io
import struct

import numpy as np
import pytest
from file_support import points, reader
from scipy.io import savemat

from faultgrid.core.base.errors import InputError

S = np.random.default_rng(0).random((12, 2)) * 1000 + (5e5, 6e6)
Y = np.random.default_rng(1).normal(size=12) * 1e-7
OCTAVE = (
    b"# Created by Octave 8.4.0\n# name: S\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n"
)


@pytest.fixture
def read(tmp_path, recorder):
    return reader(tmp_path, recorder)


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("data.mat", {"format": "4"}),
        ("data.MAT", {"oned_as": "column"}),
        ("renamed.dat", {"do_compression": True}),
    ],
)
def test_every_digit_is_kept(read, recorder, name, options):
    layer = read(mat({"note": "wells", "S": S, "Y": Y}, **options), name, decimal_mark="comma")
    assert points(layer) == np.column_stack([S, Y]).tolist()
    assert list(layer.fields) == ["x", "y", "z"] and not recorder.warnings


def test_a_big_endian_file_written_by_the_specification(read):
    def matrix(name, rows, columns, *numbers):
        return struct.pack(f">5i2s{len(numbers)}d", 1000, rows, columns, 0, 2, name, *numbers)

    data = matrix(b"S", 3, 2, 1, 2, 3, 6, 4, 5) + matrix(b"Y", 3, 1, 7, 8.125, 9)
    assert points(read(data, "old.mat")) == [[1, 6, 7], [2, 4, 8.125], [3, 5, 9]]


def test_missing_places_and_values(read, recorder):
    places, values = S.copy(), np.arange(12.0)
    places[0, 1], values[1:4] = np.nan, (np.nan, np.inf, -999)
    layer = read(mat({"S": places, "Y": values}), nodata=-999)
    np.testing.assert_array_equal(layer.fields["z"], [np.nan] * 3 + [*range(4, 12)])
    assert "without an x or a y" in recorder.log


def test_a_mat_file_saved_as_text_is_a_table(read):
    assert points(read("1.5 6 7\n4.5 4 8\n3.5 5 9\n", "text.mat"))[1] == [4.5, 4, 8]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (mat({"S": S, "Z": Y}), r"holds: S \(12 x 2 double\), Z \(1 x 12 double\)"),
        (mat({"S": S.T, "Y": Y}), r"S \(2 x 12"),
        (mat({"S": S, "Y": Y[1:]}), r"Y \(1 x 11"),
        (mat({"S": S, "Y": Y.astype(object)}), "cell"),
        (mat({"S": S, "Y": Y * 1j}), "complex"),
        (mat({"S": S[:0], "Y": Y[:0, None]}), "no vertices"),
        (mat({"S": S, "Y": Y})[:-20], "cut short"),
        (mat({"S": S, "Y": Y}, do_compression=True)[:-20], "cut short"),
        (mat({"S": S, "Y": Y})[:60], "cut short"),
        (b"MATLAB 7.0 MAT-file, Platform: PCWIN64".ljust(124) + b"\0\2IM", r"7\.3 \(HDF5\).*-v7"),
        (OCTAVE, "Octave.*-v7"),
        (gzip.compress(OCTAVE), "Octave.*-v7"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data, "data.mat")
