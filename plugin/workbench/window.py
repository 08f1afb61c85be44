"""The workbench's window. Data flows one way: study, pairs, then the plots and the model."""

from __future__ import annotations

from functools import partial
from html import escape
from pathlib import Path

from qgis.core import Qgis, QgsMapLayer, QgsProcessingContext, QgsProject
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QCloseEvent
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.parameters.variogram import read_study
from ...algorithms.run import Run, RunLog
from ...algorithms.tools.variogram import VariogramTool
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.statistics.summary import Histogram
from ...core.variography.constraints import VariogramConstraints
from ...core.variography.experimental import Experimental
from ...core.variography.fitting import rank_models
from ...core.variography.kriging_model import KrigingModel, kriging_model
from ...core.variography.model import Variogram
from ...core.variography.model_file import VariogramFile
from ...core.variography.pairs import Pairs
from ...core.variography.study import Study
from ...ui.reports.charts import (
    CLOUD_DOTS,
    cloud_chart,
    ellipse_chart,
    histogram_chart,
    variogram_chart,
)
from .data_panel import DataPanel
from .exports import kriging_parameters, write_file
from .fit_panel import FitPanel
from .jobs import Jobs
from .lag_panel import LagPanel
from .model_panel import ModelPanel
from .widgets import ChartView, as_png

_PROGRESS_MILLISECONDS = 100


class Workbench(QWidget):
    """It deletes itself, and ends its threads, when it is closed."""

    #: The parameters with which to open the kriging tool.
    kriging_wanted = pyqtSignal(object)

    def __init__(self, parent: QWidget | None = None, active: QgsMapLayer | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Variogram Workbench"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.study: Study | None = None
        self.pairs: Pairs | None = None
        self.table: Experimental | None = None
        #: Whether the user made or loaded the model, so that new data must not replace it.
        self._is_own_model = False
        self._logs: dict[str, list[tuple[str, bool]]] = {}
        self._folder = Path(QgsProject.instance().homePath() or Path.home())

        self.jobs = Jobs(self)
        self.data, self.lags = DataPanel(active), LagPanel()
        self.model, self.fit = ModelPanel(), FitPanel()
        self.variogram_view, self.cloud_view, self.histogram_view = self._views = [
            ChartView((420, 260)) for _ in range(3)
        ]
        self.tabs, self.log, self.messages = QTabWidget(), QTextBrowser(), QgsMessageBar()
        self.progress, self.stop = QProgressBar(), QPushButton(tr("Stop"))
        self.load_model, self.save_model = map(QPushButton, (tr("Load Model…"), tr("Save Model…")))
        self.save_plot, self.krige = map(QPushButton, (tr("Save Plot…"), tr("Open Kriging…")))
        # One choice may change several boxes; the layers are read once, when all have settled.
        self._settling = QTimer(self, singleShot=True)
        self._ticking = QTimer(self, interval=_PROGRESS_MILLISECONDS)
        self._lay_out()
        self._connect()
        self._data_changed()

    @property
    def busy(self) -> bool:
        return self.jobs.busy or self._settling.isActive()

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802
        self.data.blockSignals(True)
        self._settling.stop()
        self.jobs.shut_down()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        titles = (tr("Variogram"), tr("Cloud"), tr("Histogram"), tr("Log"))
        for page, title in zip([*self._views, self.log], titles):
            self.tabs.addTab(page, title)
        panels, scroll = QWidget(), QScrollArea(widgetResizable=True)
        left = QVBoxLayout(panels)
        left.setContentsMargins(0, 0, 0, 0)
        for panel in (self.data, self.lags, self.model):
            left.addWidget(panel)
        left.addStretch()
        scroll.setWidget(panels)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFixedWidth(
            panels.minimumSizeHint().width() + 2 * scroll.verticalScrollBar().sizeHint().width()
        )
        right, buttons, whole = QVBoxLayout(), QHBoxLayout(), QHBoxLayout(self)
        buttons.addWidget(self.progress, 1)
        buttons.addWidget(self.stop)
        buttons.addStretch()
        for button in (self.load_model, self.save_model, self.save_plot, self.krige):
            buttons.addWidget(button)
        right.addWidget(self.messages)
        right.addWidget(self.tabs, 1)
        right.addWidget(self.fit)
        right.addLayout(buttons)
        whole.addWidget(scroll)
        whole.addLayout(right, 1)
        self.resize(1100, min(panels.sizeHint().height() + 30, self.screen().size().height() - 80))

    def _connect(self) -> None:
        for signal, slot in (
            (self.data.subject_changed, self._subject_changed),
            (self.data.changed, self._data_changed),
            (self._settling.timeout, self._read),
            (self.lags.cutoff_changed, self._pair),
            (self.lags.changed, self._measure),
            (self.model.edited, self._model_edited),
            (self.model.refused, self._complain),
            (self.jobs.failed, self._complain),
            (self.jobs.logged, self._show_log),
            (self.jobs.busy_changed, self._show_state),
            (self.tabs.currentChanged, self._show_state),
            (self._ticking.timeout, self._show_progress),
            (QgsProject.instance().layerWillBeRemoved[str], self._release),
        ):
            signal.connect(slot)
        for button, slot in (
            (self.fit.autofit, self._autofit),
            (self.stop, self._stop),
            (self.load_model, self._load_model),
            (self.save_model, self._save_model),
            (self.save_plot, self._save_plot),
            (self.krige, self._open_kriging),
        ):
            button.clicked.connect(slot)

    def _subject_changed(self) -> None:
        self._is_own_model = False
        self.model.show_model(None)
        self.lags.show_cutoff(0)

    def _data_changed(self) -> None:
        self.study = self.pairs = self.table = None
        self._settling.start()
        self.jobs.cancel()
        self._logs.clear()
        self.log.clear()
        self.messages.clearWidgets()
        self.fit.forget_scores()
        self._draw()

    def _release(self, layer_id: str) -> None:
        """A layer must not be deleted under the thread that reads it."""
        in_use = (self.data.layer.currentLayer(), self.data.faults.currentLayer())
        if any(layer is not None and layer.id() == layer_id for layer in in_use):
            self._data_changed()
        self.jobs.wait_for_cancelled("study")

    def _read(self) -> None:
        if not self.data.parameters:
            self._show_state()
            return
        tool, context = VariogramTool(), QgsProcessingContext()
        tool.initAlgorithm()
        context.setProject(QgsProject.instance())
        run = partial(Run, tool, self.data.parameters, context)
        self.jobs.start("study", lambda log: _studied(run(log)), self._take_study)

    def _take_study(self, result: tuple[Study, Histogram]) -> None:
        self.study, histogram = result
        name = self.data.field.currentField() or "Z"
        label = f"ln {name}" if self.data.log.isChecked() else name
        self.histogram_view.show_chart(partial(histogram_chart, histogram, label))
        self._pair()
        if self._is_own_model:
            self._score()

    def _pair(self) -> None:
        if self.study is not None:
            work = partial(Pairs.of, self.study, self.lags.cutoff.value() or None)
            self.jobs.start("pairs", work, self._take_pairs)

    def _take_pairs(self, pairs: Pairs) -> None:
        is_first, self.pairs = self.pairs is None, pairs
        self.lags.show_cutoff(pairs.cutoff)
        self.model.reach = pairs.cutoff
        self._measure()
        if is_first and not self._is_own_model:
            self._autofit()

    def _measure(self) -> None:
        if self.pairs is not None:
            lags = self.lags
            settings = (self.pairs, lags.lags.value(), lags.azimuth, lags.tolerance.value())
            self.jobs.start("table", lambda _: _measured(*settings), self._take_table)

    def _take_table(self, result: tuple[Experimental, Pairs]) -> None:
        self.table, cloud = result
        self.cloud_view.show_chart(partial(cloud_chart, cloud))
        self._draw()

    def _autofit(self) -> None:
        if self.study is None or self.pairs is None:
            return
        keeps = self.fit.keep_shape.isChecked()
        given = VariogramConstraints(
            self.model.model.currentData() if keeps else "auto",
            ratio=None if self.fit.anisotropic.isChecked() else 1.0,
        )
        method, lags = self.fit.method.currentData(), self.lags.lags.value()
        self.messages.clearWidgets()
        work = partial(rank_models, self.study, self.pairs, given, method, lags)
        self.jobs.start("model", work, self._take_fit)

    def _take_fit(self, ranking: list[KrigingModel]) -> None:
        self._is_own_model = False
        self.model.show_model(ranking[0].variogram)
        self.fit.show_score(ranking[0])
        self._draw()

    def _model_edited(self) -> None:
        self._is_own_model = True
        self.messages.clearWidgets()
        self._draw()
        self._score()

    def _score(self) -> None:
        self.fit.show_score(None)
        if self.study is not None and self.model.variogram is not None:
            work = partial(_scored, self.study, self.model.variogram)
            self.jobs.start("model", work, self.fit.show_score)

    def _stop(self) -> None:
        self.jobs.cancel()

    def _draw(self) -> None:
        model = self.model.variogram
        self.fit.ellipse.show_chart(partial(ellipse_chart, model, self.table))
        if self.table is not None and self.pairs is not None:
            chart = partial(variogram_chart, [self.table], model, self.pairs.cutoff)
            self.variogram_view.show_chart(chart)
        elif self.study is None:
            note = "" if self.data.parameters else tr("Add a layer of samples to the project.")
            for view in self._views:
                view.show_chart(None, note)
        self._show_state()

    def _show_state(self) -> None:
        has_model, page = self.model.variogram is not None, self.tabs.currentWidget()
        self.fit.autofit.setEnabled(self.pairs is not None)
        self.save_model.setEnabled(has_model)
        self.krige.setEnabled(has_model and self.study is not None)
        self.save_plot.setEnabled(page in self._views and page.has_chart)
        if not self.jobs.busy:
            self._ticking.stop()
            self.progress.hide()
            self.stop.hide()
        elif not self._ticking.isActive():
            self._ticking.start()

    def _show_progress(self) -> None:
        self.progress.setValue(self.jobs.percentage)
        self.progress.show()
        self.stop.show()

    def _show_log(self, kind: str, entries: list[tuple[str, bool]]) -> None:
        self._logs[kind] = entries
        self.log.setPlainText("\n".join(text for log in self._logs.values() for text, _ in log))
        for text, is_warning in entries:
            if is_warning:
                self.messages.pushMessage(escape(text), Qgis.MessageLevel.Warning, 0)

    def _complain(self, message: str) -> None:
        self.messages.pushMessage(escape(message), Qgis.MessageLevel.Critical, 0)

    def _saved(self) -> VariogramFile | None:
        model, drift = self.model.variogram, self.data.drift.currentData()
        return None if model is None else VariogramFile(model, drift, self.data.transform)

    def _load_model(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, tr("Load Model"), str(self._folder), tr("Variogram models (*.json)")
        )
        if not name:
            return
        self._folder = Path(name).parent
        try:
            saved = VariogramFile.read(name)
        except InputError as error:
            self._complain(str(error))
            return
        self.data.drift.setCurrentIndex(self.data.drift.findData(saved.drift))
        self.data.log.setChecked(saved.transform == "log")
        self.model.show_model(saved.variogram)
        self._model_edited()

    def _save_model(self) -> None:
        saved = self._saved()
        path = self._ask_where(tr("Save Model"), {tr("Variogram models (*.json)"): ".json"})
        if saved is not None and path is not None:
            self._write(path, saved.text.encode())

    def _save_plot(self) -> None:
        svg = self.tabs.currentWidget().svg
        formats = {tr("PNG files (*.png)"): ".png", tr("SVG files (*.svg)"): ".svg"}
        path = self._ask_where(tr("Save Plot"), formats)
        if path is not None:
            self._write(path, svg.encode() if path.suffix.lower() == ".svg" else as_png(svg))

    def _ask_where(self, title: str, suffixes: dict[str, str]) -> Path | None:
        # The dialog adds the suffix itself, so that it asks before replacing the true file.
        dialog = QFileDialog(self, title, str(self._folder), ";;".join(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(suffixes.values())))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path

    def _write(self, path: Path, content: bytes) -> None:
        self._folder = path.parent
        try:
            write_file(path, content)
        except OSError as error:
            self._complain(
                tr("{path} cannot be written: {cause}.", path=path, cause=error.strerror)
            )
        else:
            saved = tr("Saved {path}.", path=path)
            self.messages.pushMessage(escape(saved), Qgis.MessageLevel.Success, 5)

    def _open_kriging(self) -> None:
        saved = self._saved()
        if saved is not None:
            self.kriging_wanted.emit({**self.data.parameters, **kriging_parameters(saved)})


def _studied(run: Run) -> tuple[Study, Histogram]:
    study = read_study(run, run.log)[0]
    return study, Histogram.of(study.values)


def _measured(
    pairs: Pairs, lags: int, azimuth: float | None, tolerance: float
) -> tuple[Experimental, Pairs]:
    cloud = pairs.along(azimuth, tolerance)
    return Experimental.of(cloud, lags, azimuth, tolerance), cloud.thinned(CLOUD_DOTS)


def _scored(study: Study, variogram: Variogram, log: RunLog) -> KrigingModel:
    kriging = kriging_model(study, variogram, feedback=log)
    log.info(tr("Cross-validated {count:,} samples.", count=len(kriging.validation.errors)))
    return kriging
