#!/usr/bin/env python3
"""Build the ZIP that QGIS's plugin manager installs, and print its path.

scripts/build_zip.py [FOLDER]      the default folder is dist/
"""

from __future__ import annotations

import sys
from configparser import ConfigParser
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from check_zip import PUBLISHER_FIELDS

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    "__init__.py",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "core/**/*.py",
    "core/py.typed",
    "host/**/*.py",
    "plugin/**/*.py",
    "ui/**/*.py",
    "docs/**/*.md",
    "docs/images/*.png",
    "icons/*.svg",
    "i18n/*.*",
    "models/*.model3",
    "samples/*.geojson",
    "samples/*.asc",
    "samples/*.prj",
)


def build_zip(folder: Path) -> Path:
    metadata = ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"faultgrid-{general['version']}.zip"
    with ZipFile(path, "w") as archive:
        for file in sorted(file for pattern in SHIPPED for file in ROOT.glob(pattern)):
            # Fixed dates and permissions: the same source gives the same bytes.
            entry = ZipInfo(f"faultgrid/{file.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), ZIP_DEFLATED)
    empty = [name for name in PUBLISHER_FIELDS if not general.get(name)]
    if empty:
        print(f"To publish this ZIP, fill in metadata.txt: {', '.join(empty)}.", file=sys.stderr)
    return path


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
