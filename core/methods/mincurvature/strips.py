"""The plate's equations, solved on overlapping strips and a coarse level.

Seams cut the lattice into strips from west to east. Each strip is a narrow band, which is solved
exactly, however stiffly samples pull and wherever faults run. That leaves the values on the seams,
found by conjugate gradients. Their preconditioner is a multiplicative Schwarz method: a second
set of strips that straddle the seams, then `CutSplines`, then those strips again.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.jobs import THREAD_NAME, default_workers, run_jobs
from ...base.ragged import spans
from .banded import Cholesky, Diagonals, rows_of
from .differences import Lattice
from .splines import CutSplines

#: Nodes from one seam to the next. Wider strips need fewer iterations, but more memory.
_PERIOD = 16
#: A lattice with no more nodes times rows is solved as one strip, and so is one too low for a seam.
_MOST_SOLVED_DIRECTLY, _FEWEST_ROWS = 1_500_000, _PERIOD + 4
_NODES_PER_JOB = 40_000
#: Of the error beside the solution, both in the norm of the matrix.
_TOLERANCE = 5e-9
_MOST_ITERATIONS = 500


def solve(
    matrix: Diagonals,
    right: Floats,
    lattice: Lattice,
    splines: Callable[[], CutSplines],
    feedback: Feedback,
    guess: Callable[[Indices], Floats] | None = None,
) -> tuple[Floats, bool]:
    """Return the solution, and whether it converged.

    `guess` gives a start at some nodes. A small lattice asks for neither it nor `splines`.
    """
    rows = lattice.shape[1]
    if not right.any():
        return np.zeros(lattice.size), True
    if lattice.size * rows <= _MOST_SOLVED_DIRECTLY or rows < _FEWEST_ROWS:
        return Cholesky(partial(_band, matrix, lattice, slice(0, rows))).solve(right), True
    coarse_level = splines()
    coarse = coarse_level.solver(matrix, Stage(feedback, 0, 0.2))
    with ThreadPoolExecutor(default_workers(), thread_name_prefix=THREAD_NAME) as pool:
        main = _Strips(matrix, lattice, _PERIOD, pool, Stage(feedback, 0.2, 0.35))
        straddling = _Strips(matrix, lattice, _PERIOD // 2, pool, Stage(feedback, 0.35, 0.5))
        basis = coarse_level.at(straddling.seams)

        def preconditioned(residual: Floats) -> Floats:
            loads = np.zeros(lattice.size)
            loads[main.seams] = residual
            # Once the strips are solved, only their seams have a residual.
            left = straddling.rows @ -straddling.solved(loads)
            correction = basis @ coarse(basis.T @ left)
            return straddling.solved(loads - straddling.rows.T @ correction)[main.seams]

        def pushed(on_seams: Floats) -> Floats:
            return np.asarray(main.rows @ main.extended(on_seams))

        start = np.zeros(len(main.seams)) if guess is None else guess(main.seams)
        first = main.extended(start, right)
        change, converged = _conjugate_gradients(
            pushed,
            preconditioned,
            right[main.seams] - main.rows @ first,
            abs(_dot(right, first)),
            Stage(feedback, 0.5, 1),
        )
        return first + main.extended(change), converged


def _conjugate_gradients(
    pushed: Callable[[Floats], Floats],
    preconditioned: Callable[[Floats], Floats],
    residual: Floats,
    found: float,
    feedback: Feedback,
) -> tuple[Floats, bool]:
    """`found` is the squared norm of the part of the solution that is known already."""
    solution, direction = np.zeros(len(residual)), preconditioned(residual)
    first = energy = _dot(residual, direction)
    goal, progress = _TOLERANCE**2 * (found + first), 0.0
    for _ in range(_MOST_ITERATIONS):
        if energy <= goal:
            return solution, True
        progress = max(progress, np.log(energy / first) / np.log(goal / first))
        checkpoint(feedback, progress)
        push = pushed(direction)
        step = energy / _dot(direction, push)
        solution += step * direction
        residual = residual - step * push
        corrected = preconditioned(residual)
        energy, previous = _dot(residual, corrected), energy
        direction = corrected + energy / previous * direction
    return solution, False


def _dot(first: Floats, second: Floats) -> float:
    """Unlike BLAS, this rounds the same way wherever the arrays lie in memory."""
    return float((first * second).sum())


class _Strips:
    """Strips between seams that begin at row `start`, and that no entry reaches across."""

    def __init__(
        self, matrix: Diagonals, lattice: Lattice, start: int, pool: Executor, feedback: Feedback
    ) -> None:
        self._shape = columns, rows = lattice.shape
        self._pool, self._feedback = pool, Stage(feedback, 1, 1)
        reach = max(abs(_move(step, rows)[1]) for step in matrix)
        stops = range(start, rows - reach, _PERIOD)
        seam_rows = np.add.outer(stops, range(reach)).ravel()
        #: The nodes of the seams, and their rows of the matrix.
        self.seams = np.add.outer(rows * np.arange(columns), seam_rows).ravel()
        self.rows = rows_of(matrix, self.seams)
        strips = list(map(slice, [0, *(stop + reach for stop in stops)], [*stops, rows]))
        heights = [strip.stop - strip.start for strip in strips]
        sizes = [columns * height * _width(matrix, rows, height) for height in heights]
        # One large array is much quicker to get from the system than many small ones.
        rooms = np.split(np.empty(sum(sizes)), np.cumsum(sizes)[:-1])
        bands = [partial(_band, matrix, lattice, *each) for each in zip(strips, rooms)]
        solvers = list(zip(strips, run_jobs(Cholesky, bands, feedback, executor=pool)))
        each = _NODES_PER_JOB // (_PERIOD * columns) + 1
        self._jobs = [solvers[span] for span in spans(len(solvers), each)]

    def solved(self, right: Floats) -> Floats:
        """Solve the equations of the strips, with 0 on the seams."""
        loads, solution = right.reshape(self._shape), np.zeros(self._shape)

        def solve_some(solvers: list[tuple[slice, Cholesky]]) -> None:
            for strip, factor in solvers:
                solution[:, strip] = factor.solve(loads[:, strip])

        checkpoint(self._feedback)
        list((self._pool.map if len(self._jobs) > 1 else map)(solve_some, self._jobs))
        return solution.ravel()

    def extended(self, on_seams: Floats, right: Floats | None = None) -> Floats:
        """Return the plate with these values on the seams, and any load `right` between them."""
        loads = self.rows.T @ -on_seams
        values = self.solved(loads if right is None else loads + right)
        values[self.seams] = on_seams
        return values


def _move(step: int, rows: int) -> tuple[int, int]:
    """Split a step between the numbers of two nodes into nodes east and north."""
    east = round(step / rows)
    return east, step - east * rows


def _width(matrix: Diagonals, rows: int, height: int) -> int:
    """Return the width of the band of a strip that is `height` of the lattice's `rows` high."""
    moves = (_move(step, rows) for step in matrix)
    return max(east * height + north for east, north in moves) + 1


def _band(matrix: Diagonals, lattice: Lattice, strip: slice, room: Floats | None = None) -> Floats:
    (columns, rows), height = lattice.shape, strip.stop - strip.start
    shape = columns, height, _width(matrix, rows, height)
    band = np.empty(shape) if room is None else room.reshape(shape)
    band.fill(0)
    for step, diagonal in matrix.items():
        east, north = _move(step, rows)
        inside = slice(None) if height == rows else slice(max(-north, 0), max(height - north, 0))
        entries = diagonal.reshape(columns, rows)[:, strip][:, inside]
        if entries.size:
            band[:, inside, east * height + north] = entries
    return band.reshape(columns * height, -1)
