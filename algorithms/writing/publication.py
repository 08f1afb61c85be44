"""Putting the finished outputs of a run in their places, or saving them if that fails."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from qgis.core import (
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...core.base.errors import InputError
from ...core.base.feedback import LOGGED, checkpoint
from ...core.base.language import tr
from ..reading.crs import Crs, declared
from ..run import Run
from . import read_back
from .databases import layers_in, put_tables
from .destinations import Destination
from .fixed_point import Row
from .servers import StagedTable
from .staging import StagedFile, is_held_open, moved_into_place, new_folder
from .vectors import Features, fill, write_file


@dataclass
class Publication:
    """What a run has written, by the name of each output."""

    run: Run
    destinations: dict[str, Destination]
    files: dict[str, StagedFile]
    tables: dict[str, StagedTable]
    #: The layers that are no files, those of `tables` included. They are yet to be filled.
    pending: dict[str, Features]
    _sources: dict[str, str] = field(default_factory=dict)

    def publish(self) -> dict[str, str]:
        """Put all that was written in its place, and return Processing's result for each."""
        for staged in self.files.values():
            read_back.flush_to_disk(staged.path.parent)
        context = self.run.context
        with ExitStack() as undo:
            undo.callback(context.setLayersToLoadOnCompletion, context.layersToLoadOnCompletion())
            for name, features in self.pending.items():
                if self.destinations[name].provider == "memory":
                    self._fill_memory_layer(name)
                else:
                    # Held, so that they can still be saved if their server fails.
                    self.pending[name] = replace(features, rows=list(features.rows))
            try:
                self._replace_destinations()
            except (InputError, OSError) as error:
                raise InputError(self._rescue(str(error))) from None
            undo.pop_all()
        for name, staged in self.files.items():
            self._sources[name] = self.destinations[name].source()
            self._report_neighbours(name, staged)
        return self._sources

    def _replace_destinations(self) -> None:
        """Take the steps that can be undone before those that cannot."""
        run = self.run
        for name, table in self.tables.items():
            table.write(self.pending[name], run.label(name), run.log)
        by_target: dict[Path, list[str]] = {}
        for name, staged in self.files.items():
            by_target.setdefault(staged.target, []).append(name)
        whole_files, databases = [], {}
        for target, names in by_target.items():
            if self._is_updated_in_place(names):
                databases[target] = names
            else:
                whole_files.append(self.files[names[0]])
                self._put_tables(self.files[names[0]].path, names[1:])
        checkpoint(run.log)
        with moved_into_place(whole_files):
            for name in self.pending:
                if name not in self.tables and name not in self._sources:
                    self._fill_sink(name)
            for target, names in databases.items():
                self._put_tables(target, names)
            for name, table in self.tables.items():
                table.replace_target()
                self._sources[name] = self.destinations[name].text

    def _is_updated_in_place(self, names: list[str]) -> bool:
        """A database that holds nothing else is simply replaced, unless it may be in use."""
        first, target = self.destinations[names[0]], self.files[names[0]].target
        if first.table is None or not layers_in(target):
            return False
        is_shared = first.names_table or len(names) > 1 or bool(first.other_layers())
        return is_shared or is_held_open(target)

    def _put_tables(self, database: Path, names: list[str]) -> None:
        vectors: dict[str, Path] = {}
        rasters: dict[str, Path] = {}
        for name in names:
            destination = self.destinations[name]
            tables = rasters if destination.is_raster else vectors
            tables[str(destination.table)] = self.files[name].path
        # Not the run's log: it is too late to cancel.
        put_tables(database, vectors, rasters, LOGGED)

    def _rescue(self, reason: str) -> str:
        """Keep the finished results that could not be put in place, and return the message."""
        temporary = Path(QgsProcessingUtils.tempFolder()).resolve()
        parents = [each.target.parent for each in self.files.values()]
        lasting = [parent for parent in parents if not parent.is_relative_to(temporary)]
        try:
            folder = new_folder([*lasting, Path(tempfile.gettempdir())][0], "faultgrid-unsaved-")
        except OSError:
            return reason
        for name, staged in self.files.items():
            with suppress(OSError):
                shutil.move(staged.path.parent, folder / name)
        for name, features in self.pending.items():
            with suppress(InputError, OSError):
                (folder / name).mkdir()
                write_file(self.run, name, folder / name / f"{name.lower()}.gpkg", features)
        return tr(
            "The results are finished, but could not be put in place: {reason}\nThey are kept "
            "in {folder}.",
            reason=reason,
            folder=folder,
        )

    def _report_neighbours(self, name: str, staged: StagedFile) -> None:
        destination, log, target = self.destinations[name], self.run.log, staged.target
        if not destination.names_table and destination.other_layers():
            log.info(
                tr(
                    "{path} keeps its other layers. {label} is its table '{table}'.",
                    path=target.name,
                    label=self.run.label(name),
                    table=destination.table,
                )
            )
        owner, own = staged.prj_owner, staged.path.with_suffix(".prj")
        is_plain_table = target.suffix.lower() == ".csv" and not own.exists()
        if owner and not is_plain_table and _crs_in(own) != _crs_in(target.with_suffix(".prj")):
            log.warn(
                tr(
                    "{name} will be read with the CRS of {other_name}, whose .prj file it shares. "
                    "Give it a name of its own.",
                    name=target.name,
                    other_name=owner.name,
                )
            )

    def _fill_sink(self, name: str) -> None:
        run, features = self.run, self.pending[name]
        sink, self._sources[name] = run.algorithm.parameterAsSink(
            run.values, name, run.context, features.fields, features.geometry_type, features.crs
        )
        fill(sink, features, run.label(name), run.log)

    def _fill_memory_layer(self, name: str) -> None:
        self._fill_sink(name)
        features, layer = self.pending[name], self.run.context.getMapLayer(self._sources[name])
        if not declared(features.crs).isValid():
            # QGIS gives a layer in memory longitude and latitude when it is given no CRS.
            layer.setCrs(Crs())
        self.pending[name] = replace(features, rows=_rows_of(layer))


def _rows_of(layer: QgsVectorLayer) -> Iterator[Row]:
    for feature in layer.getFeatures():
        yield feature.geometry(), feature.attributes()


def _crs_in(prj: Path) -> Crs:
    return Crs.fromWkt(prj.read_text("utf-8", "replace")) if prj.exists() else Crs()
