"""Simple, ordinary and universal kriging, across faults and creases through the lift."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import Feedback, Stage
from ..base.language import tr
from ..gridding.method import Method
from ..gridding.surface import Problem, Surface
from ..kernel.constraints import Fitted
from ..kernel.drift import KnownDrift
from ..kernel.fitting import warn_of_zone
from ..kernel.surface import KernelSurface
from ..variography.constraints import VariogramConstraints
from ..variography.fitting import fit_for_kriging
from ..variography.kriging_model import KrigingModel, kriging_model
from ..variography.model import Variogram
from ..variography.study import DRIFTS, Study

DRIFT_CHOICES = (*DRIFTS, "known_mean")
ERROR_MEASURES = ("variance", "yamamoto")
#: Each pixel may need a system of its own, whose cost is the cube of this.
MOST_NEIGHBOURS = 256


@dataclass(frozen=True)
class Kriging(VariogramConstraints, Method):
    """Kriging with its variance. The variogram is fitted, but for the parts that are given.

    The estimate is ``Σ w_i z_i``, with the weights of least error variance that reproduce the
    drift. Faults and creases lengthen the distances between samples, as in `RBFFA`. The variogram
    that was used is `surface.method.variogram`.

    Parameters
    ----------
    model, sill, range, nugget, smoothness, azimuth, ratio
        As for `Variogram.of`. Whatever is None or "auto" is fitted. A model with both a sill and
        a range is taken as it stands.
    variogram
        A whole model, such as a sum, in place of `model` and its numbers.
    drift
        "known_mean" is simple kriging, "constant" ordinary, "linear" and "quadratic" universal.
    mean
        For the "known_mean" drift.
    neighbours
        Use exactly this many nearest samples, up to 256; 0 for all.
    filter_nugget
        Take the nugget as an error of measurement, and estimate the values without it.
    zone_width
        The width over which a fault's step is spread. None chooses it with the "auto" model, and
        keeps faults sharp with any other.
    fitted
        The rest of what a fit chose, as it stands in `MapSurface.method`.
    error_measure
        What `MapSurface.with_variance` gives: the kriging "variance", or "yamamoto", which is
        ``Σ w_i (z_i - ẑ)²`` over the positive weights.

    References
    ----------
    Matheron's method, as set out by Zavaleta (2014). The numbers mean what they do in gstat.

    Examples
    --------
    >>> from faultgrid.core import MapData
    >>> data = MapData([(0, 0), (2, 0)], [1, 3])
    >>> Kriging("linear", sill=1).fit(data)([(0.5, 0)]).round(9).tolist()
    [1.5]
    """

    variogram: Variogram | None = None
    drift: str = "constant"
    mean: float | None = None
    neighbours: int = 0
    filter_nugget: bool = False
    zone_width: float | None = None
    fitted: Fitted | None = None
    error_measure: str = "variance"

    honours_errors = honours_bounds = honours_guides = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)
        KnownDrift.check(self.drift, self.mean)
        require_choice(tr("The error measure"), self.error_measure, ERROR_MEASURES)
        if self.error_measure == "yamamoto" and self.drift == "known_mean":
            raise InputError(
                tr("Yamamoto's measure needs weights that sum to 1: choose another drift.")
            )
        require_number(
            tr("The number of neighbours"), self.neighbours, least=0, most=MOST_NEIGHBOURS
        )
        require_number(tr("The fault zone width"), self.zone_width, least=0)
        if self.variogram is not None and self._given != VariogramConstraints():
            raise InputError(
                tr("Give either a whole variogram model or a model and its numbers, not both.")
            )

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        drift = "none" if self.drift == "known_mean" else self.drift
        study = Study.posed(problem, drift, self.mean or 0.0, Stage(feedback, 0, 0.1))
        terms = study.drift_columns(study.points[:1]).shape[1]
        if 0 < self.neighbours < terms:
            raise InputError(
                tr("This drift needs at least {count} neighbours.", count=terms),
            )
        whole, fitting = self.variogram or self.whole, Stage(feedback, 0.1, 0.9)
        if whole is None:
            kriging = fit_for_kriging(study, self._given, self._zone_width, fitting)
        else:
            kriging = kriging_model(
                study, whole, "given", fitting, self.fitted, self.zone_width or 0.0
            )
        model = replace(
            kriging.model,
            neighbours=self.neighbours,
            interpolates_nugget=not self.filter_nugget,
            adds_nugget=not self.filter_nugget,
            error_measure=self.error_measure,
        )
        settings, prolongations = self._described(kriging), study.lift.prolongations
        chosen = {
            **vars(VariogramConstraints()),
            "variogram": kriging.variogram,
            "drift": self.drift if study.degree < 0 else study.drift,
            "zone_width": kriging.zone_width,
            "fitted": model.fitted,
        }
        if kriging.zone_width and self.zone_width is None:
            warn_of_zone(kriging.zone_width, feedback)
        advice = tr("Set the nugget to 0 to pass through every sample.")
        return KernelSurface(
            model,
            problem.samples,
            settings,
            prolongations,
            Stage(feedback, 0.9, 1),
            chosen,
            advice if kriging.variogram.nugget else "",
        )

    @property
    def _zone_width(self) -> float | None:
        """With a model of the user's own, faults are sharp unless a width is given."""
        return self.zone_width if self.model == "auto" else self.zone_width or 0.0

    @property
    def _given(self) -> VariogramConstraints:
        return VariogramConstraints(
            *(getattr(self, each.name) for each in fields(VariogramConstraints))
        )

    def _described(self, kriging: KrigingModel) -> dict[str, str]:
        drift = kriging.study.drift
        kinds = {
            "none": tr("simple, with mean {mean:g}", mean=kriging.study.mean),
            "constant": tr("ordinary"),
        }
        settings = {
            tr("Kriging"): kinds.get(drift, tr("universal, with a {drift} drift", drift=drift)),
            **kriging.described(),
        }
        if kriging.variogram.nugget and self.filter_nugget:
            settings[tr("At the samples")] = tr("the nugget is filtered out")
        if 0 < self.neighbours < len(kriging.study.points):
            settings[tr("Neighbours")] = str(self.neighbours)
        if self.error_measure != "variance":
            settings[tr("Error measure")] = self.error_measure
        return settings
