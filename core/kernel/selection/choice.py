"""Choose a kernel and its hyperparameters from the samples, round whatever the user has fixed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.jobs import run_jobs
from ...geometry.footprint import Footprint
from ..constraints import Constraints
from ..drift import monomials
from ..embedding import Embedding, Lifted
from ..functions import KERNELS, Kernel
from ..hyperparameters import Hyperparameters, Prior
from ..solver import MOST_SITES, jitter, unsolvable
from .averaging import averaged
from .blocks import choose_blocks, stacked
from .criterion import Score
from .search import HOPELESS, Position, Search, Trial
from .variance import at_likeliest_variance

MATERNS = {name: kernel for name, kernel in KERNELS.items() if name.startswith("matern")}

#: Up to this many samples the likelihood is broad, and the hyperparameters are averaged over it.
FEW_SAMPLES = 130
#: The log-likelihood by which a map's samples must speak for a smoother kernel, for anisotropy,
#: and for a second kernel. A few close pairs suggest each by chance, and then it costs accuracy.
_EVIDENCE_FOR_SMOOTHER, _EVIDENCE_FOR_ANISOTROPY, _EVIDENCE_FOR_DETAIL = 4.0, 2.0, 2.0
_EVIDENCE_FOR_ZONE = 2.0
#: Few samples need this much more for a zone, since a well or two can then suggest one.
_FURTHER_EVIDENCE_OF_FEW = 2.0
#: Each track's own error looks like smoothness and grain along it, even after thinning. So these
#: need more there: this much, and this much per sample, which is the share of the error saved.
_FURTHER_EVIDENCE_OF_CROWDED, _LEAST_GAIN_OF_CROWDED = 8.0, 0.05
#: The widths of fault zones that are tried, in sample spacings, and the widest, in data sizes.
_ZONE_WIDTHS, _WIDEST_ZONE = (0.5, 1, 2, 4), 1 / 18
#: So many samples must lie where a zone shifts a fault's step by this share, to show the zone.
_LEAST_IN_ZONE, _SHIFT_IN_ZONE = 8, 0.1
#: The leave-one-out errors' share of the criterion. Few samples would be overfitted by them, and
#: on crowded ones they would ignore the places where tracks disagree.
_ROBUSTNESS = 0.5
#: Real ground never quite has the form of covariance that is chosen. From 20 to 80 wells on real
#: horizons, squared errors exceed their variances by about this over the number of samples.
_MISFIT_OF_FORM = 7.0
#: How far the jitter may take an exact fit off its samples, in standard deviations.
_MOST_JITTER_MISFIT = 1e-4
#: A gain too small to go on for: in all, and per sample, where it is about the share of the error
#: that it saves.
_TOLERANCE, _TOLERANCE_PER_SAMPLE = 0.03, 7e-4
#: Per descent. Dense samples decide the surface themselves, whatever the settings' last digit.
_MOST_TRIALS, _MOST_TRIALS_FOR_MANY = 40, 12
#: The step in the log of the support when shorter ones are tried, and how many are.
_SHORTENING, _MOST_SHORTENINGS = 0.25, 40
#: As shares of what another form's kernel left unexplained at a typical sample: the least noise
#: from which a new kernel starts, and the most detail. Far below that, the cost is flat in them and
#: cannot lead them back up; far above it, coming down takes many steps.
_STARTING_NOISE, _STARTING_DETAIL = 0.01, 0.1
#: With fewer samples than this beyond the drift's terms, the prior's centre is used.
_LEAST_FREEDOM = 3


@dataclass(frozen=True)
class Form:
    """The discrete settings. Each form has its own hyperparameters to search."""

    kernel: str
    zone_width: float
    smoothed: bool
    anisotropic: bool
    #: Whether a short-range kernel stands beside the main one.
    detailed: bool = False


@dataclass(frozen=True, eq=False)
class Choice:
    form: Form
    optimum: Trial
    #: The optimum's cost, with the evidence that its form needs.
    cost: float = 0.0
    #: Whether the optimum is a mean over the plausible hyperparameters, and not their peak.
    is_average: bool = False
    #: The spacing to which crowded samples were thinned for the choice; 0 if they were not.
    thinned_to: float = 0.0


class Selection:
    """The searches for the settings that fit `values`, which are scaled to a spread of 1.

    `kernels` are those to choose from, roughest first. The search starts on the second, goes
    smoother while that pays, and else tries the first. A kernel in `fixed` is looked up there
    too, or else in `KERNELS`. `crowded` samples are those of tracks or clusters: `best` then
    expects them thinned, and `refined` expects them all. `errors` are the samples' error
    variances. They, and the variance and throws that are given, are scaled like the values.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        embedding: Embedding,
        fixed: Constraints,
        feedback: Feedback,
        kernels: Mapping[str, Kernel] = MATERNS,
        crowded: bool = False,
        errors: Floats | None = None,
    ) -> None:
        self._names, self._kernels = list(kernels), {**KERNELS, **kernels}
        self._points, self._values, self._embedding = points, values, embedding
        self._fixed, self._feedback = fixed, feedback
        self._is_few = fixed.of_map and len(points) <= FEW_SAMPLES
        self._crowded, self._adds_detail = crowded, fixed.nested and not crowded
        self._spacing = (
            Footprint.of(points).spacing if fixed.of_map or fixed.zone_width is None else 0
        )
        self._rows = stacked(choose_blocks(points, embedding.focus, crowded))
        self._count = sum(rows.size for rows in self._rows)
        self._blocks: dict[float, list[tuple[Lifted, Floats]]] = {}
        self._evaluations = 0
        given = embedding.given_throws
        self._given_throws = np.empty(0) if given is None else given.spreads
        errors = np.zeros(len(points)) if errors is None else errors
        is_absolute = errors.any() or self._given_throws.any()
        self._errors = [errors[rows] for rows in self._rows] if is_absolute else None
        self._last_variance = 1.0

    def best(self) -> Choice:
        """Return the most probable choice."""
        fixed = self._fixed
        form = Form(
            fixed.kernel or self._names[:2][-1],
            fixed.zone_width or 0.0,
            smoothed=fixed.smoothing is None,
            anisotropic=fixed.ratio is None and fixed.azimuth is None and fixed.support is None,
        )
        if self._is_all_drift(form.kernel):
            form = replace(form, smoothed=False)
            return Choice(form, self._search(form).at({}, with_gradient=False))
        best = self._optimised(replace(form, detailed=self._is_few and self._adds_detail))
        if fixed.zone_width is None and self._embedding.has_faults:
            best = self._best_zone(best)
        if fixed.kernel is None:
            best = self._best_kernel(best)
        if best.form.anisotropic and fixed.of_map and not (self._is_few and self._adds_detail):
            best = self._isotropic_if_as_good(best)
        if best.form.smoothed and not self._crowded:
            smoothed, best = best, self._exact_if_as_good(best)
            # Smoothing includes the exact fit, so a search that lost to that was in a false
            # optimum. Where all is taken for noise, no anisotropy shows.
            was_stuck = best.optimum.cost < smoothed.optimum.cost - _EVIDENCE_FOR_ANISOTROPY
            if was_stuck and form.anisotropic and not best.form.anisotropic:
                best = self._or(best, anisotropic=True)
        if not np.isfinite(best.cost):
            raise unsolvable()
        return self._with_uncertainty(best) if fixed.of_map else best

    def _with_uncertainty(self, choice: Choice) -> Choice:
        """Average over the hyperparameters if samples are few, and widen the variance for them."""
        search, optimum = self._search(choice.form), choice.optimum
        if self._is_few and self._is_sound(mean := averaged(search, optimum), choice.form):
            choice, optimum, unknowns = replace(choice, is_average=True), mean, 0
        else:
            # To first order, each one that was estimated adds one part in the number of samples.
            unknowns = sum(not axis.of_strand for axis in search.prior.axes.values())
        factor = 1 + (unknowns + _MISFIT_OF_FORM) / len(optimum.errors)
        return replace(choice, optimum=replace(optimum, variance=optimum.variance * factor))

    def refined(self, broad: Choice, spacing: float) -> Choice:
        """Keep what some of the samples, `spacing` apart, gave. Add the detail that all show."""
        found = broad.optimum
        self._fixed = replace(self._fixed, variance=self._fixed.variance or found.variance)

        def searched(smoothing: float | None) -> Choice:
            form = replace(broad.form, smoothed=smoothing is None, detailed=True)
            prior = Prior.unresolved_by(
                found.hyperparameters, spacing / self._embedding.size, smoothing
            )
            search = Search(prior, partial(self._score, form))
            # Far below what the samples need, the cost is flat and could not lead the search up.
            starts = [search.at({"detail": up, "smoothing": up}, False) for up in (0, 3, 6, 9)]
            start = min(starts, key=lambda trial: trial.cost).position
            optimum = replace(
                self._descended(search, start), variance=found.variance, errors=found.errors
            )
            cost = optimum.cost + self._fixed.evidence_for_smoothing * form.smoothed
            return replace(broad, form=form, optimum=optimum, cost=cost, thinned_to=spacing)

        best = searched(self._fixed.smoothing)
        if best.form.smoothed:
            best = self._better(best, searched(0.0))
        if not np.isfinite(best.cost):
            raise unsolvable()
        return best

    def _is_all_drift(self, kernel: str) -> bool:
        """Tell whether the drift leaves too little for the kernel's settings to show in."""
        degree = max(self._fixed.degree, self._kernels[kernel].least_degree)
        columns = monomials(self._embedding.unit(self._points), degree)
        columns = np.hstack([columns, self._embedding.covariates_at(self._points)])
        residuals = self._values - columns @ (np.linalg.pinv(columns) @ self._values)
        return len(columns) - columns.shape[1] < _LEAST_FREEDOM or np.abs(residuals).max() < 1e-9

    def _best_zone(self, start: Choice) -> Choice:
        """Widen the fault zones while that pays. The lift is searched again at every width."""
        best = last = start
        for width in (self._spacing * spacings for spacings in _ZONE_WIDTHS):
            if width > _WIDEST_ZONE * self._embedding.size or not np.isfinite(start.cost):
                break
            form = replace(last.form, zone_width=width)
            if self._samples_in_zone(width) < _LEAST_IN_ZONE:
                continue
            if self._cost(form, last.optimum.hyperparameters) > last.optimum.cost + HOPELESS:
                break
            wider = self._optimised(form, last)
            if wider.optimum.cost > last.optimum.cost + 1:
                break
            best, last = self._better(best, wider), wider
        if best is start:
            return start
        # Faults without throw also score better the more they are blurred, but show no zone.
        faulted = best.optimum.hyperparameters
        unfaulted = faulted.moved({"heights": -np.inf, "throws": -np.inf})
        gain = self._cost(best.form, unfaulted) - self._cost(best.form, faulted)
        return best if gain > _EVIDENCE_FOR_ZONE else start

    def _samples_in_zone(self, width: float) -> int:
        shifts = [
            np.abs(sharp.lift - blurred.lift).max(axis=1)
            for (sharp, _), (blurred, _) in zip(self._lifted(0.0), self._lifted(width))
        ]
        return int((np.concatenate(shifts) > _SHIFT_IN_ZONE).sum())

    def _best_kernel(self, start: Choice) -> Choice:
        best = start
        for kernel in self._names[2:]:
            best = self._or(best, kernel=kernel, detailed=False)
            if best.form.kernel != kernel:
                break
        if self._adds_detail and not self._is_few:
            best = self._or(best, detailed=True)
        if best.form.kernel == start.form.kernel and len(self._names) > 1:
            best = self._or(best, kernel=self._names[0], detailed=False)
        return best

    def _isotropic_if_as_good(self, start: Choice) -> Choice:
        round_one = replace(start.optimum.hyperparameters, stretch=np.zeros(2))
        if self._cost(start.form, round_one) > start.cost + HOPELESS:
            return start
        return self._or(start, anisotropic=False)

    def _exact_if_as_good(self, smoothed: Choice) -> Choice:
        best = self._or(smoothed, smoothed=False)
        usual: dict[str, Any] = {"kernel": self._names[:2][-1], "detailed": self._fixed.nested}
        if (
            best is smoothed
            and self._fixed.kernel is None
            and best.form != replace(best.form, **usual)
        ):
            best = self._or(best, smoothed=False, **usual)
        return best

    def _or(self, choice: Choice, **changes: Any) -> Choice:
        """Return `choice`, or its form with these `changes` if that is better."""
        to_beat = choice.cost if self._is_sound(choice.optimum, choice.form) else np.inf
        other = self._optimised(replace(choice.form, **changes), choice, to_beat)
        return self._better(choice, other)

    def _better(self, first: Choice, second: Choice) -> Choice:
        return min(
            (first, second),
            key=lambda each: (not self._is_sound(each.optimum, each.form), each.cost),
        )

    def _optimised(self, form: Form, near: Choice | None = None, to_beat: float = np.inf) -> Choice:
        fixed, search = self._fixed, self._search(form)
        start = {} if near is None else _start(search, form, near)
        optimum = self._descended(search, start, to_beat - self._evidence_needed(form))
        must_be_exact = fixed.smoothing == 0 and not self._is_sound(optimum, form)
        if fixed.support is None and (fixed.kernel is not None or must_be_exact):
            optimum = self._shortened(search, optimum, form)
        return Choice(form, optimum, optimum.cost + self._evidence_needed(form))

    def _evidence_needed(self, form: Form) -> float:
        fixed, few = self._fixed, _FURTHER_EVIDENCE_OF_FEW * self._is_few
        gain = self._crowded * _LEAST_GAIN_OF_CROWDED * self._count
        grain = _EVIDENCE_FOR_ANISOTROPY + self._crowded * _FURTHER_EVIDENCE_OF_CROWDED
        return (
            (form.kernel == self._names[0]) * fixed.evidence_for_cusps
            + (form.kernel in self._names[2:]) * fixed.of_map * (_EVIDENCE_FOR_SMOOTHER + gain)
            + form.anisotropic * (grain + gain)
            + form.detailed * (not self._is_few) * _EVIDENCE_FOR_DETAIL
            + form.smoothed * fixed.evidence_for_smoothing
            + (form.zone_width > 0) * (_EVIDENCE_FOR_ZONE + few)
        )

    def _search(self, form: Form) -> Search:
        fixed = self._fixed
        if not form.anisotropic and fixed.azimuth is None:
            fixed = replace(fixed, ratio=1.0)
        spacing = form.detailed * self._spacing / self._embedding.size
        reach = self._kernels[form.kernel].reach
        prior = Prior.of(fixed, self._embedding, reach, form.smoothed, spacing)
        if len(self._points) > MOST_SITES:
            # The blocks then show only stretches of some faults, which would mislead about each.
            shared = {name: axis for name, axis in prior.axes.items() if not axis.of_strand}
            prior = replace(prior, axes=shared)
        return Search(prior, partial(self._score, form))

    def _descended(self, search: Search, start: Position, to_beat: float = np.inf) -> Trial:
        tolerance = max(_TOLERANCE, _TOLERANCE_PER_SAMPLE * self._count)
        most = _MOST_TRIALS_FOR_MANY if len(self._points) > MOST_SITES else _MOST_TRIALS
        return search.descend(start, tolerance, most, to_beat)

    def _shortened(self, search: Search, optimum: Trial, form: Form) -> Trial:
        """Try shorter supports where there is no other kernel, or no smoothing, to turn to.

        The smoothest kernels have false optima at long supports, and unsound systems.
        """
        best = trial = optimum
        for _ in range(_MOST_SHORTENINGS):
            support = trial.position["support"] - _SHORTENING
            trial = search.at({**trial.position, "support": support})
            if not self._is_sound(best, form) or trial.cost < best.cost:
                best = trial
            elif trial.cost > best.cost + HOPELESS or best.position["support"] - support > 1:
                break
        refined = best if best is optimum else self._descended(search, best.position)
        return refined if self._is_sound(refined, form) else best

    def _is_sound(self, trial: Trial, form: Form) -> bool:
        """A smooth kernel with a huge support can use the jitter as a hidden smoothing."""
        exact = not form.smoothed and not self._fixed.smoothing
        hidden = exact and trial.jitter_misfit > _MOST_JITTER_MISFIT
        return bool(np.isfinite(trial.cost)) and not hidden

    def _cost(self, form: Form, hyperparameters: Hyperparameters) -> float:
        try:
            return self._score(form, hyperparameters).cost
        except np.linalg.LinAlgError:
            return np.inf

    def _score(self, form: Form, hyperparameters: Hyperparameters) -> Score:
        self._evaluations += 1
        checkpoint(self._feedback, self._done)
        kernel, blocks = self._kernels[form.kernel], self._lifted(form.zone_width)
        # Only a definite system has a likelihood, so a drift that is too low is raised for this.
        degree = max(self._fixed.degree, kernel.least_degree)
        least_ridge = jitter(len(self._points))
        if self._errors is None:
            robustness = 0.0 if self._is_few or self._crowded else _ROBUSTNESS
            return Score(kernel, hyperparameters, degree, blocks, least_ridge, robustness)

        def score(variance: float) -> Score:
            # The leave-one-out errors would be those of the least certain samples, so have no say.
            absolute = replace(hyperparameters, variance=variance, given_throws=self._given_throws)
            return Score(kernel, absolute, degree, blocks, least_ridge, 0.0, self._errors)

        if self._fixed.variance:
            return score(self._fixed.variance)
        scored = at_likeliest_variance(score, self._last_variance)
        self._last_variance = scored.variance
        return scored

    @property
    def _done(self) -> float:
        return self._evaluations / (self._evaluations + _MOST_TRIALS)

    def _lifted(self, zone_width: float) -> list[tuple[Lifted, Floats]]:
        if zone_width not in self._blocks:
            embedding = self._embedding.with_zone(zone_width)
            points = [self._points[rows.ravel()] for rows in self._rows]
            lifted = run_jobs(embedding, points, Stage(self._feedback, self._done, self._done))
            blocks = [(places, self._values[rows]) for places, rows in zip(lifted, self._rows)]
            if (given := embedding.given_throws) is not None:
                blocks = [
                    (places, values - (places.lift @ given.means).reshape(values.shape))
                    for places, values in blocks
                ]
            self._blocks[zone_width] = blocks
        return self._blocks[zone_width]


def _start(search: Search, form: Form, near: Choice) -> Position:
    """Return where to search from for a `form`, given the optimum of a similar one."""
    start, found = dict(near.optimum.position), near.optimum
    if not found.error_variances.any():
        return start
    unexplained = float(np.median(found.error_variances[found.error_variances > 0]))
    here = search.hyperparameters(start)
    if form.smoothed and form.kernel != near.form.kernel:
        start["smoothing"] += max(np.log(_STARTING_NOISE * unexplained / here.smoothing), 0)
    if form.detailed and not near.form.detailed:
        start["detail"] = min(np.log(_STARTING_DETAIL * unexplained / here.detail), 0)
    return start
