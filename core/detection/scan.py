"""Look for a break in overlapping neighbourhoods all over the map."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..base.jobs import run_jobs
from ..base.ragged import spans
from ..geometry.segments import SegmentIndex
from . import constants as const
from .cloud import PointCloud
from .scales import leaders
from .search import LocalBreaks, search_around

_SAMPLES_PER_JOB = 3000


def scan_centres(cloud: PointCloud) -> dict[int, Floats]:
    """Return the centres for each count. They are as dense or as sparse as the samples."""
    core = np.interp(
        len(cloud.points), [0, const.SAMPLES_AT_MOST_CORE], [const.LEAST_CORE, const.MOST_CORE]
    )
    return {
        count: cloud.points[np.unique(leaders(cloud.tree, round(count * core)))]
        for count in const.SCAN_COUNTS
        if count <= len(cloud.points)
    }


def scan(
    cloud: PointCloud, centres: Mapping[int, Floats], traces: SegmentIndex, feedback: Feedback
) -> LocalBreaks:
    """Return the best break about each centre, the strongest first. There must be a centre."""

    def examine(job: tuple[int, Floats]) -> LocalBreaks:
        members, complete = cloud.neighbours(job[1], job[0], traces)
        breaks = search_around(cloud.neighbourhoods(members), const.PROMISING_GAIN)
        return breaks.take(np.flatnonzero(complete))

    jobs = [
        (count, places[rows])
        for count, places in centres.items()
        for rows in spans(len(places), _SAMPLES_PER_JOB // count)
    ]
    breaks = LocalBreaks(*map(np.concatenate, zip(*run_jobs(examine, jobs, feedback))))
    return breaks.take(np.argsort(-breaks.gains, kind="stable"))
