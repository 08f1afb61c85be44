"""Calling GDAL without changing how it behaves for the rest of QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from ..core.base.errors import InputError


@contextmanager
def gdal_errors(what_failed: str) -> Iterator[None]:
    """Turn a GDAL failure into an `InputError`, whether or not GDAL's exceptions are on."""
    failures: list[str] = []

    def collect(severity: int, code: int, message: str) -> None:
        if severity >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise InputError(f"{what_failed}: {failures[0]}")


@contextmanager
def gdal_option(name: str, value: str) -> Iterator[None]:
    """Set a configuration option for this thread alone."""
    before = gdal.GetThreadLocalConfigOption(name, None)
    gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(name, before)
