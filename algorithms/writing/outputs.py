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
from ...core.base.feedback import checkpoint
from ...core.base.language import tr
from ...core.raster.evaluation import Tile
from ...core.raster.grid import Grid
from ...ui.styles.loading import style_when_loaded
from ...ui.styles.surfaces import UNSTYLED, Style
from ..reading.crs import Crs, as_wkt
from ..reading.rasters import Raster
from ..run import Run
from .destinations import input_files, read_destinations
from .rasters import write_bands, write_raster
from .staging import StagedFile, moved_into_place
from .vectors import Features, copy_tables, fill, write_file


class Outputs:
    """A context manager. Leaving it without calling `publish` leaves every destination as it was.

    Outputs are named by their parameter, and `name in outputs` tells whether one was asked for.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._destinations = read_destinations(run)
        self._staged: dict[str, StagedFile] = {}
        self._for_processing: dict[str, Features] = {}
        #: The style of each layer written, and the source from which QGIS should load it.
        self._styles: dict[str, Style] = {}
        self._sources: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        by_target: dict[Path, StagedFile] = {}
        with ExitStack() as cleanup:
            for name, destination in self._destinations.items():
                if destination.path is None:
                    continue
                target = destination.path.resolve()
                if target not in by_target:
                    by_target[target] = self._stage(name, target)
                    cleanup.callback(by_target[target].discard)
                self._staged[name] = by_target[target]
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

    def write_raster(
        self, name: str, grid: Grid, crs: Crs, tiles: Iterable[Tile], style: Style
    ) -> None:
        staged = self._staged[name]
        view = write_raster(staged.path, staged.scratch, grid, as_wkt(crs), tiles, self._run.log)
        self._note_raster(name, view, style)

    def write_bands(
        self, name: str, raster: Raster, style: Style, titles: Sequence[str] = ()
    ) -> None:
        staged = self._staged[name]
        view = write_bands(staged.path, staged.scratch, raster, titles, self._run.log)
        self._note_raster(name, view, style)

    def _note_raster(self, name: str, view: Path, style: Style) -> None:
        staged = self._staged[name]
        is_itself = view == staged.path
        uri = self._destinations[name].uri
        self._sources[name] = uri if is_itself else str(staged.target.with_name(view.name))
        self._styles[name] = style

    def write_features(self, name: str, features: Features, style: Style = UNSTYLED) -> None:
        destination = self._destinations[name]
        if destination.path is None:
            self._for_processing[name] = features
        else:
            label, path = self._run.label(name), self._staged[name].path
            write_file(self._run, label, path, destination.table, features)
            self._sources[name] = destination.uri
        self._styles[name] = style

    def write_text(self, name: str, text: str) -> None:
        self._staged[name].path.write_text(text, encoding="utf-8")

    def path(self, name: str) -> Path:
        """Return where to write a file output, which `publish` then moves into place."""
        return self._staged[name].path

    def publish(self) -> dict[str, str]:
        """Put all that was written in its place, and return Processing's result for each."""
        written = [name for name in self._staged if name in self._sources or self._has_file(name)]
        results = {name: self._destinations[name].uri for name in written}
        into_databases = {
            self._staged[name]
            for name in written
            if self._destinations[name].table is not None and self._staged[name].target.exists()
        }
        whole_files = dict.fromkeys(
            self._staged[name] for name in written if self._staged[name] not in into_databases
        )
        inputs = [path for path, _ in input_files(self._run).values()]
        context = self._run.context
        with ExitStack() as undo:
            undo.callback(context.setLayersToLoadOnCompletion, context.layersToLoadOnCompletion())
            for name, features in self._for_processing.items():
                results[name] = self._sources[name] = self._fill_sink(name, features)
            checkpoint(self._run.log)
            with moved_into_place(whole_files, inputs):
                for staged in into_databases:
                    copy_tables(staged.path, staged.target)
            undo.pop_all()
        self._prepare_loading()
        self._run.log.progress(1)
        return results

    def _has_file(self, name: str) -> bool:
        return self._destinations[name].table is None and self._staged[name].path.exists()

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

    def _fill_sink(self, name: str, features: Features) -> str:
        run = self._run
        sink, layer_id = run.algorithm.parameterAsSink(
            run.values, name, run.context, features.fields, features.geometry_type, features.crs
        )
        fill(sink, features, run.label(name), run.log)
        return layer_id

    def _prepare_loading(self) -> None:
        for name in self._styles.keys() & self._staged.keys():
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
