"""Fitting conductivity and porosity to the heads through the forward model.

Gauss-Newton steps are solved among the data, which are far fewer than the cells. Before each, the
weights of smoothness and of every head are chosen afresh for the linearised problem.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from ..base.arrays import Floats, rms
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..base.linear_algebra import product
from ..base.ragged import spans
from .balance import NotSettledError
from .campaigns import BOUNDARY, CONDUCTIVITY, POROSITY, START, CampaignRun, Unknowns
from .constants import (
    ERROR_FLOOR,
    KNOWN_ERROR,
    LARGEST_STEP,
    LEAST_VARIETY,
    MOST_ITERATIONS,
    ROWS_AT_ONCE,
    STEP_HALVINGS,
    STEP_TOLERANCE,
    WEIGHT_ROUNDS,
)
from .priors import RandomField
from .survey import Estimate, Observations
from .weights import LinearFit, Weights

_LOGARITHMS = (CONDUCTIVITY, POROSITY)


def refine(
    observations: Observations, first: CampaignRun, steps: int, feedback: Feedback
) -> Estimate:
    """Improve on `first`, whose unknowns are also what is expected without data."""
    fields = _fields(observations, first.unknowns)
    measured = np.isfinite(observations.heads)
    misfit = (observations.heads - first.at_wells)[measured]
    known = np.full(len(observations.known_cells), KNOWN_ERROR**2)
    weights = Weights(
        np.concatenate([field.expectation()[0] for field in fields]),
        np.append(np.full(misfit.size, np.median(misfit**2) / 4 + 1e-8), known),
    )
    run, linearisation_variance = first, np.zeros(len(weights.variances))
    for iteration in range(MOST_ITERATIONS):
        linear = _Linearised(
            observations, fields, run, first.unknowns, linearisation_variance, feedback
        )
        weights = linear.fit.improved(weights, WEIGHT_ROUNDS, feedback)
        target, standard_errors = linear.solution(weights, feedback)
        change = max(
            rms((target[name] - run.unknowns[name]) / (standard_error + ERROR_FLOOR))
            for name, standard_error in standard_errors.items()
        )
        run, linearisation_variance = linear.advance(target, weights, steps, feedback)
        checkpoint(feedback, 1 - 0.8 ** (iteration + 1))
        if change < STEP_TOLERANCE and iteration > 1:
            break
    else:
        feedback.warn(
            tr(
                "The fit had not settled after {count} iterations. Check the sources, the base "
                "and the units, and compare the simulated heads with the observed ones.",
                count=MOST_ITERATIONS,
            )
        )
    _require_variety(run)
    values = np.exp([run.unknowns[name] for name in standard_errors])
    settings = _settings(fields, weights, iteration + 1)
    uncertainties = np.array(list(standard_errors.values()))
    return Estimate(values, uncertainties, run.at_wells, run.wet_heads, settings)


def _require_variety(run: CampaignRun) -> None:
    """Refuse campaigns that all show one flow: it says nothing of how K varies across it."""
    strengths = np.linalg.svd(run.flows(), compute_uv=False)
    if strengths[1] <= LEAST_VARIETY * strengths[0]:
        raise InputError(
            tr(
                "The campaigns do not determine the conductivity: they are not independent, but "
                "show one pattern of flow. Add one with other pumping or other boundary heads. "
                "If the rates do differ, check their units and those of the known conductivity."
            )
        )


def _fields(observations: Observations, unknowns: Unknowns) -> list[RandomField]:
    cells, fixed = observations.layer.cells, observations.layer.fixed
    count = len(observations.heads)
    relief = float(np.nanstd(observations.heads))
    fields = [RandomField(name, cells, 1.0) for name in _LOGARITHMS if name in unknowns]
    if observations.boundary is None:
        # What the campaigns share, and what each has alone, which may be next to nothing.
        fields.append(RandomField(BOUNDARY, cells, relief, fixed, np.ones((count, count))))
        fields.append(
            RandomField(BOUNDARY, cells, relief / 10, fixed, np.eye(count), size_deviation=3)
        )
    if START in unknowns:
        fields.append(RandomField(START, cells, relief / 3))
    return fields


class _Linearised:
    """The problem as it looks from one run."""

    def __init__(
        self,
        observations: Observations,
        fields: list[RandomField],
        run: CampaignRun,
        expected: Unknowns,
        linearisation_variance: Floats,
        feedback: Feedback,
    ) -> None:
        self._observations, self._run, self._expected = observations, run, expected
        self._parts = [(field, length) for field in fields for length in field.lengths]
        known = observations.known_cells
        self._slopes = {
            name: np.pad(slopes, [(0, len(known)), (0, 0)])
            for name, slopes in run.sensitivities(feedback).items()
        }
        self._slopes[CONDUCTIVITY][np.arange(-len(known), 0), known] = 1
        self._misfit = self._misfit_of(run)
        count = len(self._misfit)
        parts = np.empty((len(self._parts), count, count))
        for part, (field, length) in zip(parts, self._parts):
            slopes = self._slopes[field.group]
            for rows in spans(count, ROWS_AT_ONCE):
                checkpoint(feedback)
                block = product(field.correlated(slopes[rows], length), slopes[: rows.stop].T)
                part[rows, : rows.stop], part[: rows.stop, rows] = block, block.T
        means, covariances = zip(*(field.expectation() for field in fields))
        wells = np.nonzero(np.isfinite(observations.heads))[1]
        held = observations.layer.fixed[observations.layer.cells.locate(observations.wells)][wells]
        self.fit = LinearFit(
            self._misfit - self._response(expected),
            parts,
            np.concatenate(means),
            np.linalg.inv(block_diag(*covariances)),
            [np.flatnonzero(group) for group in (~held, held) if group.any()],
            linearisation_variance,
        )

    def solution(self, weights: Weights, feedback: Feedback) -> tuple[Unknowns, Unknowns]:
        """Return the likeliest unknowns, and the standard deviations of the logarithms."""
        precision = self.fit.precision(weights)
        multipliers = precision @ self.fit.data
        target, standard_errors = dict(self._expected), {}
        for name, slopes in self._slopes.items():
            rows = slopes if name in _LOGARITHMS else (multipliers @ slopes)[None]
            covariance, before = np.zeros_like(rows), 0.0
            for (field, length), variance in zip(self._parts, np.exp(2 * weights.sizes)):
                if field.group == name:
                    checkpoint(feedback)
                    covariance += variance * field.correlated(rows, length)
                    before += variance
            if name in _LOGARITHMS:
                target[name] = target[name] + multipliers @ covariance
                gained = np.einsum("ij,ij->j", covariance, product(precision, covariance))
                standard_errors[name] = np.sqrt(np.maximum(before - gained, KNOWN_ERROR**2))
            else:
                target[name] = target[name] + covariance[0]
        return target, standard_errors

    def advance(
        self, target: Unknowns, weights: Weights, steps: int, feedback: Feedback
    ) -> tuple[CampaignRun, Floats]:
        """Go as far towards `target` as the linear view holds, and say how well it did."""
        now = self._run.unknowns
        largest = max(np.abs(target[name] - now[name]).max() for name in _LOGARITHMS if name in now)
        scales = np.sqrt(weights.variances + self.fit.linearisation_variance)
        for share in LARGEST_STEP / max(largest, LARGEST_STEP) / 2.0 ** np.arange(STEP_HALVINGS):
            trial = {name: now[name] + share * (target[name] - now[name]) for name in now}
            try:
                run = CampaignRun(self._observations, trial, steps, feedback)
            except NotSettledError:
                continue
            promised = self._response(trial)
            error = self._misfit_of(run) - (self._misfit - promised)
            allowed = np.linalg.norm(promised / scales) / 2 + 2 * np.sqrt(len(scales))
            if np.linalg.norm(error / scales) <= allowed:
                return run, error**2 / 4
        return self._run, self.fit.linearisation_variance

    def _response(self, unknowns: Unknowns) -> Floats:
        """Return how the data would change on going from this run to `unknowns`."""
        now = self._run.unknowns
        return np.sum([self._slopes[name] @ (unknowns[name] - now[name]) for name in now], axis=0)

    def _misfit_of(self, run: CampaignRun) -> Floats:
        heads, known = self._observations.heads, self._observations.known_cells
        logs = np.log(self._observations.known_conductivities) - run.unknowns[CONDUCTIVITY][known]
        return np.append((heads - run.at_wells)[np.isfinite(heads)], logs)


def _settings(fields: list[RandomField], weights: Weights, iterations: int) -> dict[str, str]:
    lengths = fields[0].lengths
    parts = (
        tr("{size:.2g} over {length:,.0f} m", size=size, length=length)
        for size, length in zip(np.exp(weights.sizes), lengths)
    )
    return {
        tr("Variation of ln K"): "; ".join(parts),
        tr("Head errors"): tr(
            "Student's t with scale {scale:.2g} m and {freedom:g} degrees of freedom",
            **weights.errors[0]._asdict(),
        ),
        tr("Iterations"): str(iterations),
    }
