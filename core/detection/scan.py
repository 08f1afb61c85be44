"""Look for a break in overlapping neighbourhoods all over the map."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..base.jobs import run_jobs
from .ground import Ground, Walls
from .scales import leaders
from .search import Clues, search_around

#: The samples in a neighbourhood. Small ones part close faults; large ones see through noise.
COUNTS = (32, 96)
#: A neighbourhood stands for this share of its samples, those nearest its centre. The share
#: grows with the survey, whose faults are then many neighbourhoods long.
_LEAST_CORE, _MOST_CORE, _SAMPLES_AT_MOST_CORE = 0.2, 0.6, 50_000
_PROMISING_GAIN = 4.0
_SAMPLES_PER_JOB = 3000


def scan_centres(ground: Ground) -> dict[int, Floats]:
    """Return the centres for each count. They are as dense or as sparse as the samples."""
    core = np.interp(len(ground.points), [0, _SAMPLES_AT_MOST_CORE], [_LEAST_CORE, _MOST_CORE])
    return {
        count: ground.points[np.unique(leaders(ground.tree, round(count * core)))]
        for count in COUNTS
        if count <= len(ground.points)
    }


def scan(ground: Ground, centres: Mapping[int, Floats], walls: Walls, feedback: Feedback) -> Clues:
    """Return the best break about each centre, the strongest first. There must be a centre."""

    def examine(job: tuple[int, Floats]) -> Clues:
        members, complete = ground.neighbours(job[1], job[0], walls)
        clues = search_around(ground.patches(members), _PROMISING_GAIN)
        return clues.take(np.flatnonzero(complete))

    jobs = [
        (count, places[start : start + _SAMPLES_PER_JOB // count])
        for count, places in centres.items()
        for start in range(0, len(places), _SAMPLES_PER_JOB // count)
    ]
    clues = Clues(*map(np.concatenate, zip(*run_jobs(examine, jobs, feedback))))
    return clues.take(np.argsort(-clues.gains, kind="stable"))
