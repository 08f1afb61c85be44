"""Natural smoothing splines (Reinsch, 1967), many at once in one banded system.

scipy's takes one curve per call and gives no likelihood; a survey needs thousands of curves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from ..base.arrays import Flags, Floats


class Spline(NamedTuple):
    #: The value and the second derivative at each knot.
    values: Floats
    curvatures: Floats
    #: The two parts of the restricted likelihood: a sum of squares and a log-determinant.
    energy: float
    log_determinant: float


def smoothing_splines(knots: Floats, values: Floats, variances: Floats, firsts: Flags) -> Spline:
    """Minimise Σ (g - values)² / variances + ∫ g''² on each run of rising `knots`.

    `firsts` flags the first knot of each run. Where the variance is 0 the value is kept.
    """
    lasts = np.roll(firsts, -1)
    inner = ~(firsts | lasts)
    after = np.where(lasts, 1.0, np.roll(knots, -1) - knots)
    before = np.roll(after, 1)
    # The second difference at each inner knot, as weights on the knots before, at and after it.
    back, ahead = inner / before, inner / after
    here = -back - ahead
    previous, following = np.roll(variances, 1), np.roll(variances, -1)
    bands = np.array(
        [
            np.where(inner, (before + after) / 3, 1)
            + back**2 * previous
            + here**2 * variances
            + ahead**2 * following,
            inner * np.roll(inner, -1) * after / 6
            + here * np.roll(back, -1) * variances
            + ahead * np.roll(here, -1) * following,
            ahead * np.roll(back, -2) * following,
        ]
    )
    # Knots that nearly coincide would otherwise lose the factor to rounding.
    bands[0] *= 1 + 1e-14
    factor = cholesky_banded(bands, lower=True)
    differences = back * (np.roll(values, 1) - values) + ahead * (np.roll(values, -1) - values)
    curvatures = cho_solve_banded((factor, True), differences)
    pulls = np.roll(back * curvatures, -1) + here * curvatures + np.roll(ahead * curvatures, 1)
    return Spline(
        values - variances * pulls,
        curvatures,
        float(differences @ curvatures),
        float(2 * np.log(factor[0]).sum()),
    )
