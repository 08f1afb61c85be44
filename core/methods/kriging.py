"""Simple, ordinary and universal kriging, across faults and creases through the lift."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import Feedback, Stage
from ..base.language import tr
from ..gridding.method import Method
from ..gridding.surface import Problem, Surface
from ..kernel.drift import monomials
from ..kernel.surface import KernelSurface
from ..variography.constraints import VariogramConstraints
from ..variography.fitting import fit_for_kriging
from ..variography.kriging_model import KrigingModel, place
from ..variography.model import Variogram
from ..variography.study import DRIFTS, Study

DRIFT_CHOICES = (*DRIFTS, "known_mean")
#: Each pixel may need a system of its own, whose cost is the cube of this.
MOST_NEIGHBOURS = 256


@dataclass(frozen=True)
class Kriging(VariogramConstraints, Method):
    """Kriging with its variance. The variogram is fitted, but for the parts that are given.

    >>> from faultgrid.core.map_data import MapData
    >>> data = MapData([(0, 0), (2, 0)], [1, 3])
    >>> Kriging("linear", sill=1).fit(data)([(0.5, 0)]).round(9).tolist()
    [1.5]
    """

    #: A whole model, such as a sum, in place of `model` and its numbers.
    variogram: Variogram | None = None
    #: "known_mean" is simple kriging, "constant" ordinary, and the others universal.
    drift: str = "constant"
    mean: float | None = None
    #: Use exactly this many nearest samples; 0 for all.
    neighbours: int = 0
    #: Take the nugget as an error of measurement, and estimate the values without it.
    filter_nugget: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)
        require_number(tr("The mean"), self.mean)
        require_number(
            tr("The number of neighbours"), self.neighbours, least=0, most=MOST_NEIGHBOURS
        )
        if (self.drift == "known_mean") != (self.mean is not None):
            raise InputError(tr("Give a mean with the known_mean drift, and only with that."))
        if self.variogram is not None and self._given != VariogramConstraints():
            raise InputError(
                tr("Give either a whole variogram model or a model and its numbers, not both.")
            )

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        drift = "none" if self.drift == "known_mean" else self.drift
        study = Study.posed(problem, drift, self.mean or 0.0, Stage(feedback, 0, 0.1))
        terms = monomials(study.points[:1], study.degree).shape[1]
        if 0 < self.neighbours < terms:
            raise InputError(
                tr("This drift needs at least {count} neighbours.", count=terms),
            )
        whole, fitting = self.variogram or self.whole, Stage(feedback, 0.1, 0.9)
        if whole is None:
            placed = fit_for_kriging(study, self._given, fitting)
        else:
            placed = place(study, whole, feedback=fitting)
        model = replace(
            placed.model, neighbours=self.neighbours, interpolates_nugget=not self.filter_nugget
        )
        settings, prolongations = self._described(placed), study.lift.prolongations
        return KernelSurface(
            model, problem.samples, settings, prolongations, Stage(feedback, 0.9, 1)
        )

    @property
    def _given(self) -> VariogramConstraints:
        return VariogramConstraints(
            *(getattr(self, each.name) for each in fields(VariogramConstraints))
        )

    def _described(self, placed: KrigingModel) -> dict[str, str]:
        drift = placed.study.drift
        kinds = {
            "none": tr("simple, with mean {mean:g}", mean=placed.study.mean),
            "constant": tr("ordinary"),
        }
        settings = {
            tr("Kriging"): kinds.get(drift, tr("universal, with a {drift} drift", drift=drift)),
            **placed.described(),
        }
        if placed.variogram.nugget:
            settings[tr("At the samples")] = (
                tr("the nugget is filtered out") if self.filter_nugget else tr("exact")
            )
        if 0 < self.neighbours < len(placed.study.points):
            settings[tr("Neighbours")] = str(self.neighbours)
        return settings
