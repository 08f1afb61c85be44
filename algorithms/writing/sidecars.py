"""The files that make up a dataset, and whether two names mean one file."""

from __future__ import annotations

import os
from pathlib import Path

#: Statistics, overviews, masks and journals. Left beside a new file, an old one's would corrupt it.
_AFTER_NAME = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_AFTER_STEM = {
    ".shp": (".dbf", ".shx", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
    ".sdat": (".sgrd",),
    ".zmap": (".zmap.vrt",),
}
#: The formats that read NAME.prj. Where several share a name, it belongs to the first.
_PRJ_READERS = (".shp", ".asc", ".sdat", ".bil", ".flt", ".csv")
#: A sidecar that is also a format by itself, and the file that shows it to be a sidecar.
_STANDS_ALONE = {".shp": (".dbf", ".shx"), ".tab": (".dat", ".map")}


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        one, other = first.stat(), second.stat()
        # WebDAV and sshfs drives on Windows give every file the number 0.
        if one.st_ino and other.st_ino:
            return os.path.samestat(one, other)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())


def files_of(path: Path) -> list[Path]:
    """List `path` and the sidecars that are its own, whether or not they exist."""
    endings = _AFTER_STEM.get(path.suffix.lower(), ())
    if path.suffix.isupper():
        endings += tuple(ending.upper() for ending in endings)
    names = [path.name + end for end in ("", *_AFTER_NAME)] + [path.stem + end for end in endings]
    if reads_prj(path) and prj_owner(path) is None:
        names.append(f"{path.stem}.prj")
    return [path.with_name(name) for name in names]


def reads_prj(path: Path) -> bool:
    return path.suffix.lower() in _PRJ_READERS


def prj_owner(path: Path) -> Path | None:
    """Find another dataset to which the .prj file beside `path` belongs."""
    if not path.with_suffix(".prj").exists():
        return None
    owner = next(filter(Path.exists, map(path.with_suffix, _PRJ_READERS)), None)
    return None if owner is None or owner.suffix == path.suffix.lower() else owner


def namesake(path: Path) -> Path | None:
    """Find an unrelated file that has the name of one of the sidecars of `path`."""
    if path.suffix.lower() not in _STANDS_ALONE or path.exists():
        return None
    sidecar, companion = map(path.with_suffix, _STANDS_ALONE[path.suffix.lower()])
    return sidecar if sidecar.exists() and not companion.exists() else None
