"""Files written out of sight, and then moved into place together."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...core.base.errors import InputError
from ...core.base.language import tr
from .destinations import same_file

# Left beside a new file, an old one's statistics, overviews, journal or index would corrupt it.
_STALE_AFTER_NAME = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_STALE_AFTER_STEM = {
    ".shp": (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt",),
    ".gml": (".gfs",),
    ".asc": (".prj",),
    ".sdat": (".prj",),
}


class StagedFile:
    """A hidden folder beside `target`, in which it and its sidecars are written.

    Being on the same disk makes the final move a rename. Creating it proves, before any work is
    done, that the folder can be written.
    """

    def __init__(self, target: Path) -> None:
        self.target = target.resolve()
        self.target.parent.mkdir(parents=True, exist_ok=True)
        self._folder = Path(tempfile.mkdtemp(prefix=".faultgrid-", dir=self.target.parent))
        self._new, self._old = self._folder / "new", self._folder / "old"
        #: Where to write the file.
        self.path = self._new / self.target.name
        #: A folder for intermediate files, which are never moved.
        self.scratch = self._folder / "scratch"
        for folder in (self._new, self._old, self.scratch):
            folder.mkdir()

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def moves(self) -> list[tuple[Path, Path]]:
        """List the renames that set the old files aside and put the new ones in their place."""
        target = self.target
        new = {file.name for file in self._new.iterdir()}
        stale = {target.name + ending for ending in _STALE_AFTER_NAME}
        stale |= {target.stem + end for end in _STALE_AFTER_STEM.get(target.suffix.lower(), ())}
        if target.suffix.lower() != ".shp" and target.with_suffix(".shp").exists():
            # map.prj belongs to map.shp, though map.asc would like the name too.
            new.discard(f"{target.stem}.prj")
            stale.discard(f"{target.stem}.prj")
        old = [name for name in sorted(new | stale) if (target.parent / name).is_file()]
        return [(target.parent / name, self._old / name) for name in old] + [
            (self._new / name, target.parent / name) for name in sorted(new)
        ]


@contextmanager
def moved_into_place(files: Iterable[StagedFile], inputs: Collection[Path]) -> Iterator[None]:
    """Move `files` to their targets. If that or the block fails, put back what was there."""
    with ExitStack() as undo:
        for file in files:
            for source, target in file.moves():
                if any(same_file(source, path) for path in inputs):
                    raise InputError(
                        tr(
                            "Writing {target} would replace the input {source}.",
                            target=file.target,
                            source=source,
                        )
                    )
                source.replace(target)
                undo.callback(target.replace, source)
        yield
        undo.pop_all()
