"""Recognising a file by its content, and reading it."""

from __future__ import annotations

import gc
import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback
from ..base.jobs import run_detached
from ..base.language import tr
from . import bln, cps3, declared, geosoft, grids, gslib, matlab, seismic, zmap
from .features import layer_of
from .grids import NodeGrid
from .layer import Layer
from .options import ReadOptions
from .plain import read_plain
from .suspects import without_codes
from .table import Table
from .text import Line, read_lines

#: A file is held in memory, where its text takes some thirty times its size.
MAX_BYTES = 100_000_000
# JSON, XML and Esri grids are full of numbers, and would pass for tables.
_OPENED_BY_QGIS = re.compile(r'\s*(\{\s*("|$)|<[?a-z].*>|ncols\s+\d+\s*$)', re.I)
_AUTOMATIC = ReadOptions()
#: The formats that have a mark of their own, the surest first.
_MARKED_FORMATS = (
    (cps3.is_cps3, cps3.read_cps3),
    (seismic.is_openworks, seismic.read_openworks),
    (zmap.is_zmap, zmap.read_zmap),
    (declared.is_petrel, declared.read_petrel),
    (seismic.is_charisma, seismic.read_charisma),
    (declared.is_rms_attributes, declared.read_rms_attributes),
    (geosoft.is_geosoft, geosoft.read_geosoft),
)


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
    data, suffix = path.read_bytes(), path.suffix.lower()
    # The readers pass over all the rows some thirty times, and a pass can take seconds.
    return run_detached(lambda relay: _read(data, suffix, options, relay), feedback)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of rows hold no cycles, and each search for some would stop every thread."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    except BaseException as error:
        # The rows must be gone before the next search.
        traceback.clear_frames(error.__traceback__)
        raise
    finally:
        gc.enable()


@_without_garbage_collection()
def _read(data: bytes, suffix: str, options: ReadOptions, feedback: Feedback) -> Layer | NodeGrid:
    contents: Table | NodeGrid
    if data.startswith(grids.SURFER_BINARY_TAGS):
        contents = grids.read_surfer_binary(data)
    elif data.startswith(grids.IRAP_BINARY_TAG):
        contents = grids.read_irap_binary(data)
    elif matlab.is_matlab(data, suffix == ".mat"):
        contents, options = matlab.read_matlab(data), replace(options, decimal_mark="point")
    else:
        lines = read_lines(data, options.encoding.strip(), feedback)
        contents = _parse(lines, options, suffix == ".bln", feedback)
    if isinstance(contents, Table):
        return layer_of(contents, options, feedback)
    return replace(contents, values=without_codes(contents.values, options.nodata, feedback))


def _parse(
    lines: Sequence[Line], options: ReadOptions, named_bln: bool, feedback: Feedback
) -> Table | NodeGrid:
    if options.format == "gslib":
        return gslib.read_gslib(lines, options, feedback)
    if options.format != "auto":
        return {"table": read_plain, "bln": bln.read_bln}[options.format](lines, feedback)
    if _OPENED_BY_QGIS.match(lines[0].text):
        raise InputError(
            tr(
                "This looks like JSON, XML or an Esri grid, which QGIS opens by itself with "
                "Layer > Add Layer. If it is a table, set FORMAT to table."
            )
        )
    if grids.is_surfer_text(lines):
        return grids.read_surfer_text(lines, feedback)
    if grids.is_irap_grid(lines):
        return grids.read_irap_grid(lines, feedback)
    for recognises, read in _MARKED_FORMATS:
        if recognises(lines):
            return read(lines, feedback)
    if gslib.is_gslib(lines):
        return gslib.read_gslib(lines, options, feedback)
    if bln.is_bln(lines, named_bln):
        return bln.read_bln(lines, feedback)
    return read_plain(lines, feedback)
