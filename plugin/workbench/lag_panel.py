"""The lags and the direction of the experimental variogram."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QSpinBox,
    QToolButton,
)

from ...core.base.language import tr
from ...core.variography.experimental import LAGS, MOST_LAGS, TOLERANCE
from .widgets import MagnitudeBox, add_row, azimuth_box

_TURN = 15


class LagPanel(QGroupBox):
    cutoff_changed = pyqtSignal()
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Experimental variogram"))
        self.lags = QSpinBox()
        self.lags.setRange(1, MOST_LAGS)
        self.lags.setValue(LAGS)
        self.cutoff = MagnitudeBox()
        self.directional = QCheckBox(tr("Direction"))
        self.direction = azimuth_box()
        self.tolerance = QDoubleSpinBox(minimum=1, maximum=90, decimals=1, suffix="°")
        self.tolerance.setSingleStep(2.5)
        self.tolerance.setValue(TOLERANCE)
        self.back, self.forward = QToolButton(text="↺"), QToolButton(text="↻")
        self.back.setToolTip(tr("Turn the direction {step}° anticlockwise.", step=_TURN))
        self.forward.setToolTip(tr("Turn the direction {step}° clockwise.", step=_TURN))

        form, turning = QFormLayout(self), QHBoxLayout()
        add_row(form, tr("Lags"), self.lags, tr("How many classes the distances are put in."))
        add_row(
            form,
            tr("Largest distance"),
            self.cutoff,
            tr("In the layer's units, or metres for degrees. 0: a third of the diagonal."),
        )
        turning.addWidget(self.direction, 1)
        turning.addWidget(self.back)
        turning.addWidget(self.forward)
        form.addRow(self.directional, turning)
        add_row(
            form, tr("Tolerance"), self.tolerance, tr("How far off the direction a pair may be.")
        )

        self.cutoff.valueChanged.connect(self.cutoff_changed)
        self.back.clicked.connect(lambda: self._turn(-_TURN))
        self.forward.clicked.connect(lambda: self._turn(_TURN))
        self.directional.toggled.connect(self.changed)
        self.lags.valueChanged.connect(self.changed)
        for box in (self.direction, self.tolerance):
            box.setEnabled(False)
            box.valueChanged.connect(self.changed)
            self.directional.toggled.connect(box.setEnabled)

    @property
    def azimuth(self) -> float | None:
        return self.direction.value() if self.directional.isChecked() else None

    def show_cutoff(self, cutoff: float) -> None:
        self.cutoff.blockSignals(True)
        self.cutoff.setValue(cutoff)
        self.cutoff.blockSignals(False)

    def _turn(self, degrees: float) -> None:
        if self.directional.isChecked():
            self.direction.setValue((self.direction.value() + degrees) % 180)
        self.directional.setChecked(True)
