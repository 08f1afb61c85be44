"""The list of tools, kept in the user's profile so that QGIS can start without importing them."""

from __future__ import annotations

import importlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication

from ..host.about import FOLDER, VERSION
from .dependencies import LEAST_VERSIONS
from .stand_in import describe
from .translation import qgis_locale

_FILE_NAME = "faultgrid-tools.json"
#: The folders whose files decide what the list says.
_SOURCES = "algorithms", "core", "host", "i18n", "plugin", "ui"


def load_tool_list() -> dict[str, Any]:
    """Read the saved list if nothing has changed since. Otherwise make it, and try to save it."""
    path, made_for = Path(QgsApplication.qgisSettingsDirPath(), _FILE_NAME), _installation()
    with suppress(OSError, ValueError, LookupError, TypeError):
        saved: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        if saved["made_for"] == made_for:
            return saved
    listed = {"made_for": made_for, **_from_the_tools()}
    _save(listed, path)
    return listed


def _from_the_tools() -> dict[str, Any]:
    from ..algorithms.tools import all_tools
    from ..algorithms.writing.raster_formats import RASTER_FORMATS
    from ..algorithms.writing.vectors import VECTOR_EXTENSIONS

    return {
        "tools": [describe(tool()) for tool in all_tools()],
        "vector_extensions": VECTOR_EXTENSIONS,
        "raster_drivers": {extension: form.driver for extension, form in RASTER_FORMATS.items()},
    }


def _save(listed: dict[str, Any], path: Path) -> None:
    """Replace the file in one step, since several copies of qgis_process may start at once."""
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    # A list that cannot be saved only makes the next start slower.
    with suppress(OSError, TypeError):
        draft.write_text(json.dumps(listed), encoding="utf-8")
        draft.replace(path)
    with suppress(OSError):
        draft.unlink()


def _installation() -> list[object]:
    """Name all that the list depends on. Making it anew also shows if a new package is broken."""
    packages = map(importlib.import_module, LEAST_VERSIONS)
    files = sorted(stamp for name in _SOURCES for stamp in _stamps(FOLDER / name))
    return [
        VERSION,
        zlib.crc32(ascii(files).encode()),
        Qgis.version(),
        qgis_locale(),
        *(f"{getattr(each, '__version__', '')} {each.__file__}" for each in packages),
    ]


def _stamps(folder: Path) -> Iterator[tuple[str, int, int]]:
    # On Windows `scandir` knows the sizes and times without opening each file.
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith((".py", ".po")):
                yield entry.path, entry.stat().st_size, entry.stat().st_mtime_ns
            elif entry.is_dir() and entry.name != "__pycache__":
                yield from _stamps(Path(entry))
