"""Files written out of sight, and then moved into place together."""

from __future__ import annotations

import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from .sidecars import files_of, prj_owner, reads_prj

_PREFIX = ".faultgrid-"
#: Nothing tells whether a run on another computer is alive, so its folder is left this long.
_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600
#: Windows's virus scanner and indexer hold a new file for a moment.
_PAUSES_IN_SECONDS = (0.05, 0.2, 0.75)


class StagedFile:
    """A hidden folder beside `target`, in which it and its sidecars are written.

    Being on the same disk makes the final move a rename. Creating it proves, before any work is
    done, that the folder can be written.
    """

    def __init__(self, target: Path) -> None:
        self.target = target.resolve()
        self.target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(self.target.parent)
        self._folder = new_folder(self.target.parent, _PREFIX)
        self._lock = _lock_of(self._folder)
        self._lock.tryLock(0)
        self._new, self._old = self._folder / "new", self._folder / "old"
        #: Where to write the file.
        self.path = self._new / self.target.name
        #: A folder for intermediate files, which are never moved.
        self.scratch = self._folder / "scratch"
        #: Whether the old files have been set aside, and neither put back nor given up.
        self.holds_old_files = False
        #: Once moved: another dataset whose .prj file had the same name, and was left to it.
        self.prj_owner: Path | None = None
        for folder in (self._new, self._old, self.scratch):
            folder.mkdir()

    def discard(self) -> None:
        self._lock.unlock()
        _remove(self._folder, keep=self.holds_old_files and any(self._old.iterdir()))

    def moves(self) -> list[tuple[Path, Path]]:
        """List the renames that set the old files aside and put the new ones in their place."""
        parent = self.target.parent
        new = {file.name for file in self._new.iterdir()}
        self.prj_owner = prj_owner(self.target) if reads_prj(self.target) else None
        if self.prj_owner is not None:
            new.discard(f"{self.target.stem}.prj")
        names = new | {file.name for file in files_of(self.target)}
        old = [name for name in sorted(names) if (parent / name).is_file()]
        return [(parent / name, self._old / name) for name in old] + [
            (self._new / name, parent / name) for name in sorted(new)
        ]


def new_folder(parent: Path, prefix: str) -> Path:
    """Make a folder that inherits its parent's permissions.

    On Windows, `mkdtemp` would make its files private for good, and where it may not write it
    would try two billion names.
    """
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def is_held_open(path: Path) -> bool:
    """Tell whether a program has `path` open in a way that forbids replacing it, as on Windows."""
    try:
        _rename(path, path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


@contextmanager
def moved_into_place(files: Iterable[StagedFile]) -> Iterator[None]:
    """Move `files` to their targets. If that or the block fails, put back what was there."""
    files = list(files)
    with ExitStack() as undo:
        for file in files:
            file.holds_old_files = True
            for source, target in file.moves():
                _rename(source, target)
                undo.callback(_rename, target, source)
        yield
        undo.pop_all()
    for file in files:
        file.holds_old_files = False


def _rename(source: Path, target: Path) -> None:
    for pause in _PAUSES_IN_SECONDS:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


def _lock_of(folder: Path) -> QLockFile:
    """The lock can be taken once the process that held it has ended."""
    lock = QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(1000 * _ABANDONED_AFTER_SECONDS)
    return lock


def _remove_abandoned(parent: Path) -> None:
    """Clear up after runs that were killed."""
    for folder in parent.glob(f"{_PREFIX}????????"):
        with suppress(OSError):
            if _is_abandoned(folder):
                was_moving = all(any(folder.glob(f"{part}/*")) for part in ("old", "new"))
                _remove(folder, keep=was_moving)


def _is_abandoned(folder: Path) -> bool:
    if not (folder / "lock").exists():
        return time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS
    lock = _lock_of(folder)
    is_free = lock.tryLock(0)
    lock.unlock()
    return is_free


def _remove(folder: Path, *, keep: bool) -> None:
    """Delete a staging folder, or bring it into view if it has the only copy of an old file."""
    if keep:
        with suppress(OSError):
            folder.rename(folder.with_name(folder.name.replace(_PREFIX, "faultgrid-interrupted-")))
    else:
        shutil.rmtree(folder, ignore_errors=True)
