"""The curves that can be fitted to a profile with known breaks. Distances run from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import brentq

from ..base.arrays import Flags, Floats, rms
from ..base.feedback import Feedback, checkpoint
from ..gridding.samples import ERROR, Samples
from ..kernel.constraints import Constraints
from ..kernel.drift import monomials
from ..kernel.embedding import Embedding
from ..kernel.fitting import chosen_model
from ..kernel.functions import Power
from ..kernel.observations import Observations
from ..kernel.solver import KernelFit, Sites
from .breaks import ProfileBreak
from .constants import LARGEST_ERROR_RATIO
from .reinsch import smoothing_splines

Curve = Callable[[Floats], Floats]

#: A kink's coordinate changes more slowly than the distance, or it would shorten the support.
_KINK_WEIGHT = 0.25


def spline(
    x: Floats,
    values: Floats,
    breaks: Sequence[ProfileBreak],
    end_slopes: tuple[float | None, float | None],
) -> Curve:
    """Return cubic splines between the breaks, which meet at the kinks."""
    cuts = np.searchsorted(x, [each.between[1] for each in breaks])
    pieces = [np.array(piece) for piece in zip(np.split(x, cuts), np.split(values, cuts))]

    def through(number: int) -> PPoly:
        if pieces[number].shape[1] == 1:
            return PPoly(pieces[number][1:], [0.0, 1.0])
        start, end = ("natural" if slope is None else (1, slope) for slope in end_slopes)
        ends = start if number == 0 else "not-a-knot", end if number == len(cuts) else "not-a-knot"
        return CubicSpline(*pieces[number], bc_type=ends)

    free = [through(number) for number in range(len(pieces))]
    has_slope = np.array([piece.shape[1] > 1 for piece in pieces])
    for number, each in enumerate(breaks):
        if each.kind == "kink":
            before, after = np.abs(np.subtract(each.between, each.distance))
            sides = free[number](each.distance), free[number + 1](each.distance)
            weights, sloping = np.array([after, before]), has_slope[number : number + 2]
            # A lone sample says nothing of the corner, unless it lies there or faces another.
            if sloping.any() and weights.all():
                weights *= sloping
            corner = np.array([[each.distance], [np.average(sides, weights=weights)]])
            # A corner on a sample is that sample.
            if before > 1e-9:
                pieces[number] = np.hstack([pieces[number], corner])
            if after > 1e-9:
                pieces[number + 1] = np.hstack([corner, pieces[number + 1]])
    edges = [0.0, *(each.distance for each in breaks), 1.0]
    knots = [np.append(low, x[(x > low) & (x < high)]) for low, high in zip(edges, edges[1:])]
    taylor = [
        [curve(starts, order) / factorial for order, factorial in ((3, 6), (2, 2), (1, 1), (0, 1))]
        for curve, starts in zip(map(through, range(len(pieces))), knots)
    ]
    return PPoly(np.hstack(taylor), np.append(np.concatenate(knots), 1.0))


def smoothed(
    x: Floats,
    values: Floats,
    breaks: Sequence[ProfileBreak],
    errors: Floats | None,
    feedback: Feedback,
) -> Floats:
    """Return the values of the smoothest spline whose misses over `errors` have an RMS of 1.

    It passes through the samples whose error is 0. Without errors, it is the likeliest spline.
    """
    firsts = np.isin(x, [0.0, *(each.between[1] for each in breaks)])
    freedom = np.maximum(np.diff(np.flatnonzero(firsts), append=len(x)) - 2, 0).sum()
    scales = np.ones(len(x)) if errors is None else errors
    free = scales > 0
    if not free.any() or freedom < 1:
        return values
    shares = np.minimum(scales / np.median(scales[free]), LARGEST_ERROR_RATIO) ** 2

    def variances(log_width: float) -> Floats:
        return shares * np.exp(4 * log_width) / len(x) ** 3

    def fitted(log_width: float) -> Floats:
        checkpoint(feedback)
        return _joined(x, values, variances(log_width), firsts, breaks)

    def excess(log_width: float) -> float:
        return rms((fitted(log_width) - values)[free] / scales[free]) - 1

    def cost(log_width: float) -> float:
        checkpoint(feedback)
        tried = smoothing_splines(x, values, variances(log_width), firsts)
        return float(freedom * np.log(max(tried.energy, 1e-300)) + tried.log_determinant)

    # The width of the smoothing, in sample spacings.
    low, high = np.log([1e-3, min(3 * len(x), 1000)])
    if errors is None:
        return fitted(min(np.linspace(low, high, 60), key=cost))
    if excess(low) >= 0:
        return values
    return fitted(high if excess(high) <= 0 else brentq(excess, low, high))


def _joined(
    x: Floats, values: Floats, variances: Floats, firsts: Flags, breaks: Sequence[ProfileBreak]
) -> Floats:
    """Smooth each piece, on the condition that the two sides of a known kink meet there.

    A detected kink needs no such condition, since it was put where they meet.
    """
    apart = smoothing_splines(x, values, variances, firsts).values
    is_lone = firsts & np.roll(firsts, -1)
    openings, slacks = [], []
    for each in breaks:
        after = int(np.searchsorted(x, each.between[1]))
        if not each.known or each.kind == "jump" or is_lone[after - 1 : after + 1].any():
            continue
        # The step between the lines through the two nearest samples on either side, and the
        # variance that the spline's own bending gives it.
        opening, slack = np.zeros(len(x)), 0.0
        for sign, near, far in ((-1, after - 1, after - 2), (1, after, after + 1)):
            reach, spacing = abs(each.distance - x[near]), abs(x[near] - x[far])
            opening[[near, far]] = sign * (np.array([1, 0]) + np.array([1, -1]) * reach / spacing)
            slack += reach**2 * (reach + spacing) / 3
        openings.append(opening)
        slacks.append(slack)
    if not openings:
        return apart
    steps = np.array(openings)
    pulls = np.array([smoothing_splines(x, variances * row, variances, firsts)[0] for row in steps])
    return (
        apart - np.linalg.lstsq(steps @ pulls.T + np.diag(slacks), steps @ apart, None)[0] @ pulls
    )


def adaptive(x: Floats, values: Floats, breaks: Sequence[ProfileBreak]) -> Curve:
    """Return cubic RBFs with the C⁰ kernel |r| at each kink and on both sides of each jump."""
    corners = np.unique(
        [at for each in breaks for at in (each.between if each.kind == "jump" else [each.distance])]
    )

    def sites(at: Floats) -> Sites:
        drift = np.hstack([monomials(at[:, None], 1), np.abs(at[:, None] - corners)])
        return Sites(at[:, None], drift, np.empty((len(at), 0)))

    fit = KernelFit(Power(3), sites(x), values, 0.0)
    return lambda at: fit(sites(at))


def rbffa(
    x: Floats, values: Floats, errors: Floats, breaks: Sequence[ProfileBreak], feedback: Feedback
) -> Curve:
    """Return radial basis functions with an auxiliary function, chosen as on a map."""
    jumps, kinks = (
        np.array([each.distance for each in breaks if each.kind == kind])
        for kind in ("jump", "kink")
    )

    def on_plane(at: Floats) -> Floats:
        return np.column_stack([at, np.zeros(len(at))])

    def lift(points: Floats) -> Floats:
        return np.hstack([points[:, :1] >= jumps, np.abs(points[:, :1] - kinks)])

    weights = np.repeat([1, _KINK_WEIGHT], [len(jumps), len(kinks)])
    focus = on_plane(np.append(jumps, kinks))
    embedding = Embedding(np.array([0.5, 0]), 1.0, lift, weights, len(jumps), focus)
    fixed = Constraints(kernel=None, degree=1, ratio=1.0, sealed=True)
    samples = Samples(on_plane(x), values, {ERROR: errors})
    model, _ = chosen_model(samples, embedding, fixed, feedback)
    observed = Observations.of(model, samples)
    fit = observed.fitted(model)
    return lambda at: fit(model.sites(on_plane(at))) + observed.level
