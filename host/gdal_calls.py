"""Calling GDAL without changing how it behaves for the rest of QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from osgeo import gdal

from ..core.base.errors import InputError


@contextmanager
def gdal_messages() -> Iterator[tuple[list[str], list[str]]]:
    """Collect the failures and the warnings that GDAL reports in this thread."""
    failures: list[str] = []
    warnings: list[str] = []

    def collect(severity: int, code: int, message: str) -> None:
        if severity >= gdal.CE_Warning:
            (failures if severity >= gdal.CE_Failure else warnings).append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield failures, warnings
    finally:
        gdal.PopErrorHandler()


@contextmanager
def gdal_errors(what_failed: str) -> Iterator[None]:
    """Turn a GDAL failure into an `InputError`, whether or not GDAL's exceptions are on."""
    with gdal_messages() as (failures, _):
        try:
            yield
        except RuntimeError as error:
            failures.append(str(error))
        except AttributeError:
            # Without exceptions, a call that fails returns None, which the next line then uses.
            if not failures:
                raise
    if failures:
        raise InputError(f"{what_failed}: {failures[0]}")


def try_open(name: str, flags: int = 0) -> gdal.Dataset | None:
    """Open a dataset, or quietly return None."""
    with gdal_messages(), suppress(RuntimeError):
        return gdal.OpenEx(name, flags)
    return None


@contextmanager
def gdal_option(name: str, value: str) -> Iterator[None]:
    """Set a configuration option for this thread alone."""
    before = gdal.GetThreadLocalConfigOption(name, None)
    gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(name, before)
