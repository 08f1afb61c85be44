"""The error that a whole track shares, such as a wrong tide, from where tracks cross.

Cross-validation cannot see it, since the rest of a track predicts a gap in it with the same error.
"""

from __future__ import annotations

import numpy as np

from .ground import search_tree
from .samples import ROW, Samples

_MOST_SEARCHED, _NEIGHBOURS = 50_000, 5
#: If this share of so many steps is out of order, over half of all are, and need no search.
_PLAINLY_SCATTERED, _PROBES = 0.75, 400
#: Samples this far apart in the input's order are on different passes.
_LEAST_APART = 10
#: In usual steps: a longer one leads from the end of a track to the start of the next.
_LONGEST_STEP = 3
_LEAST_CROSSINGS = 3
#: From the median size of a difference of two normal errors to the spread of one.
_TO_SPREAD = 1.4826 / np.sqrt(2)


def crossover_error(samples: Samples) -> float:
    """Return the spread of one track's error; 0 if the samples' order shows too few crossings."""
    if len(samples) < _LEAST_APART * _LEAST_CROSSINGS:
        return 0.0
    ordered = samples[np.argsort(samples.column(ROW), kind="stable")]
    places, values = ordered.points @ np.array([1, 1j]), ordered.values
    steps, rises = np.diff(places), np.diff(values)
    middles = (ordered.points[1:] + ordered.points[:-1]) / 2
    some = np.arange(0, len(steps), len(steps) // _MOST_SEARCHED + 1)
    tree = search_tree(middles)
    # Along a track, the nearest step is the next one. Scattered samples have no such order.
    probes = np.random.default_rng(0).choice(some, _PROBES)
    if np.mean(np.abs(tree.query(middles[probes], 2)[1][:, 1] - probes) > 1) > _PLAINLY_SCATTERED:
        return 0.0
    near = tree.query(middles[some], _NEIGHBOURS)[1]
    if np.median(np.abs(near[:, 1] - some)) > 1:
        return 0.0
    short = np.abs(steps) <= _LONGEST_STEP * np.median(np.abs(steps))
    first, second = np.repeat(some, _NEIGHBOURS), near.ravel()
    kept = (second - first >= _LEAST_APART) & short[first] & short[second]
    first, second = first[kept], second[kept]
    between = (places[second] - places[first]).conj()
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = (steps[first].conj() * steps[second]).imag
        along, across = ((between * steps[rows]).imag / turn for rows in (second, first))
        misties = values[first] + along * rises[first] - values[second] - across * rises[second]
    misties = misties[(along >= 0) & (along < 1) & (across >= 0) & (across < 1)]
    if len(misties) < _LEAST_CROSSINGS:
        return 0.0
    spread = float(_TO_SPREAD * np.median(np.abs(misties)))
    # Whole tracks cannot differ by more than all the values do. Then the trouble is at the
    # crossings themselves, as where a harvester turns, and cross-validation sees it.
    return spread if spread < values.std() else 0.0
