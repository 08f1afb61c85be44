"""Give numpy back the BLAS that it was built for.

On Linux QGIS links GSL, whose plain C routines have the same names as those of an optimised BLAS.
The loader binds numpy to the first that it finds, GSL's, and every matrix product is then about
ten times slower. numpy may be loaded before any plugin is, so its import table is corrected in
place: each entry that points at a GSL routine gets the same routine of numpy's own library.
"""

from __future__ import annotations

import ctypes
import mmap
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

_ROUTINES = (
    "cblas_dgemm",
    "cblas_dgemv",
    "cblas_dsyrk",
    "cblas_ddot",
    "cblas_sgemm",
    "cblas_sgemv",
)
_MAPS = Path("/proc/self/maps")


class Entry(NamedTuple):
    """A slot of the import table, with the address that the loader put there and the better one."""

    slot: int
    writable: bool
    found: int
    wanted: int


def misbound_entries() -> list[Entry]:
    """List numpy's entries that point at GSL. There are none on other systems, or with wheels."""
    module = sys.modules.get("numpy._core._multiarray_umath") or sys.modules.get(
        "numpy.core._multiarray_umath"
    )
    if module is None or not os.access(_MAPS, os.R_OK):
        return []
    regions = [line.split(maxsplit=5) for line in _MAPS.read_text(errors="replace").splitlines()]
    gsl = next((region[-1] for region in regions if "/libgslcblas." in region[-1]), None)
    if gsl is None or not Path(gsl).exists():
        return []
    path = os.path.realpath(str(module.__file__))
    # A lookup through a library's handle goes only through what that library was linked against.
    own, foreign = ctypes.CDLL(path), ctypes.CDLL(gsl)
    better = {
        _address(foreign, name): _address(own, name)
        for name in _ROUTINES
        if hasattr(own, name) and _address(own, name) != _address(foreign, name)
    }
    entries = []
    for span, access, *_, name in regions:
        if name == path and access in ("rw-p", "r--p"):
            start, end = (int(limit, 16) for limit in span.split("-"))
            words = np.frombuffer(ctypes.string_at(start, end - start), dtype=np.uintp)
            for index in np.flatnonzero(np.isin(words, np.array([*better], np.uintp))).tolist():
                slot, found = start + index * words.itemsize, int(words[index])
                entries.append(Entry(slot, "w" in access, found, better[found]))
    return entries


def bind(entries: list[Entry]) -> None:
    for entry in entries:
        _write(entry, entry.wanted)


def restore(entries: list[Entry]) -> None:
    for entry in entries:
        _write(entry, entry.found)


def _address(library: ctypes.CDLL, name: str) -> int:
    return ctypes.cast(getattr(library, name), ctypes.c_void_p).value or 0


def _write(entry: Entry, address: int) -> None:
    # Hardened builds make the table read-only once it is filled. If it must stay so, leave it.
    if entry.writable or _protect(entry.slot, mmap.PROT_READ | mmap.PROT_WRITE):
        ctypes.c_void_p.from_address(entry.slot).value = address
    if not entry.writable:
        _protect(entry.slot, mmap.PROT_READ)


def _protect(address: int, access: int) -> bool:
    page = ctypes.c_void_p(address - address % mmap.PAGESIZE)
    return bool(ctypes.CDLL(None).mprotect(page, ctypes.c_size_t(mmap.PAGESIZE), access) == 0)
