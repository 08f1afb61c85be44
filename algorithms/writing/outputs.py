"""The outputs of one run: checked first, written aside, and published together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.raster.evaluation import Tile
from ...core.raster.grid import Grid
from ...ui.styles.loading import style_when_loaded
from ...ui.styles.surfaces import UNSTYLED, Style
from ..reading.crs import Crs
from ..reading.rasters import Raster
from ..run import Run
from .destinations import read_destinations, split_provider
from .publication import Publication
from .rasters import Layout, RasterWriter
from .servers import StagedTable
from .staging import StagedFile
from .vectors import Features, write_file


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
        self,
        name: str,
        grid: Grid,
        crs: Crs,
        tiles: Iterable[Tile],
        style: Style,
        titles: Sequence[str] = (),
    ) -> None:
        """With `titles`, each tile holds a band for each."""
        self._write_tiles(name, Layout.of(grid, crs, len(titles) or 1), tiles, style, titles)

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
        tables = {name: each for name, each in self._staged_tables.items() if name in self._pending}
        results = Publication(self._run, self._destinations, files, tables, self._pending).publish()
        self._sources = results | self._sources
        self._prepare_loading()
        self._run.log.progress(1)
        return results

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
