"""The outputs of one run: checked first, written aside, and published together."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...core.base.errors import InputError
from ...core.base.feedback import LOGGED, checkpoint
from ...core.base.language import tr
from ...core.raster.evaluation import Tile
from ...core.raster.grid import Grid
from ...ui.styles.loading import style_when_loaded
from ...ui.styles.surfaces import UNSTYLED, Style
from ..reading.crs import Crs, declared
from ..reading.rasters import Raster
from ..run import Run
from . import read_back
from .databases import layers_in, put_tables
from .destinations import read_destinations, split_provider
from .fixed_point import Row
from .rasters import Layout, RasterWriter
from .servers import StagedTable
from .staging import StagedFile, is_held_open, moved_into_place, new_folder
from .vectors import Features, fill, write_file


class Outputs:
    """A context manager. Leaving it without calling `publish` leaves every destination as it was.

    Outputs are named by their parameter, and `name in outputs` tells whether one was asked for.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._destinations = read_destinations(run)
        self._staged: dict[str, StagedFile] = {}
        self._staged_tables: dict[str, StagedTable] = {}
        self._raster_writers: dict[str, RasterWriter] = {}
        #: The layers that are no files, which are filled at the end.
        self._pending: dict[str, Features] = {}
        #: The style of each layer written, and the source from which QGIS should load it.
        self._styles: dict[str, Style] = {}
        self._sources: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        with ExitStack() as cleanup:
            for name, destination in self._destinations.items():
                if destination.path is not None:
                    self._staged[name] = self._stage(name, destination.path)
                    cleanup.callback(self._staged[name].discard)
                elif destination.server_table and destination.provider == "postgres":
                    _, source = split_provider(destination.text)
                    table = StagedTable(source, destination.server_table)
                    table.check_writable(self._run.label(name))
                    cleanup.callback(table.discard)
                    self._staged_tables[name] = table
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def __contains__(self, name: str) -> bool:
        return name in self._destinations

    def require_any(self) -> None:
        if not self._destinations:
            offered = self._run.algorithm.destinationParameterDefinitions()
            listed = ", ".join(self._run.label(each.name()) for each in offered)
            raise InputError(
                tr("There is nothing to write. Ask for at least one of {listed}.", listed=listed)
            )

    def check_raster(self, name: str, layout: Layout) -> None:
        """Refuse, or warn of, a raster that its format cannot hold. Call it before the fit."""
        writer = self._raster_writers.get(name)
        if name in self and (writer is None or writer.layout != layout):
            self._raster_writers[name] = RasterWriter(self._staged[name], layout, self._run.log)

    def write_raster(
        self, name: str, grid: Grid, crs: Crs, tiles: Iterable[Tile], style: Style
    ) -> None:
        self._write_tiles(name, Layout.of(grid, crs), tiles, style)

    def write_bands(
        self, name: str, raster: Raster, style: Style, titles: Sequence[str] = ()
    ) -> None:
        """Write a raster that is in memory. `titles` describe its bands."""
        count, rows, columns = raster.values.shape
        layout = Layout((count, rows, columns), raster.transform, raster.crs)
        whole = Tile(slice(0, rows), slice(0, columns), raster.values)
        self._write_tiles(name, layout, [whole], style, titles)

    def _write_tiles(
        self,
        name: str,
        layout: Layout,
        tiles: Iterable[Tile],
        style: Style,
        titles: Sequence[str] = (),
    ) -> None:
        self.check_raster(name, layout)
        staged, view = self._staged[name], self._raster_writers[name].write(tiles, titles)
        if view != staged.path:
            self._sources[name] = str(staged.target.with_name(view.name))
        self._styles[name] = style

    def write_features(self, name: str, features: Features, style: Style = UNSTYLED) -> None:
        destination = self._destinations[name]
        if destination.path is None:
            self._pending[name] = features
        else:
            label, path = self._run.label(name), self._staged[name].path
            table, geometry_column = destination.table, destination.geometry_column
            write_file(self._run, label, path, features, table, geometry_column)
        self._styles[name] = style

    def write_text(self, name: str, text: str) -> None:
        self._staged[name].path.write_text(text, encoding="utf-8")

    def path(self, name: str) -> Path:
        """Return where to write a file output, which `publish` then moves into place."""
        return self._staged[name].path

    def publish(self) -> dict[str, str]:
        """Put all that was written in its place, and return Processing's result for each."""
        files = {name: staged for name, staged in self._staged.items() if staged.path.exists()}
        for staged in files.values():
            read_back.flush_to_disk(staged.path.parent)
        context = self._run.context
        with ExitStack() as undo:
            undo.callback(context.setLayersToLoadOnCompletion, context.layersToLoadOnCompletion())
            for name, features in self._pending.items():
                if self._destinations[name].provider == "memory":
                    self._fill_memory_layer(name)
                else:
                    # Held, so that they can still be saved if their server fails.
                    self._pending[name] = replace(features, rows=list(features.rows))
            try:
                self._replace_destinations(files)
            except (InputError, OSError) as error:
                raise InputError(self._rescue(files, str(error))) from None
            undo.pop_all()
        results = {name: self._sources[name] for name in self._pending}
        for name, staged in files.items():
            results[name] = self._destinations[name].source()
            self._sources.setdefault(name, results[name])
            self._report_neighbours(name, staged)
        self._prepare_loading()
        self._run.log.progress(1)
        return results

    def _replace_destinations(self, files: dict[str, StagedFile]) -> None:
        """Take the steps that can be undone before those that cannot."""
        run = self._run
        tables = {
            name: self._staged_tables[name] for name in self._pending.keys() & self._staged_tables
        }
        for name, table in tables.items():
            table.write(self._pending[name], run.label(name), run.log)
        by_target: dict[Path, list[str]] = {}
        for name, staged in files.items():
            by_target.setdefault(staged.target, []).append(name)
        whole_files, databases = [], {}
        for target, names in by_target.items():
            if self._is_updated_in_place(names):
                databases[target] = names
            else:
                whole_files.append(files[names[0]])
                self._put_tables(files[names[0]].path, names[1:])
        checkpoint(run.log)
        with moved_into_place(whole_files):
            for name in self._pending:
                if name not in tables and name not in self._sources:
                    self._fill_sink(name)
            for target, names in databases.items():
                self._put_tables(target, names)
            for name, table in tables.items():
                table.replace_target()
                self._sources[name] = self._destinations[name].text

    def _is_updated_in_place(self, names: list[str]) -> bool:
        """A database that holds nothing else is simply replaced, unless it may be in use."""
        first, target = self._destinations[names[0]], self._staged[names[0]].target
        if first.table is None or not layers_in(target):
            return False
        is_shared = first.names_table or len(names) > 1 or bool(first.other_layers())
        return is_shared or is_held_open(target)

    def _put_tables(self, database: Path, names: list[str]) -> None:
        vectors: dict[str, Path] = {}
        rasters: dict[str, Path] = {}
        for name in names:
            destination = self._destinations[name]
            tables = rasters if destination.is_raster else vectors
            tables[str(destination.table)] = self._staged[name].path
        # Not the run's log: it is too late to cancel.
        put_tables(database, vectors, rasters, LOGGED)

    def _rescue(self, files: dict[str, StagedFile], reason: str) -> str:
        """Keep the finished results that could not be put in place, and return the message."""
        temporary = Path(QgsProcessingUtils.tempFolder()).resolve()
        parents = [each.target.parent for each in files.values()]
        lasting = [parent for parent in parents if not parent.is_relative_to(temporary)]
        with suppress(InputError, OSError):
            folder = new_folder([*lasting, Path(tempfile.gettempdir())][0], "faultgrid-unsaved-")
            for name, staged in files.items():
                shutil.move(staged.path.parent, folder / name)
            for name, features in self._pending.items():
                (folder / name).mkdir()
                write_file(self._run, name, folder / name / f"{name.lower()}.gpkg", features)
            return tr(
                "The results are finished, but could not be put in place: {reason}\nThey are kept "
                "in {folder}.",
                reason=reason,
                folder=folder,
            )
        return reason

    def _report_neighbours(self, name: str, staged: StagedFile) -> None:
        destination, log, target = self._destinations[name], self._run.log, staged.target
        if not destination.names_table and destination.other_layers():
            log.info(
                tr(
                    "{path} keeps its other layers. {label} is its table '{table}'.",
                    path=target.name,
                    label=self._run.label(name),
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

    def _stage(self, name: str, target: Path) -> StagedFile:
        try:
            return StagedFile(target)
        except OSError as error:
            raise InputError(
                tr(
                    "{label} cannot be written in {parent}: {strerror}.",
                    label=self._run.label(name),
                    parent=target.parent,
                    strerror=error.strerror,
                )
            ) from error

    def _fill_sink(self, name: str) -> None:
        run, features = self._run, self._pending[name]
        sink, self._sources[name] = run.algorithm.parameterAsSink(
            run.values, name, run.context, features.fields, features.geometry_type, features.crs
        )
        fill(sink, features, run.label(name), run.log)

    def _fill_memory_layer(self, name: str) -> None:
        self._fill_sink(name)
        features, layer = self._pending[name], self._run.context.getMapLayer(self._sources[name])
        if not declared(features.crs).isValid():
            # QGIS gives a layer in memory longitude and latitude when it is given no CRS.
            layer.setCrs(Crs())
        self._pending[name] = replace(features, rows=_rows_of(layer))

    def _prepare_loading(self) -> None:
        for name in self._styles.keys() & {*self._staged, *self._staged_tables}:
            self._queue_for_loading(name)
        for name in self._styles:
            self._name_after_run(name)
        styles = {self._sources[name]: style for name, style in self._styles.items()}
        style_when_loaded(self._run.context, styles, self._run.input_layers())

    def _name_after_run(self, name: str) -> None:
        """Tell a temporary layer from that of another run. A model names its layers itself."""
        run, source = self._run, self._sources[name]
        is_named = getattr(run.values.get(name), "destinationName", "")
        if run.is_set("FIELD") and not is_named and run.context.willLoadLayerOnCompletion(source):
            details = run.context.layerToLoadOnCompletionDetails(source)
            details.name = f"{details.name} ({run.text('FIELD')}, {run.algorithm.name()})"

    def _queue_for_loading(self, name: str) -> None:
        """Do for a file what Processing does when it opens a destination itself."""
        run = self._run
        request = run.values.get(name)
        if not isinstance(request, QgsProcessingOutputLayerDefinition):
            return
        if request.destinationProject is None:
            return
        definition = run.algorithm.parameterDefinition(name)
        hints = QgsProcessingUtils.LayerHint
        details = QgsProcessingContext.LayerDetails(
            request.destinationName or definition.description(),
            request.destinationProject,
            name,
            hints.Vector if definition.type() == "sink" else hints.Raster,
        )
        run.context.addLayerToLoadOnCompletion(self._sources[name], details)


def _rows_of(layer: QgsVectorLayer) -> Iterator[Row]:
    for feature in layer.getFeatures():
        yield feature.geometry(), feature.attributes()


def _crs_in(prj: Path) -> Crs:
    return Crs.fromWkt(prj.read_text("utf-8", "replace")) if prj.exists() else Crs()
