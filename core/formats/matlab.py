"""UNAMSI's data sets: MATLAB files with the positions in `S` and the values in `Y`."""

from __future__ import annotations

import io
import re
import zlib

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.language import tr
from .cells import Row
from .table import Table
from .text import Line

#: As many rows as the largest text file holds, since they are read as one.
_MOST_ROWS = 3_000_000
_MATLAB = re.compile(rb"MATLAB \d\.\d MAT-file")
_OCTAVE = re.compile(rb"Octave-1-[LB]|(#[^\n]*\n)?# name: \w+\r?\n# type: ")
_HDF5 = b"\x89HDF"
#: The end of the header in version 7.3, in either byte order. Its text may still say 7.0.
_HDF5_VERSIONS = (b"\0\2IM", b"\2\0MI")
_GZIP = b"\x1f\x8b"
_NUMERIC = re.compile(r"double|single|u?int\d+")


def is_matlab(data: bytes, named_mat: bool) -> bool:
    """Version 4 has no mark, and a .mat that was saved with -ascii is a plain table."""
    is_binary = b"\0" in data[:4] or data.startswith((_HDF5, _GZIP))
    return bool(_MATLAB.match(data) or _OCTAVE.match(data)) or (named_mat and is_binary)


def read_matlab(data: bytes) -> Table:
    """Give a table of x, y and z, whose lines are the rows of `S`."""
    # Only this format needs scipy's readers, which are slow to import.
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    _require_readable_version(data)
    try:
        _require_variables({name: rest for name, *rest in whosmat(io.BytesIO(data))})
        variables = loadmat(io.BytesIO(data), variable_names=("S", "Y"))
        places, values = variables["S"], variables["Y"]
    except InputError:
        raise
    except (MatReadError, OSError, ValueError, TypeError, LookupError, zlib.error) as error:
        raise InputError(
            tr("The MATLAB file is damaged or cut short: {error}.", error=error)
        ) from error
    if np.iscomplexobj(places) or np.iscomplexobj(values):
        raise InputError(tr("S and Y must hold real numbers, not complex ones."))
    return _table(np.column_stack([places, values.ravel()]).astype(float))


def _require_readable_version(data: bytes) -> None:
    if data.startswith(_HDF5) or data[124:128] in _HDF5_VERSIONS:
        version = "MATLAB 7.3 (HDF5)"
    elif _OCTAVE.match(data) or data.startswith(_GZIP):
        version = "Octave"
    else:
        return
    raise InputError(
        tr(
            "The file is in the format of {version}, which cannot be read. Load it there, and "
            "save it again with save('data.mat', 'S', 'Y', '-v7').",
            version=version,
        )
    )


def _require_variables(found: dict[str, list]) -> None:
    """Check the shape and class of each variable, before any is unpacked."""
    (places, first), (values, second) = (found.get(name, ((), "")) for name in "SY")
    count = places[0] if places else 0
    fits = places == (count, 2) and values in ((count, 1), (1, count))
    if not (fits and _NUMERIC.fullmatch(first) and _NUMERIC.fullmatch(second)):
        listed = [
            f"{name} ({' x '.join(map(str, shape))} {kind})"
            for name, (shape, kind) in found.items()
        ]
        raise InputError(
            tr(
                "A MATLAB file needs the positions in S (N x 2 numbers) and the values in Y (N "
                "numbers), as UNAMSI saves them. This one holds: {variables}.",
                variables=", ".join(listed) or tr("nothing"),
            )
        )
    if count > _MOST_ROWS:
        raise InputError(
            tr("S has {count:,} rows; the limit is {limit:,}.", count=count, limit=_MOST_ROWS)
        )


def _table(numbers: Floats) -> Table:
    numbers[~np.isfinite(numbers)] = np.nan
    # The text of a float gives back the very same float.
    texts = ([repr(number) for number in row] for row in map(np.ndarray.tolist, numbers))
    rows = [Row(Line(number, " ".join(cells)), cells) for number, cells in enumerate(texts, 1)]
    return Table(
        tr("a MATLAB data set of UNAMSI"),
        ["x", "y", "z"],
        rows,
        " ",
        surely_named=True,
        number_columns=frozenset(range(3)),
    )
