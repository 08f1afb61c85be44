"""Recognising a file by its content, and reading it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback
from ..base.language import tr
from . import bln, declared, grids, zmap
from .features import layer_of
from .grids import NodeGrid
from .layer import Layer
from .options import ReadOptions
from .plain import read_plain
from .table import Table
from .text import Line, read_lines

#: A file is held in memory, where its text takes some thirty times its size.
MAX_BYTES = 100_000_000
# JSON, XML and Esri grids are full of numbers, and would pass for tables.
_OPENED_BY_QGIS = re.compile(r'\s*(\{\s*("|$)|<[?a-z].*>|ncols\s+\d+\s*$)', re.I)
_AUTOMATIC = ReadOptions()


def read_file(
    path: str | Path, options: ReadOptions = _AUTOMATIC, feedback: Feedback = LOGGED
) -> Layer | NodeGrid:
    """Read the points, lines or grid in a file."""
    path = Path(path)
    if not path.is_file():
        raise InputError(tr("There is no file {path}.", path=path))
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(
            tr(
                "The file has {size:,.0f} MB; the limit is {limit:,.0f} MB. Split it, or open it "
                "with Layer > Add Layer.",
                size=size / 1e6,
                limit=MAX_BYTES / 1e6,
            )
        )
    data = path.read_bytes()
    contents: Table | NodeGrid
    if data.startswith(grids.SURFER_BINARY_TAGS):
        contents = grids.read_surfer_binary(data)
    else:
        lines = read_lines(data, options.encoding.strip(), feedback)
        contents = _parse(lines, options.format, path.suffix.lower() == ".bln", feedback)
    if isinstance(contents, Table):
        return layer_of(contents, options, feedback)
    if options.nodata is None:
        return contents
    values = np.where(contents.values == options.nodata, np.nan, contents.values)
    return replace(contents, values=values)


def _parse(
    lines: Sequence[Line], form: str, named_bln: bool, feedback: Feedback
) -> Table | NodeGrid:
    if form != "auto":
        readers = {"table": read_plain, "bln": bln.read_bln, "gslib": declared.read_gslib}
        return readers[form](lines, feedback)
    if _OPENED_BY_QGIS.match(lines[0].text):
        raise InputError(
            tr(
                "This looks like JSON, XML or an Esri grid, which QGIS opens by itself with "
                "Layer > Add Layer. If it is a table, set FORMAT to table."
            )
        )
    if grids.is_surfer_text(lines):
        return grids.read_surfer_text(lines)
    if grids.is_irap_grid(lines):
        return grids.read_irap_grid(lines)
    if zmap.is_zmap(lines):
        return zmap.read_zmap(lines, feedback)
    if declared.is_petrel(lines):
        return declared.read_petrel(lines, feedback)
    if declared.is_rms_attributes(lines):
        return declared.read_rms_attributes(lines, feedback)
    if declared.is_gslib(lines):
        return declared.read_gslib(lines, feedback)
    if bln.is_bln(lines, named_bln):
        return bln.read_bln(lines, feedback)
    return read_plain(lines, feedback)
