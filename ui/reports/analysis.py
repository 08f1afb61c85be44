"""The HTML reports of the variogram and of the point statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.base.arrays import Floats, Indices
from ...core.base.language import grouped, tr
from ...core.base.listing import MOST_NAMED, listed
from ...core.statistics.point_statistics import PointStatistics
from ...core.statistics.summary import Histogram, Summary
from ...core.variography.experimental import Experimental, fan
from ...core.variography.kriging_model import KrigingModel
from ...core.variography.pairs import Pairs
from .charts import CLOUD_DOTS, cloud_chart, histogram_chart, residual_map, variogram_chart
from .page import FIGURE_SIZE, Log, beside, figure, listing, page, paragraph, table

_MOST_LISTED = 20


def variogram_report(
    subject: str,
    ranking: Sequence[KrigingModel],
    pairs: Pairs,
    tables: Sequence[Experimental],
    lags: int,
    log: Log,
) -> str:
    chosen = ranking[0]
    model = chosen.variogram
    figures = [
        figure(
            variogram_chart(tables, model, pairs.cutoff, FIGURE_SIZE),
            tr("The experimental variogram and the model. Larger dots rest on more pairs."),
        )
    ]
    if model.ratio < 1:
        axes = fan(pairs, lags, 4, model.azimuth)[::2]
        figures.append(
            figure(
                variogram_chart(axes, model, pairs.cutoff, FIGURE_SIZE),
                tr("Along and across the model's major axis."),
            )
        )
    figures.append(
        figure(
            cloud_chart(pairs, FIGURE_SIZE),
            tr("The cloud: a dot for each pair, of {most:,} at most.", most=CLOUD_DOTS),
        )
    )
    tried = listing(
        [tr("Model"), tr("Nugget"), tr("Anisotropy"), tr("Fit"), *_scores(chosen)],
        (
            [*each.variogram.described().values(), each.origin_text, *_scores(each).values()]
            for each in ranking
        ),
    )
    rule = tr(
        "Each model predicts the samples by kriging, leaving out one at a time. The first row is "
        "the one chosen: a curve that follows the variogram gives way only to a model that "
        "predicts better by more than chance. A standardised error near 1 means that the kriging "
        "variance is honest."
    )
    sections = {
        tr("Model"): table({**chosen.described(), **_scores(chosen)}) + "".join(figures),
        tr("Models tried"): paragraph(rule) + tried,
    }
    return page(tr("Variogram"), subject, sections, log)


def statistics_report(
    subject: str, statistics: PointStatistics, histogram: Histogram, in_degrees: bool, log: Log
) -> str:
    values = figure(histogram_chart(histogram, tr("Value"), FIGURE_SIZE), tr("The values."))
    sections = {
        tr("Values"): beside(summary_rows(statistics.summary), values),
        tr("Spacing"): _spacing(statistics),
        tr("Repeated places"): _repeats(statistics),
        tr("Likely outliers"): _outliers(statistics, in_degrees),
    }
    return page(tr("Point statistics"), subject, sections, log)


def summary_rows(summary: Summary) -> dict[str, str]:
    return {
        tr("Count"): grouped(summary.count),
        tr("Minimum"): f"{summary.minimum:.6g}",
        tr("Lower quartile"): f"{summary.lower_quartile:.6g}",
        tr("Median"): f"{summary.median:.6g}",
        tr("Upper quartile"): f"{summary.upper_quartile:.6g}",
        tr("Maximum"): f"{summary.maximum:.6g}",
        tr("Mean"): f"{summary.mean:.6g}",
        tr("Standard deviation"): f"{summary.standard_deviation:.4g}",
        tr("Skewness"): f"{summary.skewness:.2f}",
    }


def _scores(kriging: KrigingModel) -> dict[str, str]:
    return {
        tr("RMS error"): f"{kriging.validation.rms_error:.4g}",
        tr("Standardised error"): f"{kriging.validation.standardised_error:.2f}",
    }


def _spacing(statistics: PointStatistics) -> str:
    if statistics.spacing is None:
        return paragraph(tr("All the samples are at one place."))
    rows = summary_rows(statistics.spacing)
    if statistics.clark_evans is not None:
        rows[tr("Clark-Evans ratio")] = f"{statistics.clark_evans:.2f}"
    chart = histogram_chart(Histogram.of(statistics.nearest), tr("Distance"), FIGURE_SIZE)
    caption = tr(
        "The distance from each place to the nearest other. The Clark-Evans ratio is near 1 for "
        "random points, lower for clusters or lines, and about 2 for a regular grid."
    )
    return beside(rows, figure(chart, caption))


def _repeats(statistics: PointStatistics) -> str:
    rows = np.flatnonzero(statistics.repeats > 1)
    if len(rows) == 0:
        return paragraph(tr("No two samples share a place."))
    columns = {tr("Samples"): statistics.repeats.astype(float), tr("Spread"): statistics.spreads}
    return paragraph(
        tr(
            "Places with more than one sample: {count:,}. Those that disagree most come first.",
            count=len(rows),
        )
    ) + _places(statistics, rows, statistics.spreads, columns)


def _outliers(statistics: PointStatistics, in_degrees: bool) -> str:
    scores, rows = statistics.scores, np.flatnonzero(statistics.outliers)
    scored = np.flatnonzero(np.isfinite(scores))
    if len(scored) == 0:
        return paragraph(tr("There are too few places to compare each with its neighbours."))
    summary = tr(
        "Places more than {threshold:g} standard deviations off the plane through their "
        "neighbours: {count:,}. Each may be a wrong value, a wrong position, a real peak, or lie "
        "by a fault that was not given.",
        threshold=statistics.threshold,
        count=len(rows),
    )
    columns = {tr("Expected"): statistics.expected, tr("Score"): scores}
    # The map thins many marks out, which must not lose the outliers.
    shown = np.union1d(rows[:2500], scored[:: len(scored) // 2500 + 1])
    chart = residual_map(
        statistics.places.points[shown], scores[shown], statistics.faults, in_degrees, FIGURE_SIZE
    )
    caption = tr("Scores by place: red above the neighbours, blue below.")
    worst = _places(statistics, rows, np.abs(scores), columns) if len(rows) else ""
    return paragraph(summary) + worst + figure(chart, caption)


def _places(
    statistics: PointStatistics, rows: Indices, rank: Floats, columns: Mapping[str, Floats]
) -> str:
    places = statistics.places
    numbers = [places.values, *columns.values()]
    shown = rows[np.argsort(-rank[rows], kind="stable")[:_MOST_LISTED]]
    headings = ["x", "y", tr("Value"), *columns]
    cells = [
        [*(f"{each:.10g}" for each in places.points[row]), *(f"{n[row]:.6g}" for n in numbers)]
        for row in shown
    ]
    if statistics.names:
        headings.append(tr("Name or feature id"))
        for line, names in zip(cells, map(statistics.names_at, shown)):
            line.append(listed(map(str, names[:MOST_NAMED]), len(names)))
    return listing(headings, cells)
