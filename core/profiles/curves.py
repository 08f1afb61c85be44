"""The curves that can be fitted to a profile with known breaks. Distances run from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import brentq

from ..base.arrays import Floats, rms
from ..base.feedback import Feedback, checkpoint
from ..kernel.drift import monomials
from ..kernel.functions import KERNELS, Power
from ..kernel.solver import KernelFit, Sites, System, jitter, squared_distances
from .breaks import ProfileBreak
from .reinsch import Spline, smoothing_splines

Curve = Callable[[Floats], Floats]

#: What RBFFA chooses among: kernels, their scales, and ratios of noise to signal.
_KERNELS = ("matern_c2", "matern_c6")
_SCALES = np.geomspace(0.004, 1, 9)
_SMOOTHINGS = (1e-11, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)
#: It chooses on a few blocks of neighbouring samples.
_BLOCK, _MOST_BLOCKS = 200, 4
#: The distance that crossing a jump adds, in kernel scales: enough to seal it.
_LIFT = 20.0


def spline(
    x: Floats,
    values: Floats,
    breaks: Sequence[ProfileBreak],
    end_slopes: tuple[float | None, float | None],
) -> Curve:
    """Return cubic splines between the breaks, which meet at the kinks."""
    cuts = np.searchsorted(x, [each.between[1] for each in breaks])
    pieces = [np.array(piece) for piece in zip(np.split(x, cuts), np.split(values, cuts))]

    def through(number: int) -> CubicSpline:
        start, end = ("natural" if slope is None else (1, slope) for slope in end_slopes)
        ends = start if number == 0 else "not-a-knot", end if number == len(cuts) else "not-a-knot"
        return CubicSpline(*pieces[number], bc_type=ends)

    free = [through(number) for number in range(len(pieces))]
    for number, each in enumerate(breaks):
        if each.kind == "kink":
            before, after = np.abs(np.subtract(each.between, each.distance))
            sides = free[number](each.distance), free[number + 1](each.distance)
            corner = np.array([[each.distance], [np.average(sides, weights=(after, before))]])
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
    x: Floats, values: Floats, breaks: Sequence[ProfileBreak], noise: float | None
) -> Floats:
    """Return a smoothing spline's values: `noise` from the samples in RMS, or the likeliest."""
    firsts = np.isin(x, [0.0, *(each.between[1] for each in breaks)])
    freedom = len(x) - 2 * firsts.sum()
    if noise == 0 or freedom < 1:
        return values

    def fit(log_width: float) -> Spline:
        variance = np.exp(4 * log_width) / len(x) ** 3
        return smoothing_splines(x, values, np.full(len(x), variance), firsts)

    def excess(log_width: float) -> float:
        return rms(fit(log_width).values - values) - (noise or 0.0)

    def cost(tried: Spline) -> float:
        return float(freedom * np.log(max(tried.energy, 1e-300)) + tried.log_determinant)

    # The width of the smoothing, in sample spacings.
    low, high = np.log([1e-3, min(3 * len(x), 1000)])
    if noise is None:
        return min(map(fit, np.linspace(low, high, 60)), key=cost).values
    if excess(low) >= 0:
        return values
    return fit(high if excess(high) <= 0 else brentq(excess, low, high)).values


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


@dataclass(frozen=True)
class _Lift:
    """The auxiliary function: it steps at the jumps and bends at the kinks."""

    jumps: Floats
    kinks: Floats
    scale: float

    def __call__(self, x: Floats) -> Sites:
        steps, bends = x[:, None] >= self.jumps, np.abs(x[:, None] - self.kinks)
        # One coordinate serves all the kinks, since its slope only has to change sign at each.
        zigzag = bends @ (-1.0) ** np.arange(len(self.kinks)) + x * (len(self.kinks) % 2 - 1)
        positions = [x / self.scale, zigzag / (4 * self.scale), _LIFT * steps.sum(axis=1)]
        drift = np.hstack([monomials(x[:, None], 1), steps, bends])
        return Sites(np.column_stack(positions), drift, np.empty((len(x), 0)))


def rbffa(x: Floats, values: Floats, breaks: Sequence[ProfileBreak], feedback: Feedback) -> Curve:
    """Return radial basis functions with an auxiliary function, with the likeliest settings."""
    jumps, kinks = (
        np.array([each.distance for each in breaks if each.kind == kind])
        for kind in ("jump", "kink")
    )
    blocks = np.array_split(np.arange(len(x)), (len(x) - 1) // _BLOCK + 1)
    blocks = blocks[:: (len(blocks) - 1) // _MOST_BLOCKS + 1]

    def cost(settings: tuple[str, float, float]) -> float:
        checkpoint(feedback)
        kernel, scale, smoothing = settings
        freedom, energy, log_determinant = 0, 1e-300, 0.0
        for rows in blocks:
            sites = _Lift(jumps, kinks, scale)(x[rows])
            gram = KERNELS[kernel](squared_distances(sites.positions))
            try:
                system = System(gram, sites, smoothing + jitter(len(rows)))
            except np.linalg.LinAlgError:
                return np.inf
            freedom += system.freedom
            energy += abs(float(values[rows] @ system.weights(values[rows])))
            log_determinant += system.log_determinant()
        return float(freedom * np.log(energy) + log_determinant)

    kernel, scale, smoothing = min(product(_KERNELS, _SCALES, _SMOOTHINGS), key=cost)
    lift = _Lift(jumps, kinks, scale)
    fit = KernelFit(KERNELS[kernel], lift(x), values, smoothing)
    return lambda at: fit(lift(at))
