"""Cross-validate the methods that suit the data, and grid with the best or a blend of them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, rms
from ...base.errors import InputError
from ...base.feedback import Feedback, Quiet, Stage
from ...base.language import tr
from ...geometry.footprint import Footprint
from ...gridding.cross_validation import beside_control, held_out
from ...gridding.folds import HoldOut, matched_hold_out
from ...gridding.ground import ground_of
from ...gridding.method import Method
from ...gridding.samples import ERROR, LOWER, UPPER
from ...gridding.surface import Problem, Surface
from ..bspline.method import BSpline
from ..idw.method import IDW
from ..kriging import Kriging
from ..mincurvature.method import MinimumCurvature
from ..rbf import RBF
from ..rbffa import RBFFA
from ..shepard.method import Shepard
from .blending import Blend, blend_shares

_FOLDS = 10
#: Up to so many samples, a coarse lattice saves time in each fold.
_FEW_SAMPLES = 3000
#: Fewer folds are held out where they would refit more samples than this.
_REFITTED, _LEAST_FOLDS = 30_000, 3
#: Fewer samples than this cannot rank methods.
_LEAST_SAMPLES = 8


@dataclass(frozen=True)
class AutoGrid(Method):
    """The best of several methods by cross-validation, or a blend where that validates better.

    Each method predicts ten distance-matched folds. The blend is ``Σ share_k s_k(x)`` over the
    first three in the ranking, with shares that sum to 1. It is used only if it beats the first.

    Parameters
    ----------
    blend
        False grids with the first in the ranking alone.
    candidates
        The methods to compare, by name. None takes all that suit the data.
    shares
        A share for each of `candidates`, to blend them as given and compare nothing.
    """

    blend: bool = True
    candidates: Mapping[str, Method] | None = None
    shares: tuple[float, ...] | None = None

    honours_errors = honours_bounds = honours_guides = True

    def __post_init__(self) -> None:
        if self.candidates is not None and not self.candidates:
            raise InputError(tr("There are no methods to compare."))
        if self.shares is not None and not (
            len(self.shares) == len(self.candidates or ()) and np.isclose(sum(self.shares), 1)
        ):
            raise InputError(tr("Give one share for each candidate, and let them sum to 1."))

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        candidates = self.candidates or _suited_to(problem)
        samples = problem.samples
        wells = samples[~samples.is_control]
        if self.candidates and samples.columns.keys() & {ERROR, LOWER}:
            for method in candidates.values():
                method.warn_of_unused(samples, feedback)
        if self.shares is not None:
            return _blended(candidates, np.array(self.shares), problem, feedback)
        if len(wells) < _LEAST_SAMPLES:
            name = next(iter(candidates))
            feedback.warn(
                tr("There are too few samples to compare methods. Using {name}.", name=name)
            )
            return _blended({name: candidates[name]}, np.ones(1), problem, feedback)
        most_held = max(_REFITTED // len(samples), _LEAST_FOLDS)
        folds = min(_FOLDS, len(wells))
        ground = ground_of(wells.points, feedback)
        plan = matched_hold_out(wells, ground, folds, most_held)
        plan = beside_control(plan, samples)
        trials = _trials(candidates, problem, plan, feedback)

        names = list(trials)
        errors = np.column_stack([trial.errors for trial in trials.values()])
        if plan.weights is not None:
            errors *= np.sqrt(plan.weights / plan.weights.mean())[:, None]
        scores = np.array([rms(column) for column in errors.T])
        ranking = np.argsort(scores, kind="stable")
        steady = np.isin(names, ["kriging", "rbf" if "rbf" in names else "rbffa"])
        shares = blend_shares(errors, steady) if self.blend else np.eye(len(names))[ranking[0]]
        score = rms(errors @ shares)
        used = [number for number in np.argsort(-shares, kind="stable") if shares[number] > 0]

        settings = {tr("Compared by"): plan.description}
        for rank, number in enumerate(ranking, 1):
            settings[tr("Rank {rank}", rank=rank)] = _scored(names[number], scores[number])
        mixture = " + ".join(f"{shares[number]:.0%} {names[number]}" for number in used)
        settings[tr("Gridded with")] = _scored(mixture if len(used) > 1 else names[used[0]], score)
        _pass_on({names[number]: trials[names[number]].warnings for number in used}, feedback)
        members = {names[number]: trials[names[number]].surface for number in used}
        return _blend(candidates, members, shares[used], settings)


def _blended(
    methods: Mapping[str, Method], shares: Floats, problem: Problem, feedback: Feedback
) -> Surface:
    members, warnings = {}, {}
    for done, (name, method) in enumerate(methods.items()):
        quiet = Quiet(Stage(feedback, done / len(shares), (done + 1) / len(shares)))
        members[name], warnings[name] = method.solve(problem, quiet), quiet.warnings
    _pass_on(warnings, feedback)
    return _blend(methods, members, shares, {})


def _pass_on(warnings: Mapping[str, list[str]], feedback: Feedback) -> None:
    """Give each member's warnings under its name, but none that another gave with other figures."""
    given: set[str] = set()
    for name, messages in warnings.items():
        kinds = {message: re.sub(r"\d[\d.,e+-]*", "", message) for message in messages}
        for message, kind in kinds.items():
            if kind not in given:
                feedback.warn(f"{name}: {message}")
        given.update(kinds.values())


def _blend(
    methods: Mapping[str, Method],
    members: Mapping[str, Surface],
    shares: Floats,
    settings: Mapping[str, str],
) -> Surface:
    described = {
        f"{name}: {label}": text
        for name, member in members.items()
        for label, text in member.settings.items()
    }
    filled = {name: methods[name].filled_in(member) for name, member in members.items()}
    chosen = {"candidates": filled, "shares": tuple(shares.tolist())}
    return Blend(list(members.values()), shares, {**settings, **described}, chosen)


@dataclass(frozen=True, eq=False)
class _Trial:
    surface: Surface
    errors: Floats
    warnings: list[str]


def _suited_to(problem: Problem) -> dict[str, Method]:
    """List the methods that honour the problem's breaks, and all else that it knows."""
    methods: dict[str, Method] = {
        "rbffa": RBFFA(),
        "kriging": Kriging(filter_nugget=True),
    }
    samples, network = problem.samples, problem.network
    is_uncertain = samples.is_bounded.any() or (samples.column(ERROR) > 0).any()
    if network.creases or is_uncertain or problem.trend is not None or any(network.throws):
        return methods
    # For a few samples the usual lattices are far finer than is needed, and each fold solves one.
    footprint = Footprint.of(problem.samples.points)
    cell = footprint.spacing / 3 if len(problem.samples) <= _FEW_SAMPLES else None
    levels = min(int(np.log2(footprint.size / footprint.spacing)) + 5, BSpline.levels)
    methods.update(
        mincurvature=MinimumCurvature(cell_size=cell), shepard=Shepard(), idw=IDW(neighbours=12)
    )
    if not problem.network.faults:
        methods.update(rbf=RBF(), bspline=BSpline(levels))
    return methods


def _trials(
    candidates: Mapping[str, Method],
    problem: Problem,
    plan: HoldOut,
    feedback: Feedback,
) -> dict[str, _Trial]:
    trials, samples = {}, problem.samples
    for done, (name, method) in enumerate(candidates.items()):
        start, middle, end = (done + np.array([0, 0.4, 1])) / len(candidates)
        quiet = Quiet(Stage(feedback, start, middle))
        try:
            surface = method.solve(problem, quiet)
        except InputError as error:
            feedback.info(tr("Left out {name}. {cause}", name=name, cause=error))
            continue
        predicted = held_out(surface, samples, plan, Quiet(Stage(feedback, middle, end)))
        held = samples[plan.rows]
        # A bounded sample is missed only by as much as its bounds are passed.
        allowed = np.clip(predicted, held.column(LOWER), held.column(UPPER))
        errors = predicted - np.where(held.is_bounded, allowed, held.values)
        if np.isfinite(errors).all():
            trials[name] = _Trial(surface, errors, quiet.warnings)
        else:
            feedback.info(tr("Left out {name}, which could not predict every fold.", name=name))
    if not trials:
        raise InputError(tr("No method could be cross-validated on these samples. See the log."))
    return trials


def _scored(name: str, error: float) -> str:
    return tr("{name}, RMS error {error:.4g}", name=name, error=error)
