"""The choice of samples and faults."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsWkbTypes,
)
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QRegularExpression, pyqtSignal
from qgis.PyQt.QtGui import QRegularExpressionValidator
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
)

from ...core.base.language import tr
from ...host.compat import layer_filters
from .widgets import add_row, combo

_NUMBER = r"(-?[0-9]{1,15}([.,][0-9]*)?)?"


class DataPanel(QGroupBox):
    #: Other values were chosen, for which the present model means nothing.
    subject_changed = pyqtSignal()
    changed = pyqtSignal()

    def __init__(self, active: QgsMapLayer | None) -> None:
        super().__init__(tr("Data"))
        self.layer, self.field = QgsMapLayerComboBox(), QgsFieldComboBox()
        self.layer.setFilters(layer_filters("PointLayer", "LineLayer"))
        self.field.setAllowEmptyFieldName(True)
        self.faults = QgsMapLayerComboBox()
        self.faults.setFilters(layer_filters("LineLayer", "PolygonLayer"))
        self.faults.setAllowEmptyLayer(True)
        self.faults.setLayer(None)
        self.drift = combo(
            {
                "constant": tr("constant"),
                "linear": tr("linear"),
                "quadratic": tr("quadratic"),
            }.items()
        )
        self.nodata = QLineEdit()
        self.nodata.setValidator(QRegularExpressionValidator(QRegularExpression(_NUMBER), self))
        self.log = QCheckBox(tr("Logarithm"))
        self.selected = QCheckBox(tr("Selected only"))
        self.reload = QPushButton(tr("Reload"))
        self.reload.setToolTip(tr("Read the layers again, after an edit or a new selection."))

        form, switches = QFormLayout(self), QHBoxLayout()
        add_row(form, tr("Samples"), self.layer, tr("Points, or lines such as contours."))
        add_row(form, tr("Value field"), self.field, tr("Empty: the geometry's Z."))
        missing = tr("A number that stands for no value, such as -9999.")
        add_row(form, tr("Missing value"), self.nodata, missing)
        add_row(form, tr("Faults"), self.faults, tr("Pairs that cross a fault are left out."))
        add_row(form, tr("Drift"), self.drift, tr("The regional trend to take off first."))
        for widget in (self.log, self.selected, self.reload):
            switches.addWidget(widget)
        form.addRow(switches)

        self._start_on(active)
        self.layer.layerChanged.connect(self._choose_field)
        self.field.fieldChanged.connect(self.subject_changed)
        self.log.toggled.connect(self.subject_changed)
        for signal in (
            self.subject_changed,
            self.nodata.editingFinished,
            self.faults.layerChanged,
            self.drift.currentIndexChanged,
            self.selected.toggled,
            self.reload.clicked,
        ):
            signal.connect(self.changed)

    @property
    def parameters(self) -> dict[str, Any]:
        """The choices as the variogram and kriging tools take them; empty without a layer."""
        layer, faults = self.layer.currentLayer(), self.faults.currentLayer()
        if layer is None:
            return {}
        selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        code = self.nodata.text()
        return {
            "INPUT": selection if self.selected.isChecked() else layer.id(),
            "FIELD": self.field.currentField(),
            **({"NODATA": float(code.replace(",", "."))} if code.strip("-") else {}),
            "FAULTS": None if faults is None else faults.id(),
            "DRIFT": self.drift.currentData(),
            "TRANSFORM": self.transform,
        }

    @property
    def transform(self) -> str:
        return "log" if self.log.isChecked() else "none"

    def _start_on(self, active: QgsMapLayer | None) -> None:
        """Prefer the active layer, but points to lines: those are more often the faults."""
        offered = [self.layer.layer(row) for row in range(self.layer.count())]
        points = QgsWkbTypes.GeometryType.PointGeometry
        if offered:
            self.layer.setLayer(
                max(offered, key=lambda layer: (layer.geometryType() == points, layer is active))
            )
        self._choose_field()

    def _choose_field(self) -> None:
        layer = self.layer.currentLayer()
        self.field.setLayer(layer)
        numeric = [] if layer is None else [each for each in layer.fields() if each.isNumeric()]
        # Whole numbers are more often identifiers than measurements.
        numeric.sort(key=lambda field: "int" in field.typeName().lower())
        self.field.setField(numeric[0].name() if numeric else "")
        self.subject_changed.emit()
