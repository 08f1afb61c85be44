"""Holding OpenBLAS to one thread while our own threads work.

Threads on top of a threaded BLAS fight for the cores, and can be many times slower than either
alone. The environment variables that limit it are read only at start-up, so this calls the library.
"""

from __future__ import annotations

import ctypes
import functools
import itertools
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable, NamedTuple

import scipy.linalg.cython_blas
from numpy.linalg import _umath_linalg

# The wheels of numpy and scipy each bring a private copy, with renamed symbols.
_PREFIXES = ("", "scipy_")
_SUFFIXES = ("", "64_", "_64")


class ThreadControl(NamedTuple):
    """The functions that read and set the thread count of one copy of OpenBLAS."""

    get: Callable[[], int]
    set: Callable[[int], None]


def _library_paths() -> list[str]:
    """List loaded libraries in which OpenBLAS's symbols may be found."""
    if sys.platform == "win32":
        # Windows looks for a symbol in the named DLL alone, so go through those that are loaded.
        kernel = ctypes.WinDLL("kernel32")
        handles = (ctypes.c_void_p * 4096)()
        this_process = ctypes.c_void_p(-1)
        size = ctypes.c_ulong()
        kernel.K32EnumProcessModules(
            this_process, handles, ctypes.sizeof(handles), ctypes.byref(size)
        )
        name = ctypes.create_unicode_buffer(32768)
        return [
            name.value
            for handle in handles
            if handle
            and kernel.GetModuleFileNameW(ctypes.c_void_p(handle), name, len(name))
            and "blas" in name.value.lower()
        ]
    # Elsewhere the search goes on through whatever the module was linked against.
    return [str(_umath_linalg.__file__), str(scipy.linalg.cython_blas.__file__)]


@functools.cache
def thread_controls() -> tuple[ThreadControl, ...]:
    """Find each copy of OpenBLAS that numpy and scipy use. With another BLAS there is none."""
    by_address = {}
    for path in _library_paths():
        try:
            library = ctypes.CDLL(path)
        except OSError as error:
            logging.getLogger("faultgrid").debug("Cannot look for OpenBLAS in %s: %s", path, error)
            continue
        for prefix, suffix in itertools.product(_PREFIXES, _SUFFIXES):
            getter = getattr(library, f"{prefix}openblas_get_num_threads{suffix}", None)
            setter = getattr(library, f"{prefix}openblas_set_num_threads{suffix}", None)
            if getter is not None and setter is not None:
                setter.restype = None
                address = ctypes.cast(setter, ctypes.c_void_p).value
                by_address[address] = ThreadControl(getter, setter)
    return tuple(by_address.values())


_LOCK = threading.Lock()
#: The counts that each open block lowered. They belong to the process, so only the first block
#: finds any to lower, and whichever block ends last restores them.
_lowered: list[list[tuple[ThreadControl, int]]] = []


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold OpenBLAS to one thread. Blocks may nest, and may overlap on different threads."""
    with _LOCK:
        _lowered.append([] if _lowered else [(each, each.get()) for each in thread_controls()])
        for control, _ in _lowered[-1]:
            control.set(1)
    try:
        yield
    finally:
        with _LOCK:
            for control, count in _lowered.pop():
                control.set(count)
