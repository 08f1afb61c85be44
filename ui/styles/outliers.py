"""The style of checked samples: likely outliers and repeated places stand out."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsMarkerSymbol, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.base.language import tr
from ..reports.charts import OVER_COLOUR, UNDER_COLOUR
from .surfaces import UNSTYLED, Style

#: The fields that pointstatistics appends, from 'repeats' to 'outlier'.
_ADDED_FIELDS = 6


def _style_checked(layer: QgsVectorLayer) -> None:
    # By position, since a field is renamed where the input already had its name.
    repeats, *_, outlier = map(
        QgsExpression.quotedColumnRef, layer.fields().names()[-_ADDED_FIELDS:]
    )
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, colour, size in (
        (tr("Other samples"), f"NOT coalesce({outlier} OR {repeats} > 1, FALSE)", "#9a9a9a", "1.4"),
        (tr("Repeated places"), f"{repeats} > 1", UNDER_COLOUR, "2.4"),
        (tr("Likely outliers"), outlier, OVER_COLOUR, "3.4"),
    ):
        symbol = QgsMarkerSymbol.createSimple(
            {"color": colour, "size": size, "outline_color": "white"}
        )
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


OUTLIERS = Style(_style_checked, UNSTYLED.height)
