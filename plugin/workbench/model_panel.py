"""The numbers of the variogram model, one structure at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QToolButton,
)

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.variography.least_squares import resembling
from ...core.variography.model import MOST_SMOOTHNESS, Structure, Variogram
from ...core.variography.shapes import MODELS
from .widgets import MagnitudeBox, add_row, azimuth_box, combo


class ModelPanel(QGroupBox):
    """It holds the model, and its boxes only show it: an edit changes one number, and no other."""

    edited = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(tr("Model"))
        self.variogram: Variogram | None = None
        #: The distance up to which a changed model should resemble the last.
        self.reach = 1.0
        self._showing = False
        self.structure = QComboBox()
        self.add, self.remove = QToolButton(text="+"), QToolButton(text="\N{MINUS SIGN}")
        self.add.setToolTip(tr("Add a structure to the sum."))
        self.remove.setToolTip(tr("Remove this structure."))
        self.model = combo((name, name) for name in MODELS)
        self.sill, self.range, self.nugget = MagnitudeBox(), MagnitudeBox(), MagnitudeBox()
        self.smoothness = QDoubleSpinBox(minimum=0.1, maximum=MOST_SMOOTHNESS, singleStep=0.5)
        self.azimuth = azimuth_box()
        self.ratio = QDoubleSpinBox(minimum=0.01, maximum=1, decimals=3, singleStep=0.05)
        self._lay_out()

        self.structure.activated.connect(lambda: self.show_model(self.variogram))
        self.add.clicked.connect(lambda: self._edit(self._with_another))
        self.remove.clicked.connect(lambda: self._edit(self._replaced))
        self.model.currentIndexChanged.connect(lambda: self._edit(self._reshaped))
        for name in ("sill", "range", "smoothness", "nugget", "azimuth", "ratio"):
            box = getattr(self, name)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(partial(self._set_number, name))
        self.show_model(None)

    def show_model(self, variogram: Variogram | None, row: int | None = None) -> None:
        self.variogram = variogram
        self.setEnabled(variogram is not None)
        if variogram is None:
            return
        self._showing = True
        count = len(variogram.structures)
        row = min(max(self._row if row is None else row, 0), count - 1)
        self.structure.clear()
        self.structure.addItems(
            [tr("{number} of {count}", number=each + 1, count=count) for each in range(count)]
        )
        self.structure.setCurrentIndex(row)
        for widget in (self.structure, self.remove, self.model, self.sill, self.range):
            widget.setEnabled(count > 0)
        self.smoothness.setEnabled(False)
        if count:
            self._show_structure(variogram.structures[row])
        self.nugget.first_step = float(variogram(self.reach)[0]) / 100
        self.nugget.setValue(variogram.nugget)
        self.azimuth.setValue(variogram.azimuth % 180)
        self.ratio.setValue(variogram.ratio)
        self._showing = False

    @property
    def _row(self) -> int:
        return self.structure.currentIndex()

    def _lay_out(self) -> None:
        self._form, choosing = QFormLayout(self), QHBoxLayout()
        choosing.addWidget(self.structure, 1)
        choosing.addWidget(self.add)
        choosing.addWidget(self.remove)
        self._form.addRow(tr("Structure"), choosing)
        for label, widget, tip in (
            (tr("Shape"), self.model, tr("The shape of this structure.")),
            (tr("Partial sill"), self.sill, tr("Its rise above the nugget.")),
            (tr("Range"), self.range, tr("Its distance parameter along the major axis.")),
            (tr("Smoothness"), self.smoothness, tr("Of the matern shape: 0.5 is the exponential.")),
            (tr("Nugget"), self.nugget, tr("The jump at no distance.")),
            (tr("Azimuth"), self.azimuth, tr("The major axis, in degrees clockwise from north.")),
            (tr("Ratio"), self.ratio, tr("The minor range over the major; 1 for no anisotropy.")),
        ):
            add_row(self._form, label, widget, tip)

    def _show_structure(self, structure: Structure) -> None:
        self.model.setCurrentIndex(self.model.findData(structure.model))
        self.sill.setValue(structure.sill)
        self.range.setValue(structure.range)
        self.smoothness.setValue(structure.smoothness)
        self.smoothness.setEnabled(structure.model == "matern")
        sill, length = {
            "linear": (tr("Rise"), tr("Over distance")),
            "power": (tr("Factor"), tr("Exponent")),
        }.get(structure.model, (tr("Partial sill"), tr("Range")))
        self._form.labelForField(self.sill).setText(sill)
        self._form.labelForField(self.range).setText(length)

    def _edit(self, change: Callable[[Variogram], Variogram]) -> None:
        if self._showing or self.variogram is None:
            return
        try:
            changed = change(self.variogram)
        except InputError as error:
            self.show_model(self.variogram)
            self.refused.emit(str(error))
            return
        grew = len(changed.structures) > len(self.variogram.structures)
        self.show_model(changed, len(changed.structures) - 1 if grew else None)
        self.edited.emit()

    def _set_number(self, name: str, value: float) -> None:
        number: dict[str, Any] = {name: value}
        if hasattr(self.variogram, name):
            self._edit(lambda old: replace(old, **number))
        else:
            self._edit(
                lambda old: self._replaced(old, replace(old.structures[self._row], **number))
            )

    def _replaced(self, old: Variogram, *new: Structure) -> Variogram:
        before, after = old.structures[: self._row], old.structures[self._row + 1 :]
        return replace(old, structures=(*before, *new, *after))

    def _reshaped(self, old: Variogram) -> Variogram:
        shape = self.model.currentData()
        return self._replaced(old, resembling(old.structures[self._row], shape, self.reach))

    def _with_another(self, old: Variogram) -> Variogram:
        small = Structure("spherical", float(old(self.reach)[0]) / 10, self.reach / 4)
        return replace(old, structures=(*old.structures, small))
