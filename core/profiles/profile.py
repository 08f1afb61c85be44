"""Fit a profile, and find its breaks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback
from ..base.language import tr
from ..base.round_steps import round_step
from ..kernel.solver import MOST_SITES, unsolvable
from . import curves
from .breaks import ProfileBreak, breaks_in
from .constants import (
    DEFAULT_EVIDENCE,
    LEAST_FOR_RBFFA,
    LEAST_SAMPLES,
    MOST_FOR_AUTO_RBFFA,
    MOST_SAMPLES,
    MOST_STEPS,
)
from .known import known_breaks, measured
from .merging import merged

METHODS = ("auto", "cubic", "smoothing", "adaptive", "rbffa")


@dataclass(frozen=True, eq=False)
class Profile:
    """A fitted profile. Call it on distances for values.

    Attributes
    ----------
    distances, values : ndarray
        The samples, sorted, and averaged where a distance repeats.
    breaks : tuple of ProfileBreak
        The jumps and kinks, in order of distance.
    method : str
        The method that was used, which is never "auto".
    errors : ndarray
        Each sample's standard deviation, or 0.
    """

    distances: Floats
    values: Floats
    breaks: tuple[ProfileBreak, ...]
    method: str
    _curve: curves.Curve
    errors: Floats

    def __call__(self, distances: ArrayLike) -> Floats:
        """Evaluate the profile.

        Parameters
        ----------
        distances : array_like
            Of any shape.

        Returns
        -------
        ndarray
            NaN beyond the samples. At a jump itself, the value is the one after it.
        """
        start, end = self.distances[[0, -1]]
        at = np.asarray(distances, dtype=float)
        inside = (at >= start) & (at <= end)
        values = np.full(at.shape, np.nan)
        if inside.any():
            values[inside] = self.values.mean() + self._curve((at[inside] - start) / (end - start))
        return values

    def pieces(self, step: float | None = None) -> list[Floats]:
        """Return rows of distance and value from break to break, at multiples of `step`."""
        require_number(tr("The step"), step, above=0)
        start, end = self.distances[[0, -1]]
        if step is None:
            longest = (end - start) / max(4 * len(self.distances), 100)
            step = float(round_step(longest, "down"))
        if (end - start) / step > MOST_STEPS:
            raise InputError(
                tr(
                    "A step of {step:g} gives more than {most:,} points.",
                    step=step,
                    most=MOST_STEPS,
                )
            )
        edges = [start, *(each.distance for each in self.breaks), end]
        pieces = []
        for low, high in zip(edges, edges[1:]):
            inner = np.arange(np.ceil(low / step + 1e-6), high / step - 1e-6) * step
            along = np.concatenate([[low], inner, [high]])
            # Just short of a jump, the value is still the one before it.
            short = high - max(1e-13 * (end - start), np.spacing(abs(high)))
            pieces.append(np.column_stack([along, self(along.clip(None, max(short, low)))]))
        return pieces


def fit_profile(
    distances: ArrayLike,
    values: ArrayLike,
    method: str = "auto",
    *,
    find_breaks: bool = True,
    min_evidence: float = DEFAULT_EVIDENCE,
    noise: float | None = None,
    end_slopes: tuple[float | None, float | None] = (None, None),
    jumps_at: ArrayLike = (),
    kinks_at: ArrayLike = (),
    errors: ArrayLike | None = None,
    feedback: Feedback = LOGGED,
) -> Profile:
    """Fit a curve to values along a line, and find its jumps and kinks.

    Parameters
    ----------
    distances, values : array_like of shape (n,)
        The samples. Distances may be in any order, and may repeat.
    method : {"auto", "cubic", "smoothing", "adaptive", "rbffa"}, default "auto"
        A cubic spline; a smoothing spline [1]_; a kernel fit with a rougher kernel beside each
        break; or one with an auxiliary function that breaks there (both [2]_). "auto" takes "rbffa"
        for 6 to 1,000 samples, "cubic" for fewer and "smoothing" for more, unless `noise` or
        `end_slopes` calls for its own spline. Each known break adds 6 to that least count.
    find_breaks : bool, default True
        Whether to look for breaks besides the known ones, which takes at least 7 samples.
    min_evidence : float, default 12
        The log-likelihood that a break must gain over a smooth curve.
    noise : float, optional
        For "smoothing": the standard deviation of the values' errors. Without it, the smoothing is
        chosen from the data.
    end_slopes : tuple of 2 floats or None, optional
        For "cubic": the slopes that clamp the first and last ends.
    jumps_at, kinks_at : array_like, optional
        The distances at which the value, or only the slope, is known to break. A sample at a jump
        belongs after it. Their sizes are those in the fitted curve.
    errors : array_like of shape (n,), optional
        For "smoothing" and "rbffa", in place of `noise`: each sample's standard deviation δ. 0 or
        NaN is none.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    Profile

    Notes
    -----
    The smoothing spline g minimises ``Σ (g(x) - y)² + λ ∫ g''²``. With `errors`, it is the
    smoothest curve with ``Σ ((g(x) - y) / δ)² ≤ n``, and passes through the samples that have none.

    Breaks are sought in rounds, each
    taking those already found as given, as in chapter 4 of [2]_. Judging them by likelihood in
    windows of samples is FaultGrid's own construction.

    References
    ----------
    .. [1] Reinsch, C. H. (1967). Smoothing by spline functions. Numerische Mathematik, 10, 177-183.
    .. [2] Izquierdo Sirera, D. (2021). Aproximación RBF de funciones explícitas con
       discontinuidades. Doctoral thesis, Universidad de Zaragoza.

    Examples
    --------
    >>> x = np.arange(40.0)
    >>> profile = fit_profile(x, np.sin(x / 9) + (x > 20))
    >>> [(b.kind, round(b.distance, 6)) for b in profile.breaks]
    [('jump', 20.5)]
    """
    require_number(tr("The least evidence"), min_evidence, above=0)
    require_number(tr("The noise"), noise, least=0)
    for slope in end_slopes:
        require_number(tr("An end slope"), slope)
    if noise is not None and errors is not None:
        raise InputError(tr("Give either one noise level or an error for each sample, not both."))
    along, heights, deviations = merged(distances, values, errors, feedback)
    breaks = known_breaks(along, jumps_at, kinks_at, feedback)
    method = _chosen(
        method,
        len(along),
        len(breaks) + 1,
        noise is not None,
        errors is not None,
        end_slopes != (None, None),
    )
    if find_breaks and len(along) < LEAST_SAMPLES:
        feedback.warn(tr("Finding breaks takes at least {least} samples.", least=LEAST_SAMPLES))
    start, span = along[0], along[-1] - along[0]
    x, y = (along - start) / span, heights - heights.mean()
    first, last = (None if slope is None else slope * span for slope in end_slopes)
    with single_threaded_blas():
        if find_breaks:
            breaks = breaks_in(along, heights, deviations, breaks, min_evidence, feedback)
        scaled = [
            replace(
                each,
                distance=(each.distance - start) / span,
                between=((each.between[0] - start) / span, (each.between[1] - start) / span),
            )
            for each in breaks
        ]
        try:
            if method == "adaptive":
                curve = curves.adaptive(x, y, scaled)
            elif method == "rbffa":
                curve = curves.rbffa(x, y, deviations, scaled, feedback)
            else:
                if method == "smoothing":
                    is_given = noise is not None or errors is not None
                    given = deviations + (noise or 0) if is_given else None
                    y = curves.smoothed(x, y, scaled, given, feedback)
                curve = curves.spline(x, y, scaled, (first, last))
        except np.linalg.LinAlgError as error:
            raise unsolvable() from error
    # The adaptive curve ramps across a jump, so it has no step to measure.
    stepped = curves.spline(x, y, scaled, (None, None)) if method == "adaptive" else curve
    sized = (
        measured(each, lambda at: stepped((at - start) / span)) if each.known else each
        for each in breaks
    )
    return Profile(along, heights, tuple(sized), method, curve, deviations)


def _chosen(
    method: str, count: int, pieces: int, has_noise: bool, has_errors: bool, has_slopes: bool
) -> str:
    require_choice(tr("The method"), method, METHODS)
    if method == "auto":
        if has_noise or (count > MOST_FOR_AUTO_RBFFA and not has_slopes):
            method = "smoothing"
        elif has_slopes or count < LEAST_FOR_RBFFA * pieces:
            method = "smoothing" if has_errors else "cubic"
        else:
            method = "rbffa"
    if has_errors and method not in ("smoothing", "rbffa"):
        raise InputError(tr("Only the smoothing and rbffa methods take an error for each sample."))
    if has_noise and method != "smoothing":
        raise InputError(tr("Only the smoothing spline takes a noise level."))
    if has_slopes and method != "cubic":
        raise InputError(tr("Only the cubic spline takes end slopes."))
    most = MOST_SITES if method in ("adaptive", "rbffa") else MOST_SAMPLES
    if count > most:
        raise InputError(
            tr(
                "The profile has {count:,} samples, and the {method} method takes {most:,}. The "
                "splines take {limit:,}.",
                count=count,
                method=method,
                most=most,
                limit=MOST_SAMPLES,
            )
        )
    return method
