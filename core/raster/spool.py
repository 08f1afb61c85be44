"""A grid's values, kept on disk between being evaluated and being used."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO

import numpy as np

from ..base.arrays import Floats
from .evaluation import TILE_SIZE, Tile, tile_windows


class Spool:
    """Takes the tiles of `evaluate_tiles` in their order, and is then sliced like an array."""

    def __init__(self, shape: tuple[int, int], file: IO[bytes]) -> None:
        self.shape, self._file = shape, file

    def add(self, values: Floats) -> None:
        self._file.write(values.tobytes())

    def tiles(self) -> Iterator[Tile]:
        return (Tile(*window, self[window]) for window in tile_windows(self.shape))

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        (top, bottom, _), (left, right, _) = map(slice.indices, window, self.shape)
        first_row, first_column = top - top % TILE_SIZE, left - left % TILE_SIZE
        values = np.block(
            [
                [self._tile(row, column) for column in range(first_column, right, TILE_SIZE)]
                for row in range(first_row, bottom, TILE_SIZE)
            ]
        )
        return values[
            top - first_row : bottom - first_row, left - first_column : right - first_column
        ]

    def _tile(self, row: int, column: int) -> Floats:
        rows, columns = self.shape
        height, width = min(TILE_SIZE, rows - row), min(TILE_SIZE, columns - column)
        self._file.seek(8 * (row * columns + column * height))
        return np.frombuffer(self._file.read(8 * height * width)).reshape(height, width)
