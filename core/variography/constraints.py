"""The parts of a variogram model that a user has fixed."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.language import tr
from ..kernel.anisotropy import require_anisotropy
from .model import Structure, Variogram
from .shapes import MODELS

MODEL_CHOICES = ("auto", *MODELS)


@dataclass(frozen=True)
class VariogramConstraints:
    """Whatever is None or "auto" is fitted. The numbers are those of `Variogram.of`."""

    model: str = "auto"
    sill: float | None = None
    range: float | None = None
    nugget: float | None = None
    smoothness: float | None = None
    azimuth: float | None = None
    ratio: float | None = None

    def __post_init__(self) -> None:
        require_choice(tr("The model"), self.model, MODEL_CHOICES)
        require_number(tr("The partial sill"), self.sill, least=0)
        require_number(tr("The range"), self.range, above=0)
        require_number(tr("The smoothness"), self.smoothness, above=0)
        require_number(tr("The nugget"), self.nugget, least=0)
        require_anisotropy(self.azimuth, self.ratio)
        if self.model == "auto" and (self.sill is not None or self.range is not None):
            raise InputError(
                tr("A sill or a range means something else in each model. Choose the model too.")
            )
        if self.smoothness is not None and self.model != "matern":
            raise InputError(tr("Only the matern model has a smoothness."))
        if self.model != "auto":
            # It checks the limits that depend on the model.
            Structure(self.model, 1.0, self.range or 1.0, self.smoothness or Structure.smoothness)

    @classmethod
    def of(cls, variogram: Variogram) -> VariogramConstraints:
        """Return the numbers of a model that has one structure at most."""
        shared = (variogram.azimuth, variogram.ratio)
        if not variogram.structures:
            return cls("spherical", 0.0, None, variogram.nugget, None, *shared)
        (only,) = variogram.structures
        smoothness = only.smoothness if only.model == "matern" else None
        return cls(only.model, only.sill, only.range, variogram.nugget, smoothness, *shared)

    @property
    def whole(self) -> Variogram | None:
        """The model, if a sill and a range fix it. It then has only the nugget and ratio given."""
        needs_range = self.model != "linear" and self.sill != 0
        if self.sill is None or (self.range is None and needs_range):
            return None
        return Variogram.of(
            self.model,
            self.sill,
            self.range or 1.0,
            nugget=self.nugget or 0.0,
            smoothness=self.smoothness or Structure.smoothness,
            azimuth=self.azimuth or 0.0,
            ratio=self.ratio or 1.0,
        )
