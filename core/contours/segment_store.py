"""Segments waiting to be joined, kept on disk once there are many."""

from __future__ import annotations

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from ..base.arrays import Complexes, Indices
from .constants import BYTES_IN_MEMORY


class SegmentStore:
    """Segments, sorted into numbered groups as they arrive."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        #: The offset and the size in the file of each part of each group.
        self._groups: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, numbers: Indices, segments: Complexes) -> None:
        order = np.argsort(numbers, kind="stable")
        present, starts = np.unique(numbers[order], return_index=True)
        self._file.seek(0, os.SEEK_END)
        for number, members in zip(present.tolist(), np.split(order, starts[1:])):
            stored = segments.take(members, axis=0).tobytes()
            self._groups[number].append((self._file.tell(), len(stored)))
            self._file.write(stored)

    def take(self, number: int) -> Complexes:
        """Remove a group and return it."""
        stored = bytearray()
        for offset, size in self._groups.pop(number, []):
            self._file.seek(offset)
            stored += self._file.read(size)
        return np.frombuffer(stored, complex).reshape(-1, 2)


@contextmanager
def segment_store() -> Iterator[SegmentStore]:
    with tempfile.SpooledTemporaryFile(BYTES_IN_MEMORY) as file:
        yield SegmentStore(file)
