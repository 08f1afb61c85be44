"""Link crests into lines."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats
from . import constants as const
from .crests import Crests
from .joining import unhooked


def as_rows(places: NDArray[Any]) -> Floats:
    """Return complex numbers as pairs along a new last axis."""
    return np.stack([places.real, places.imag], axis=-1)


class Linker:
    """Follows crests that face the same way, across scales and short gaps."""

    def __init__(self, crests: Crests) -> None:
        self.crests, self.tree = crests, cKDTree(as_rows(crests.places))
        self._coarsest = crests.scales.max(initial=1)
        #: The crests of ramps, at which lines end, and of failed lines, at which none starts.
        self.taken, self.tried = np.zeros((2, len(crests.places)), bool)

    def path_through(self, seed: int) -> list[int]:
        """Return crests in order, with the higher side on the left. A ring ends as it starts."""
        ahead = self._followed([seed], seed, -1j)
        if len(ahead) > 1 and ahead[-1] == seed:
            return ahead
        path = self._followed(ahead[::-1], seed, 1j)[::-1]
        if path[0] == path[-1]:
            return path
        return path[unhooked(self.crests.contrasts[path], self.crests.normals[path])]

    def _followed(self, path: list[int], seed: int, turn: complex) -> list[int]:
        places, normals, contrasts, scales = self.crests
        kept, normal, lead = len(path), normals[path[-1]], 0.0
        while lead > -const.MOST_LOSS:
            here, scale = places[path[-1]], scales[path[-1]]
            reach = const.LONGEST_LINK * scale / 2
            middle = here + reach * turn * normal
            near = np.array(self.tree.query_ball_point([middle.real, middle.imag], reach), int)
            offsets = (places[near] - here) / (turn * normal * scale)
            turns = np.abs(np.angle(normals[near] / normal))
            fits = (offsets.real > 1) & (turns < const.MOST_TURN)
            fits &= np.abs(np.angle(offsets)) < const.MOST_TURN
            # A fault narrows towards its tips. What is much wider there is the relief.
            fits &= scales[near] < 1.01 * const.SCALE_STEP * scales[seed]
            if not fits.any():
                break
            costs = 1 + np.abs(offsets) / const.LONGEST_LINK + offsets.imag**2 / 2 + turns
            step = int(near[np.where(fits, contrasts[near] / costs, 0).argmax()])
            if self.taken[step]:
                break
            passed = np.flatnonzero(np.abs(places[path[:-4]] - places[step]) < 2 * scale)
            if len(passed):
                return [*path, path[0]] if passed[0] == 0 else path
            path.append(step)
            lead += gains(self.crests.take(path[-2:]))[0]
            if lead > 0:
                kept, lead = len(path), 0.0
            normal = normal + normals[step]
            normal /= abs(normal)
        return path[:kept]

    def cover(self, line: Floats, width: float) -> None:
        """Take the crests that lie on a ramp, now that its width is known."""
        for near in self.tree.query_ball_point(line, width / 2):
            self.taken[near] = True

    def mark(self, path: list[int], flags: Flags) -> None:
        """Flag the crests that are the same ramp as `path`, at any scale."""
        places, normals, _, scales = self.crests
        reach = const.FLANK * scales[path] + self._coarsest
        for crest, found in zip(path, self.tree.query_ball_point(as_rows(places[path]), reach)):
            near = np.array(found, int)
            offsets = (places[near] - places[crest]) / normals[crest]
            coarser = np.maximum(scales[near], scales[crest])
            same = np.abs(offsets.real) < const.FLANK * coarser / 2
            same &= np.abs(offsets.imag) < const.FLANK * scales[crest]
            flags[near[same & ((normals[near] / normals[crest]).real > 0.5)]] = True


def gains(path: Crests) -> Floats:
    """Return what each step adds to the evidence. A gap counts as ground with no contrast."""
    steps = np.abs(np.diff(path.places)) / path.scales[1:]
    shown = np.minimum(steps, const.FLANK) * np.minimum(path.contrasts[1:], const.SUREST_CONTRAST)
    turns = np.angle(path.normals[1:] / path.normals[:-1])
    return np.asarray(shown - steps * const.CHANCE_CONTRAST - const.TURN_COST * turns**2)
