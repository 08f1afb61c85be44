"""Grids whose files give the positions of nodes, and Surfer's and IRAP's formats for them.

GDAL has no driver for IRAP. Its Surfer drivers (3.6) read ordinary files as these do, but give
values above the blank as data, split `1,5` into two nodes, shift the rows when a text header
announces too few columns, and refuse version 7 with an unknown section before the data.
GDAL 3.11.0 has no driver for the text format or version 6.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, interruptible
from ..base.language import tr
from ..base.ragged import batches
from ..raster.grid import GeoTransform
from .numbers import read_numbers
from .text import Line

SURFER_BINARY_TAGS = (b"DSBB", b"DSRB")
_SURFER_BLANK = 1.7014e38
_IRAP_BLANK = 9999900.0
IRAP_BINARY_TAG = struct.pack(">2i", 32, -996)
_CHARACTERS_AT_ONCE = 500_000


@dataclass(frozen=True)
class NodeGrid:
    #: The format, as the log names it.
    description: str
    #: Rows from north to south, before any rotation, with NaN for no value.
    values: Floats
    #: That of a raster whose pixels are centred on the nodes.
    transform: GeoTransform

    @classmethod
    def from_origin(
        cls,
        description: str,
        values: Floats,
        origin: Sequence[float],
        steps: Sequence[float],
        rotation: float = 0,
    ) -> NodeGrid:
        """Place rows that start at `origin`, turned about it by degrees anticlockwise."""
        if not all(math.isfinite(step) and step for step in steps):
            raise InputError(tr("The grid's header leaves no distance between its nodes."))
        cosine, sine = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
        first = np.array(origin, float)
        along, down = steps[0] * np.array([cosine, sine]), steps[1] * np.array([-sine, cosine])
        if steps[0] < 0:
            values, first, along = values[:, ::-1], first + (values.shape[1] - 1) * along, -along
        if steps[1] > 0:
            values, first, down = values[::-1], first + (len(values) - 1) * down, -down
        # Adding zero turns -0.0, which some formats would print, into 0.0.
        x, y = (np.column_stack([first - (along + down) / 2, along, down]) + 0.0).tolist()
        return cls(description, values, (x[0], x[1], x[2], y[0], y[1], y[2]))

    @classmethod
    def from_limits(cls, description: str, values: Floats, limits: Sequence[float]) -> NodeGrid:
        """Place rows that run from south to north, by the outer nodes' two x and two y."""
        west, east, south, north = limits
        rows, columns = values.shape
        steps = (east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1)
        return cls.from_origin(description, values, (west, south), steps)

    def nodes(self) -> Floats:
        """List x, y and the value of each node that has one."""
        rows, columns = np.nonzero(np.isfinite(self.values))
        pixels = np.column_stack([np.ones(len(rows)), columns + 0.5, rows + 0.5])
        positions = pixels @ np.reshape(self.transform, (2, 3)).T
        return np.column_stack([positions, self.values[rows, columns]])


def words_in(lines: Sequence[Line], feedback: Feedback) -> Iterator[tuple[list[str], str]]:
    """Split lines of numbers a block at a time, and give each block the decimal mark of all."""
    lengths = np.array([len(line.text) for line in lines], dtype=np.intp)
    blocks = [
        "\n".join([line.text for line in lines[some]]).replace(";", " ")
        for some in batches(lengths, _CHARACTERS_AT_ONCE)
    ]
    has_comma, has_point = (any(mark in text for text in blocks) for mark in ",.")
    mark = "," if has_comma and not has_point else "."
    for text in interruptible(blocks, feedback):
        # A negative number that fills its field touches the one before.
        parted = re.sub(r"-(?<=[\d.]-)", " -", text if mark == "," else text.replace(",", " "))
        yield parted.split(), mark


def numbers_in(lines: Sequence[Line], feedback: Feedback) -> Floats:
    """Read lines that hold nothing but numbers."""
    blocks = [np.empty(0)]
    for words, mark in words_in(lines, feedback):
        blocks.append(read_numbers(words, mark).values)
        for word in (words[at] for at in np.flatnonzero(np.isnan(blocks[-1]))):
            if word.lower() != "nan":
                number = next(line.number for line in lines if word in line.text)
                raise InputError(
                    tr("Line {line} holds '{text}', which is not a number.", line=number, text=word)
                )
    return np.concatenate(blocks)


def as_rows(values: Floats, rows: float, columns: float) -> Floats:
    """Arrange the values that follow a header, which must announce as many as there are."""
    if not (rows >= 1 and columns >= 1 and rows % 1 == 0 and rows * columns == len(values)):
        raise InputError(
            tr(
                "The grid's header announces {rows:g} x {columns:g} nodes, but {count:,} values "
                "follow. Is the file cut short?",
                rows=rows,
                columns=columns,
                count=len(values),
            )
        )
    return values.reshape(int(rows), int(columns))


def cut_header() -> InputError:
    return InputError(tr("The grid's header is incomplete. Is the file cut short?"))


def is_surfer_text(lines: Sequence[Line]) -> bool:
    return lines[0].text.strip(" \t,;").upper() == "DSAA"


def read_surfer_text(lines: Sequence[Line], feedback: Feedback) -> NodeGrid:
    numbers = numbers_in(lines[1:], feedback)
    if len(numbers) < 8:
        raise cut_header()
    columns, rows, *limits = numbers[:6]
    return _surfer_grid(as_rows(numbers[8:], rows, columns), limits)


def read_surfer_binary(data: bytes) -> NodeGrid:
    try:
        if data.startswith(b"DSRB"):
            return _read_surfer_7(data)
        columns, rows, *limits = struct.unpack_from("<2h4d", data, 4)
    except struct.error:
        raise cut_header() from None
    return _surfer_grid(as_rows(_floats(data[56:], "<f4"), rows, columns), limits)


def is_irap_grid(lines: Sequence[Line]) -> bool:
    """The header opens with -996 and a count, and its fourth line is seven zeros."""
    opens = re.match(r"\s*-996\s+\d+(\s|$)", lines[0].text) is not None
    return opens and (len(lines) < 5 or any(line.text.split() == ["0"] * 7 for line in lines[1:5]))


def read_irap_grid(lines: Sequence[Line], feedback: Feedback) -> NodeGrid:
    numbers = numbers_in(lines, feedback)
    if len(numbers) < 19:
        raise cut_header()
    _, rows, x_step, y_step, west, _, south, _, *rest = numbers[:12]
    return _irap_grid(numbers[19:], rows, (west, south), (x_step, y_step), rest)


def read_irap_binary(data: bytes) -> NodeGrid:
    """Read big-endian Fortran records, each between two copies of its length."""
    records, start = [], 0
    while start + 4 <= len(data):
        (size,) = struct.unpack_from(">I", data, start)
        records.append(data[start + 4 : start + 4 + size])
        start += size + 8
    if [len(record) for record in records[:3]] != [32, 16, 28]:
        raise cut_header()
    _, rows, west, _, south, _, *steps = struct.unpack(">2i6f", records[0])
    values = _floats(b"".join(records[3:]), ">f4")
    return _irap_grid(values, rows, (west, south), steps, struct.unpack(">i3f", records[1]))


def _irap_grid(
    values: Floats,
    rows: float,
    first: tuple[float, float],
    steps: Sequence[float],
    second_line: Sequence[float],
) -> NodeGrid:
    columns, rotation, x_pivot, y_pivot = second_line
    values = as_rows(np.where(values >= _IRAP_BLANK, np.nan, values), rows, columns)
    pivot = complex(x_pivot, y_pivot)
    origin = complex(*first)
    if rotation:
        origin = pivot + (origin - pivot) * np.exp(1j * math.radians(rotation))
    return NodeGrid.from_origin(
        tr("an IRAP grid"), values, (origin.real, origin.imag), steps, rotation
    )


def _surfer_grid(values: Floats, limits: Sequence[float]) -> NodeGrid:
    values = np.where(values >= _SURFER_BLANK, np.nan, values)
    return NodeGrid.from_limits(tr("a Surfer grid"), values, limits)


def _read_surfer_7(data: bytes) -> NodeGrid:
    sections: dict[bytes, bytes] = {}
    start = 0
    # A second DATA section, of fault traces, may follow the grid's.
    while b"DATA" not in sections:
        tag, size = struct.unpack_from("<4sI", data, start)
        sections[tag] = data[start + 8 : start + 8 + size]
        start += 8 + size
    rows, columns, *frame, _, _, _, blank = struct.unpack_from("<2i8d", sections.get(b"GRID", b""))
    values = as_rows(_floats(sections[b"DATA"], "<f8"), rows, columns)
    values = np.where((values == blank) | (values >= _SURFER_BLANK), np.nan, values)
    return NodeGrid.from_origin(tr("a Surfer grid"), values, frame[:2], frame[2:])


def _floats(data: bytes, kind: str) -> Floats:
    return np.frombuffer(data, kind, len(data) // np.dtype(kind).itemsize).astype(float)
