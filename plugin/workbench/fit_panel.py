"""The automatic fit, and how well the present model predicts the samples."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QGroupBox, QHBoxLayout, QLabel, QPushButton

from ...core.base.language import tr
from ...core.variography.kriging_model import KrigingModel
from .widgets import ChartView, add_row, combo


class FitPanel(QGroupBox):
    def __init__(self) -> None:
        super().__init__(tr("Fit and cross-validation"))
        self.method = combo(
            {
                "auto": tr("auto"),
                "least_squares": tr("least squares"),
                "likelihood": tr("likelihood"),
            }.items()
        )
        self.keep_shape = QCheckBox(tr("Keep the shape"))
        self.keep_shape.setToolTip(tr("Fit only the shape chosen for the model."))
        self.anisotropic = QCheckBox(tr("Allow anisotropy"), checked=True)
        self.autofit = QPushButton(tr("Autofit"))
        self.error, self.standardised, self.best = QLabel(), QLabel(), QLabel()
        self.origin = QLabel()
        self.ellipse = ChartView((150, 140))
        self.ellipse.setMaximumWidth(170)
        self.ellipse.setToolTip(tr("The model's anisotropy, and the directions in the plot."))
        self._least: float | None = None

        fitting, scores, columns = QFormLayout(), QFormLayout(), QHBoxLayout(self)
        add_row(
            fitting,
            tr("Fit by"),
            self.method,
            tr("Least squares follows the dots. Likelihood minds the short distances most."),
        )
        for widget in (self.keep_shape, self.anisotropic, self.autofit):
            fitting.addRow(widget)
        for label, widget, tip in (
            (tr("RMS error"), self.error, tr("Of kriging each sample from the others.")),
            (tr("Least so far"), self.best, tr("Among the models scored on these data.")),
            (
                tr("Standardised error"),
                self.standardised,
                tr("Near 1 if the kriging variance is honest; above 1 if it is too small."),
            ),
        ):
            add_row(scores, label, widget, tip)
        scores.addRow(self.origin)
        self.error.setStyleSheet("font-weight: bold")
        columns.setSpacing(18)
        columns.addLayout(fitting)
        columns.addLayout(scores, 1)
        columns.addWidget(self.ellipse)
        self.forget_scores()

    def show_score(self, kriging: KrigingModel | None) -> None:
        """`kriging` must have its validation worked out already."""
        if kriging is None:
            for label in (self.origin, self.error, self.standardised):
                label.setText("…")
            return
        validation = kriging.validation
        self.origin.setText(tr("Model: {origin}", origin=kriging.origin_text))
        error = validation.rms_error
        self._least = error if self._least is None else min(self._least, error)
        self.error.setText(f"{error:.4g}")
        self.best.setText(f"{self._least:.4g}")
        self.standardised.setText(f"{validation.standardised_error:.2f}")

    def forget_scores(self) -> None:
        self._least = None
        self.best.setText("…")
        self.show_score(None)
