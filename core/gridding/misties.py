"""Where wells and control disagree, and how the control yields.

To drop the control round such a well would leave a bull's-eye in the hole. So the control is flexed
instead: the misties are spread over it, widely enough to add little slope.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..geometry.footprint import Footprint
from ..geometry.segments import SegmentIndex
from .naming import MOST_NAMED, Naming, largest, listed
from .nearby import POWER, estimated, neighbourhoods, typical_roughness
from .samples import ERROR, LOWER, UPPER, Samples

#: A well disagrees if it misses the control by so many standard deviations of what slopes explain.
_DISAGREEMENT = 3.0
#: Beyond this share of the wells' spacing from the control, the surface has room to bend, and a
#: well must miss by ever more.
_BESIDE = 0.4
#: A smaller mistie, as a share of the range of the values, is not worth a word.
_NEGLIGIBLE = 1e-3
#: A mistie is spread over so many times the distance in which the slope there rises by as much,
#: or so many times the wells' spacing if that is more; but at most over this share of the map.
_RISES, _SPACINGS, _WIDEST_SPREAD = 4.0, 2.5, 0.5
#: From so many wells beside breaklines, their usual bank is known, and is no disagreement.
_LEAST_BANK_WELLS = 5
#: A lesser mistie counts up to so many times the flexure that the clear ones alone give there.
_SUPPORTED = 3.0
#: Keeps wells that are close together from steepening the flexure.
_SMOOTHING = 1e-4
#: Shadows are blurred so many times, among the samples within this share of a mistie's reach.
_BLURRINGS, _BLUR = 30, 0.25


class Misties:
    """The misties between wells and control, both as a method sees them.

    `spacing` is the usual distance between the wells.
    """

    def __init__(
        self,
        wells: Samples,
        control: Samples,
        faults: SegmentIndex,
        spacing: float,
        is_breakline: bool,
        feedback: Feedback,
    ) -> None:
        self._wells, self._control, self._faults, self._feedback = wells, control, faults, feedback
        self._spacing = spacing
        found = estimated(control, wells.points, faults, feedback)
        self._expected = found.values
        inside = np.clip(found.values, wells.column(LOWER), wells.column(UPPER))
        self._misties = np.where(wells.is_bounded, inside, wells.values) - found.values

        both = wells + control
        spread = float(np.ptp(both.values))
        usual = max(
            typical_roughness(wells[~wells.is_bounded], faults, feedback),
            float(np.median(np.nan_to_num(found.roughness))),
            (spread / 4) ** 2 / Footprint.of(both.points).size ** POWER,
        )
        roughness = np.fmax(found.roughness, usual)
        self._slopes = np.sqrt(2 * roughness * spacing**POWER) / spacing
        by_slope = found.variances * roughness
        by_slope *= 1 + found.variances ** (2 / POWER) / (_BESIDE * spacing) ** 2
        self._has_say = np.isfinite(by_slope) & ~(wells.is_bounded & (self._misties == 0))
        by_error = np.nan_to_num(wells.column(ERROR)) ** 2 + (_NEGLIGIBLE * spread or 1.0) ** 2
        if is_breakline:
            by_slope *= self._bank_steepness(found.variances, by_slope + by_error)
        #: The variance of a mistie that the slopes and the well's own error explain.
        self._explained = by_slope + by_error
        self.disagreeing: Indices = np.flatnonzero(
            self._has_say & (self._misties**2 > _DISAGREEMENT**2 * self._explained)
        )

    def _bank_steepness(self, variances: Floats, explained: Floats) -> float:
        """Return how much more the wells nearest to the lines differ than the usual slope gives."""
        rows = np.flatnonzero(self._has_say)
        if len(rows) < _LEAST_BANK_WELLS:
            return 1.0
        rows = rows[np.argsort(variances[rows])[: max(len(rows) // 10, _LEAST_BANK_WELLS)]]
        return max(float(np.median(self._misties[rows] ** 2 / explained[rows])), 1.0)

    def flexed(self, size: float) -> tuple[Samples, Floats]:
        """Return the control, moved to meet the wells, and how far each well drew it to itself.

        Wells that agree hold the control where it is.
        """
        wells, places, spacing = self._wells.points, self._control.points, self._spacing
        shifts, pulls = np.zeros((2, len(wells)))
        if len(self.disagreeing) == 0:
            return self._control, pulls
        shifts[self.disagreeing] = self._misties[self.disagreeing]
        height = np.abs(shifts).max()
        run = (np.abs(shifts) / self._slopes)[self.disagreeing].max()
        reach = min(max(_RISES * run, _SPACINGS * spacing), _WIDEST_SPREAD * size)
        noise = self._explained / height**2
        noise[self.disagreeing] = 0
        rows = np.flatnonzero(self._has_say)

        def flexure(points: Floats, rows: Indices, without_own: bool = False) -> Floats:
            found = np.empty(len(points))
            for near in neighbourhoods(wells[rows], points, self._faults, self._feedback):
                own = rows[near.samples]
                used = near._replace(seen=near.seen & ~(without_own & (near.distances == 0)))
                weights = used.solved(lambda h: _wendland(h / reach), noise[own] + _SMOOTHING)
                found[near.rows] = (weights * shifts[own]).sum(axis=1)
            return found

        # A lesser mistie counts too, as far as it goes the way of the clear ones nearby.
        lesser = np.setdiff1d(rows, self.disagreeing)
        suggested = _SUPPORTED * flexure(wells[lesser], self.disagreeing)
        shifts[lesser] = np.median([0 * suggested, suggested, self._misties[lesser]], axis=0)
        moves = flexure(places, rows)
        if len(self._faults):
            moves = self._without_shadows(moves, wells[rows], reach)
        pulls[self.disagreeing] = shifts[self.disagreeing] - flexure(
            wells[self.disagreeing], rows, True
        )
        return replace(self._control, values=self._control.values + moves), pulls

    def _without_shadows(self, moves: Floats, wells: Floats, reach: float) -> Floats:
        """Blur the steps that `moves` have where a fault's bend or tip hides a well."""
        places, width = self._control.points, _BLUR * reach
        found = [
            (near.samples, _wendland(near.distances / width) * near.seen)
            for near in neighbourhoods(places, places, self._faults, self._feedback)
        ]
        neighbours, weights = map(np.vstack, zip(*found))
        weights /= weights.sum(axis=1, keepdims=True)
        freedom = np.minimum(cKDTree(wells).query(places)[0] / min(width, self._spacing), 1) ** 4
        for _ in range(_BLURRINGS):
            moves = moves + freedom * ((weights * moves[neighbours]).sum(axis=1) - moves)
        return moves

    def log(self, layer: str, naming: Naming, is_log: bool) -> None:
        rows = self.disagreeing
        if len(rows) == 0:
            self._feedback.info(tr("{layer}: no sample disagrees.", layer=layer))
            return
        pairs = np.array([self._expected + self._misties, self._expected])
        own, expected = np.exp(pairs) if is_log else pairs
        described = (
            tr(
                "{sample} needs {own:.6g}, not {expected:.6g}",
                sample=naming.label(self._wells, row),
                own=own[row],
                expected=expected[row],
            )
            for row in rows[largest(self._misties[rows], MOST_NAMED)]
        )
        self._feedback.warn(
            tr(
                "{layer}: the values disagree with {samples}. The samples win, and the values "
                "round them are moved to meet them: {which}.",
                layer=layer,
                samples=counted(len(rows), "sample"),
                which=listed(described, len(rows)),
            )
        )


def _wendland(distances: Floats) -> Floats:
    return np.asarray(np.maximum(1 - distances, 0) ** 4 * (1 + 4 * distances))
