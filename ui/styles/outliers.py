"""The style of checked samples: likely outliers and repeated places stand out."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsVectorLayer

from ...core.base.language import tr
from ..reports.charts import OVER_COLOUR, UNDER_COLOUR
from .surfaces import UNSTYLED, Style, draw_by_rules, marker

#: The fields that pointstatistics appends, from 'repeats' to 'outlier'.
_ADDED_FIELDS = 6


def _style_checked(layer: QgsVectorLayer) -> None:
    # By position, since a field is renamed where the input already had its name.
    repeats, *_, outlier = map(
        QgsExpression.quotedColumnRef, layer.fields().names()[-_ADDED_FIELDS:]
    )
    others = f"NOT coalesce({outlier} OR {repeats} > 1, FALSE)"
    rules = [
        (others, marker("#9a9a9a", 1.4), tr("Other samples")),
        (f"{repeats} > 1", marker(UNDER_COLOUR, 2.4), tr("Repeated places")),
        (outlier, marker(OVER_COLOUR, 3.4), tr("Likely outliers")),
    ]
    draw_by_rules(layer, rules)


OUTLIERS = Style(_style_checked, UNSTYLED.height)
