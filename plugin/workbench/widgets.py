"""Small widgets: a box for numbers of any size, and a view of an SVG chart."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from qgis.PyQt.QtCore import QBuffer, QByteArray, QLocale, QRectF, Qt
from qgis.PyQt.QtGui import QImage, QPainter, QPaintEvent, QValidator
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QWidget

from ...core.base.language import tr
from ...ui.reports.charts import SIZE
from ...ui.reports.svg import Size

_STEP = 1.05
_LARGEST = 1e100
_PNG_SCALE = 3


class MagnitudeBox(QDoubleSpinBox):
    """A number of 0 or more, shown to five digits. Each step changes it by 5%."""

    def __init__(self) -> None:
        super().__init__()
        #: Where a step up from 0 goes.
        self.first_step = 1.0
        self.setDecimals(100)
        self.setRange(0, _LARGEST)
        self.setKeyboardTracking(False)

    def textFromValue(self, value: float) -> str:  # noqa: N802
        locale = self.locale()
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        return locale.toString(float(value), "g", 5)

    def valueFromText(self, text: str) -> float:  # noqa: N802
        # Leaving the box must not round the number to what it shows.
        unchanged = text == self.textFromValue(self.value())
        return self.value() if unchanged else self._parsed(text) or 0.0

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        states, number = QValidator.State, self._parsed(text)
        usable = number is not None and self.minimum() <= number <= self.maximum()
        return states.Acceptable if usable else states.Intermediate, text, position

    def stepBy(self, steps: int) -> None:  # noqa: N802
        value = self.value()
        self.setValue(value * _STEP**steps if value else self.first_step * (steps > 0))

    @staticmethod
    def _parsed(text: str) -> float | None:
        number, is_number = QLocale.c().toDouble(text.replace(",", "."))
        return number if is_number else None


class ChartView(QWidget):
    """Draws a chart afresh for each size, so that its text is never stretched."""

    def __init__(self, least: Size) -> None:
        super().__init__()
        self.setMinimumSize(*least)
        self._draw: Callable[[Size], str] | None = None
        self._note = ""
        self._drawn: tuple[Size, QSvgRenderer] | None = None

    def show_chart(self, draw: Callable[[Size], str] | None, note: str = "") -> None:
        """Show what `draw` gives for a size, or else `note`."""
        self._draw, self._note, self._drawn = draw, note, None
        self.update()

    @property
    def has_chart(self) -> bool:
        return self._draw is not None

    @property
    def svg(self) -> str:
        """The chart at its standard size; empty if there is none."""
        return "" if self._draw is None else self._draw(SIZE)

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802
        size = (self.width(), self.height())
        if self._draw is not None and (self._drawn is None or self._drawn[0] != size):
            self._drawn = size, _renderer(self._draw(size))
        painter = QPainter(self)
        if self._drawn is None:
            painter.fillRect(self.rect(), self.palette().base())
            painter.drawText(self.rect(), int(Qt.AlignmentFlag.AlignCenter), self._note)
        else:
            self._drawn[1].render(painter, QRectF(self.rect()))
        painter.end()


def as_png(svg: str) -> bytes:
    renderer = _renderer(svg)
    image = QImage(renderer.defaultSize() * _PNG_SCALE, QImage.Format.Format_RGB32)
    painter = QPainter(image)
    renderer.render(painter)
    painter.end()
    buffer = QBuffer()
    image.save(buffer, "PNG")
    return bytes(buffer.data())


def combo(options: Iterable[tuple[str, str]]) -> QComboBox:
    """Make a list of labels, each with the choice that it stands for."""
    box = QComboBox()
    for choice, label in options:
        box.addItem(label, choice)
    return box


def azimuth_box() -> QDoubleSpinBox:
    box = QDoubleSpinBox(maximum=180, decimals=1, singleStep=5, suffix="°", wrapping=True)
    box.setToolTip(tr("Degrees clockwise from north."))
    return box


def add_row(form: QFormLayout, label: str, widget: QWidget, tip: str) -> None:
    form.addRow(label, widget)
    widget.setToolTip(tip)


def _renderer(svg: str) -> QSvgRenderer:
    return QSvgRenderer(QByteArray(svg.encode()))
