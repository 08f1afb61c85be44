"""faultgrid:pointstatistics, a look at the samples before gridding them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsFields, QgsGeometry

from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.statistics.point_statistics import OUTLIER_SCORE, PointStatistics
from ...core.statistics.summary import Histogram
from ...host.compat import make_field
from ...ui.reports.analysis import statistics_report
from ...ui.styles.outliers import OUTLIERS
from ..base import Tool
from ..parameters.builders import (
    POINTS,
    TABLE,
    Parameter,
    advanced,
    html_report,
    integer,
    layer,
    layer_output,
    number,
)
from ..parameters.faults import faults_parameter
from ..parameters.gridding import preparation_settings, record_parameters, sample_parameters
from ..reading.features import each_feature, points_of
from ..reading.samples import read_map
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, or_null, plain_table, unused_name

#: Well past the skewness of 1 that is usually called high, so that the hint is rarely idle.
_SKEWED = 1.5


class PointStatisticsTool(Tool):
    tool_id = "pointstatistics"
    title = tr("Point statistics")
    summary = tr("Summarises values and spacing, and finds repeated places and likely outliers.")
    explanation = (
        tr(
            "Run it before gridding. The report gives the distribution of the values, the spacing "
            "of the points, the places sampled more than once, and the likely outliers."
        ),
        tr(
            "An outlier here is a value far off the plane through its neighbours, even if it is "
            "ordinary for the map as a whole. Give the faults, so that no sample is compared with "
            "the other side of one."
        ),
    )
    keywords = ("summary", "histogram", "duplicates", "outliers", "spacing", "quality")

    def parameters(self) -> list[Parameter]:
        samples = layer(
            "INPUT", tr("Samples"), tr("Points such as well tops."), [POINTS], optional=False
        )
        return [
            samples,
            *(each for each in sample_parameters() if each.name() == "FIELD"),
            faults_parameter(),
            *advanced(
                number(
                    "THRESHOLD",
                    tr("Outlier threshold"),
                    tr(
                        "How many standard deviations off its neighbours a likely outlier is. "
                        "Empty: {default:g}.",
                        default=OUTLIER_SCORE,
                    ),
                    minimum=0,
                    decimals=2,
                ),
                integer(
                    "BINS",
                    tr("Histogram bins"),
                    tr("Empty: chosen from the number of samples."),
                    minimum=1,
                ),
                *(each for each in preparation_settings() if each.name() == "MERGE_DISTANCE"),
                *record_parameters(),
            ),
            layer_output(
                "OUTPUT",
                tr("Checked samples"),
                tr(
                    "The samples, copied with fields added: 'repeats' (samples at the place), "
                    "their 'spread', the distance to the 'nearest' other place, the value "
                    "'expected' from the neighbours, the 'score' of the departure from it, and "
                    "'outlier'."
                ),
                POINTS,
                ticked=True,
            ),
            layer_output(
                "OUTPUT_HISTOGRAM",
                tr("Histogram"),
                tr("A table with the 'lower' and 'upper' edge and the 'count' of each bin."),
                TABLE,
            ),
            html_report(
                tr("One HTML page with the figures, histograms, and the places to check."),
                ticked=True,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "COUNT": tr("Count"),
            "MINIMUM": tr("Minimum"),
            "LOWER_QUARTILE": tr("Lower quartile"),
            "MEDIAN": tr("Median"),
            "UPPER_QUARTILE": tr("Upper quartile"),
            "MAXIMUM": tr("Maximum"),
            "MEAN": tr("Mean"),
            "STANDARD_DEVIATION": tr("Standard deviation"),
            "SKEWNESS": tr("Skewness"),
            "SPACING": tr("Median distance to the nearest place"),
            "REPEATED_PLACES": tr("Repeated places"),
            "OUTLIERS": tr("Likely outliers"),
        }

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        threshold = run.number("THRESHOLD")
        data, crs, subject = read_map(run, Stage(run.log, 0, 0.2))
        statistics = PointStatistics.of(
            data,
            run.number("MERGE_DISTANCE"),
            OUTLIER_SCORE if threshold is None else threshold,
            Stage(run.log, 0.2, 0.6),
        )
        summary, spacing = statistics.summary, statistics.spacing
        histogram = Histogram.of(statistics.samples.values, run.optional_integer("BINS"))
        outliers = int(statistics.outliers.sum())
        run.log.info(tr("Likely outliers: {count:,}.", count=outliers))
        if summary.skewness > _SKEWED and summary.minimum > 0:
            run.log.info(tr("The values are positive and skewed: try the log transform."))

        if "OUTPUT" in outputs:
            outputs.write_features("OUTPUT", _checked(run, statistics), OUTLIERS)
        if "OUTPUT_HISTOGRAM" in outputs:
            outputs.write_features("OUTPUT_HISTOGRAM", _bins(histogram))
        if "REPORT" in outputs:
            page = statistics_report(
                subject, statistics, histogram, crs.isGeographic(), run.log.entries
            )
            outputs.write_text("REPORT", page)
        return {
            **{name.upper(): value for name, value in vars(summary).items()},
            "SPACING": None if spacing is None else spacing.median,
            "REPEATED_PLACES": int((statistics.repeats > 1).sum()),
            "OUTLIERS": outliers,
        }


def _bins(histogram: Histogram) -> Features:
    table = np.column_stack([histogram.edges[:-1], histogram.edges[1:], histogram.counts])
    return plain_table(fields_of(lower=float, upper=float, count=float), table.tolist())


def _checked(run: Run, statistics: PointStatistics) -> Features:
    """Copy the features in order. One of several points stands by its worst score."""
    source = run.features("INPUT")
    columns = {
        "repeats": statistics.repeats,
        "spread": statistics.spreads,
        "nearest": statistics.nearest,
        "expected": statistics.expected,
        "score": statistics.scores,
    }
    fields = QgsFields(source.fields())
    for name, kind in {**dict.fromkeys(columns, float), "outlier": bool}.items():
        fields.append(make_field(unused_name(name, fields), kind))
    table, outliers = np.column_stack(list(columns.values())), statistics.outliers
    sizes = np.nan_to_num(np.abs(statistics.scores))

    def rows() -> Iterator[tuple[QgsGeometry, list[object]]]:
        for feature in each_feature(source, Stage(run.log, 0.6, 0.95), attributes=None):
            geometry = feature.geometry()
            found = [statistics.place_at(x, y) for x, y, _ in points_of(geometry)]
            places = [place for place in found if place is not None]
            added: list[object] = [None] * (len(columns) + 1)
            if places:
                place = max(places, key=sizes.__getitem__)
                added = [*or_null(table[place].tolist()), bool(outliers[place])]
            yield geometry, [*feature.attributes(), *added]

    return Features(fields, source.wkbType(), source.sourceCrs(), rows())
