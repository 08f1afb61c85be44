"""What a gridding method is."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .feedback import LOGGED, Feedback
from .map_data import MapData, Preparation
from .mapping import MapSurface, fit_map
from .surface import Problem, Surface


class Method(ABC):
    """A frozen dataclass of settings. A subclass implements `solve`; the rest is shared."""

    @abstractmethod
    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        """Return a new surface for clean, planar samples that are not all of one value."""

    def fit(
        self, data: MapData, preparation: Preparation | None = None, feedback: Feedback = LOGGED
    ) -> MapSurface:
        """Prepare `data`, and return the surface through it."""
        return fit_map(self, data, preparation, feedback)
