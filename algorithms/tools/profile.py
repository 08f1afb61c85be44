"""faultgrid:profile, curves through profiles and the breaks in them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Stage, checkpoint
from ...core.base.language import tr
from ...core.profiles.constants import DEFAULT_EVIDENCE
from ...core.profiles.profile import METHODS, Profile, fit_profile
from ...ui.reports.profile import MOST_PLOTS, profile_report
from ...ui.styles.breaks import PROFILE_BREAKS, PROFILE_CURVE
from ..base import Tool
from ..parameters.builders import (
    POINTS,
    TABLE,
    Parameter,
    advanced,
    choice,
    field,
    file_output,
    flag,
    layer,
    layer_output,
    nodata_parameter,
    number,
    text,
)
from ..reading.crs import Crs, declared
from ..reading.missing import Missing
from ..reading.profiles import ProfileSamples, has_points, read_profiles
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, point_geometries

_KNOWN_BREAKS = ("JUMPS_AT", "KINKS_AT")
_Fitted = list[tuple[ProfileSamples, Profile]]
_Rows = Iterator[tuple[QgsGeometry, list[object]]]


class ProfileTool(Tool):
    tool_id = "profile"
    title = tr("Fit a profile and find its breaks")
    summary = tr("Fits a curve to values along a line, and finds where it jumps or kinks.")
    explanation = (
        tr(
            "Takes points along a line, or a table of distance and value; one profile, or many "
            "by a group field. The samples may be in any order."
        ),
        tr(
            "Jumps and kinks are found one round after another, as in Izquierdo (2021); the test "
            "for a break is FaultGrid's own. The curve is then fitted with them, so that it does "
            "not swing beside a break."
        ),
    )
    keywords = ("section", "transect", "spline", "smooth", "jump", "kink", "change point", "log")

    def parameters(self) -> list[Parameter]:
        return [
            layer(
                "INPUT",
                tr("Samples"),
                tr("Points along a line, or a table with a distance and a value in each row."),
                [TABLE],
                optional=False,
            ),
            field("FIELD", tr("Value field"), tr("The field to fit. Empty: the points' Z.")),
            field(
                "DISTANCE_FIELD",
                tr("Distance field"),
                tr(
                    "The distance along the profile; a table needs it. Empty: measured from point "
                    "to point, in the layer's units or in metres for longitude and latitude."
                ),
            ),
            field(
                "GROUP_FIELD",
                tr("Group field"),
                tr("The name or number of each sample's profile. Empty: all form one profile."),
            ),
            choice(
                "METHOD",
                tr("Method"),
                tr(
                    "cubic: a spline through every sample. smoothing: a spline that filters "
                    "noise. adaptive: a continuous curve that ramps straight across each jump. "
                    "rbffa: radial basis functions that step at jumps. auto: rbffa, or smoothing "
                    "for more than 1,000 samples."
                ),
                METHODS,
            ),
            flag(
                "FIND_BREAKS",
                tr("Find jumps and kinks"),
                tr("Untick it to break the curve only at the known jumps and kinks, if any."),
                default=True,
            ),
            text(
                "JUMPS_AT",
                tr("Known jumps (distances)"),
                tr(
                    "The distances at which the value is known to step, such as 120, 455.5. They "
                    "apply to every profile. A sample at a jump belongs after it."
                ),
            ),
            text(
                "KINKS_AT",
                tr("Known kinks (distances)"),
                tr("The distances at which only the slope is known to break."),
            ),
            *advanced(*_expert_parameters(), nodata_parameter()),
            layer_output(
                "OUTPUT",
                tr("Curve"),
                tr(
                    "Points along the curve, with the 'profile', the 'piece' between breaks, the "
                    "'distance' and the 'estimate'. They lie on the map, or for a table at x = "
                    "distance and y = estimate."
                ),
                POINTS,
                ticked=True,
            ),
            layer_output(
                "OUTPUT_BREAKS",
                tr("Breaks"),
                tr(
                    "A point for each break, with its 'profile', 'kind' (jump or kink), "
                    "'distance' and 'size' (the change of value or of slope), the distances of "
                    "the samples 'before' and 'after' it, and whether it was 'known'."
                ),
                POINTS,
                ticked=True,
            ),
            file_output(
                "REPORT",
                tr("Plot"),
                tr("One HTML page that plots each profile and lists its breaks."),
                tr("HTML files (*.html)"),
                ticked=True,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"JUMP_COUNT": tr("Jumps found"), "KINK_COUNT": tr("Kinks found")}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        source = run.algorithm.parameterAsSource(run.values, "INPUT", run.context)
        if source is None:
            raise InputError(tr("{input} cannot be opened.", input=run.label("INPUT")))
        value, *others = map(run.text, ("FIELD", "DISTANCE_FIELD", "GROUP_FIELD", "ERROR_FIELD"))
        distance, group, error = others
        fitted = _fit_all(
            run,
            read_profiles(
                source, value, distance, group, error, Missing.of(run), Stage(run.log, 0, 0.1)
            ),
        )
        kinds = [each.kind for _, profile in fitted for each in profile.breaks]
        jumps, kinks = kinds.count("jump"), kinds.count("kink")
        run.log.info(
            tr(
                "Profiles: {count:,}. Jumps: {jumps:,}. Kinks: {kinks:,}.",
                count=len(fitted),
                jumps=jumps,
                kinks=kinks,
            )
        )
        crs = declared(source.sourceCrs()) if has_points(source) else Crs()
        point = QgsWkbTypes.Type.Point
        if "OUTPUT" in outputs:
            columns = fields_of(profile=str, piece=int, distance=float, estimate=float)
            curve = Features(columns, point, crs, _curve_rows(fitted, run.number("STEP")))
            outputs.write_features("OUTPUT", curve, PROFILE_CURVE)
        if "OUTPUT_BREAKS" in outputs:
            columns = fields_of(
                profile=str,
                kind=str,
                distance=float,
                size=float,
                before=float,
                after=float,
                known=bool,
            )
            breaks = Features(columns, point, crs, _break_rows(fitted))
            outputs.write_features("OUTPUT_BREAKS", breaks, PROFILE_BREAKS)
        if "REPORT" in outputs:
            if len(fitted) > MOST_PLOTS:
                run.log.warn(tr("Only the first {most} profiles are plotted.", most=MOST_PLOTS))
            named = {samples.name: profile for samples, profile in fitted}
            page = profile_report(
                self.title, source.sourceName(), named, value or "Z", run.log.entries
            )
            outputs.write_text("REPORT", page)
        return {"JUMP_COUNT": jumps, "KINK_COUNT": kinks}


def _expert_parameters() -> list[Parameter]:
    slope_help = tr("Clamps the cubic spline, in value per distance. Empty: a natural end.")
    return [
        number(
            "MIN_EVIDENCE",
            tr("Least evidence for a break"),
            tr(
                "The log-likelihood that a break must gain. Less finds fainter breaks, and some "
                "that are due to chance. Empty: {default:g}.",
                default=DEFAULT_EVIDENCE,
            ),
            minimum=1,
            decimals=1,
        ),
        field(
            "ERROR_FIELD",
            tr("Error field"),
            tr(
                "For smoothing and rbffa: each sample's standard deviation, in the values' units. "
                "The curve may miss a sample by about that much. 0 or NULL: the sample has no "
                "error of its own."
            ),
        ),
        number(
            "NOISE",
            tr("Noise"),
            tr(
                "For the smoothing spline: by how much it may miss the samples, as an RMS in the "
                "units of the values. Empty: chosen from the data."
            ),
            minimum=0,
        ),
        number("START_SLOPE", tr("Slope at the start"), slope_help),
        number("END_SLOPE", tr("Slope at the end"), slope_help),
        number(
            "STEP",
            tr("Step of the curve"),
            tr(
                "The distance between the points of the curve. Empty: a round number near a "
                "quarter of the sample spacing."
            ),
            minimum=0,
        ),
    ]


def _fit_all(run: Run, profiles: list[ProfileSamples]) -> _Fitted:
    fitted = []
    jumps, kinks = (run.numbers(name) if run.is_set(name) else () for name in _KNOWN_BREAKS)
    for done, samples in enumerate(profiles):
        checkpoint(run.log, 0.1 + 0.8 * done / len(profiles))
        if len(profiles) > 1 and np.ptp(samples.distances) == 0:
            run.log.warn(
                tr("Skipped the profile '{name}', which has only one place.", name=samples.name)
            )
            continue
        profile = fit_profile(
            samples.distances,
            samples.values,
            run.choice("METHOD"),
            find_breaks=run.flag("FIND_BREAKS"),
            min_evidence=run.number("MIN_EVIDENCE") or DEFAULT_EVIDENCE,
            noise=run.number("NOISE"),
            end_slopes=(run.number("START_SLOPE"), run.number("END_SLOPE")),
            jumps_at=jumps,
            kinks_at=kinks,
            errors=samples.errors,
            feedback=run.log,
        )
        fitted.append((samples, profile))
    if not fitted:
        raise InputError(tr("Each profile has only one place. Check the group field."))
    return fitted


def _geometries(samples: ProfileSamples, table: Floats) -> Iterator[QgsGeometry]:
    """Place rows of distance and value on the map, or as a graph if there is no map."""
    points = table if samples.route is None else samples.route.points_at(table[:, 0])
    return point_geometries(points)


def _curve_rows(fitted: _Fitted, step: float | None) -> _Rows:
    for samples, profile in fitted:
        for piece, table in enumerate(profile.pieces(step), 1):
            for geometry, row in zip(_geometries(samples, table), table.tolist()):
                yield geometry, [samples.name, piece, *row]


def _break_rows(fitted: _Fitted) -> _Rows:
    for samples, profile in fitted:
        distances = np.array([each.distance for each in profile.breaks])
        table = np.column_stack([distances, profile(distances)])
        for geometry, each in zip(_geometries(samples, table), profile.breaks):
            row = [each.kind, each.distance, each.size, *each.between, each.known]
            yield geometry, [samples.name, *row]
