"""What a well with missing picks says about the reference horizon and the thicknesses.

The *terms* of a stack are the thicknesses from the top down, and then the depth of the reference.
Each horizon is the reference plus or minus the thicknesses in between.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats

#: The least variance, as a share of the greatest. A unit that is expected to be absent has the
#: square of it, and so takes a misfit only if no other term can.
_LEAST_WEIGHT = 1e-6
#: As a share of the misfit: a thinner unit is only what that weight leaves.
_THINNEST = 1e-5


def measured_terms(depths: Floats, reference: int) -> Floats:
    """Return the terms that each well's picks give outright, with NaN for the others."""
    terms = np.column_stack([np.diff(depths, axis=1), depths[:, reference]])
    # Between two picks that coincide, every unit is absent.
    above, below = np.fmax.accumulate(depths, axis=1), np.fmin.accumulate(depths[:, ::-1], axis=1)
    terms[:, :-1][above[:, :-1] == below[:, ::-1][:, 1:]] = 0
    return terms


def tied_terms(depths: Floats, reference: int) -> Flags:
    """Flag the terms on which each well's picks depend."""
    reached = np.isfinite(depths)
    reached[:, reference] = True
    from_above = np.logical_or.accumulate(reached, axis=1)
    from_below = np.logical_or.accumulate(reached[:, ::-1], axis=1)[:, ::-1]
    return np.column_stack([from_above[:, :-1] & from_below[:, 1:], reached[:, reference]])


def stacked(terms: Floats, reference: int) -> Floats:
    """Return the horizons' depths. Sums of thicknesses cannot cross, even by rounding."""
    below_top = np.cumsum(np.column_stack([np.zeros(len(terms)), terms[:, :-1]]), axis=1)
    return terms[:, -1:] + (below_top - below_top[:, [reference]])


def completed(depths: Floats, reference: int, expected: Floats, variances: Floats) -> Floats:
    """Return the likeliest terms of one well that add up to its picks, with no negative thickness.

    This is Gaussian conditioning: a misfit is shared in proportion to the terms' `variances`.

    >>> completed(np.array([100, np.nan, 160]), 0, np.array([20, 30, 100.0]), np.array([1, 4, 1.0]))
    array([ 22.,  38., 100.])
    """
    picked = np.isfinite(depths)
    sums = stacked(np.eye(len(depths)), reference).T[picked]
    # As differences from the pick above, the equations share few terms and are well conditioned.
    sums, wanted = np.diff(sums, axis=0, prepend=0), np.diff(depths[picked], prepend=0)
    is_thickness = np.arange(len(depths)) < len(depths) - 1
    absent = is_thickness & (expected <= 0)
    weights = np.maximum(variances / (variances.max() or 1.0), _LEAST_WEIGHT)
    while True:
        start = np.where(absent, 0, expected)
        gains = sums * np.where(absent, _LEAST_WEIGHT**2, weights)
        terms = start + np.linalg.solve(gains @ sums.T, wanted - sums @ start) @ gains
        negative = is_thickness & (terms < 0) & ~absent
        if not negative.any():
            break
        absent |= negative
    terms[is_thickness & (terms <= _THINNEST * np.abs(terms - start).max())] = 0
    return terms
