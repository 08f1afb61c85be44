"""A variogram model as a value: a nugget, a sum of structures, and an anisotropy."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.language import tr
from ..kernel.anisotropy import described_anisotropy
from ..kernel.functions import Kernel
from .shapes import MODELS, UNBOUNDED, shape_kernel

#: Beyond it the Matérn cannot be told from the Gaussian, and its Bessel function overflows.
MOST_SMOOTHNESS = 10.0


@dataclass(frozen=True)
class Structure:
    """One term of a model. Its numbers mean what they do in gstat.

    Attributes
    ----------
    model, sill, range, smoothness
        As for `Variogram.of`.
    """

    model: str
    sill: float
    range: float = 1.0
    smoothness: float = 1.5

    def __post_init__(self) -> None:
        require_choice(tr("The model"), self.model, MODELS)
        require_number(tr("The partial sill"), self.sill, above=0)
        require_number(tr("The range"), self.range, above=0)
        require_number(tr("The smoothness"), self.smoothness, least=0.1, most=MOST_SMOOTHNESS)
        if self.model == "power" and self.range >= 2:
            raise InputError(
                tr(
                    "The range of the power model is its exponent, and must be below 2; it is "
                    "{range:g}.",
                    range=self.range,
                )
            )

    @classmethod
    def scaled(cls, model: str, order: float, sill: float, scale: float) -> Structure:
        """Return the structure that is `sill` times its kernel of the distance over `scale`."""
        sill, scale, order = float(sill), float(scale), float(order)
        if model == "power":
            return cls(model, sill / scale**order, order)
        if model == "linear":
            return cls(model, sill / scale)
        return cls(model, sill, scale, order) if model == "matern" else cls(model, sill, scale)

    @property
    def order(self) -> float:
        """What sets the shape besides the model: an exponent, or a smoothness."""
        return {"power": self.range, "linear": 1.0}.get(self.model, self.smoothness)

    def at_size(self, size: float) -> tuple[float, float]:
        """Return the `sill` and `scale` of `scaled`. A model that has no scale takes `size`."""
        if self.model == "power":
            return self.sill * size**self.range, size
        if self.model == "linear":
            return self.sill * size / self.range, size
        return self.sill, self.range

    @property
    def kernel(self) -> Kernel:
        return shape_kernel(self.model, self.order)

    def __call__(self, distances: Floats) -> Floats:
        sill, scale = self.at_size(1.0)
        return sill * ((self.model not in UNBOUNDED) - self.kernel((distances / scale) ** 2))

    def __str__(self) -> str:
        templates = {
            "linear": tr("linear, slope {slope:.4g}", slope=self.sill / self.range),
            "power": tr("power, factor {sill:.4g}, exponent {range:.3g}", **vars(self)),
            "matern": tr(
                "matern, smoothness {smoothness:.3g}, partial sill {sill:.4g}, range {range:.4g}",
                **vars(self),
            ),
        }
        usual = tr("{model}, partial sill {sill:.4g}, range {range:.4g}", **vars(self))
        return templates.get(self.model, usual)


@dataclass(frozen=True)
class Variogram:
    """A model of the semivariance. Models that share an anisotropy can be added with ``+``.

    Parameters
    ----------
    structures
        The terms that are summed; none for a pure nugget. `Variogram.of` builds one.
    nugget
        The semivariance just above a distance of 0.
    azimuth, ratio
        The major axis in degrees clockwise from north, and the minor range over the major.

    Examples
    --------
    >>> model = Variogram.of("spherical", sill=2, range=100, nugget=0.5)
    >>> model([0, 50, 200]).tolist()
    [0.0, 1.875, 2.5]
    >>> (model + Variogram.of("linear", sill=0.01))([200]).tolist()
    [4.5]
    """

    structures: tuple[Structure, ...] = ()
    nugget: float = 0.0
    azimuth: float = 0.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        require_number(tr("The nugget"), self.nugget, least=0)
        require_number(tr("The azimuth"), self.azimuth)
        require_number(tr("The anisotropy ratio"), self.ratio, above=0, most=1)
        if not self.structures and self.nugget == 0:
            raise InputError(tr("A variogram model needs a partial sill or a nugget above 0."))

    @classmethod
    def of(
        cls,
        model: str,
        sill: float,
        range: float = 1.0,
        *,
        nugget: float = 0.0,
        smoothness: float = 1.5,
        azimuth: float = 0.0,
        ratio: float = 1.0,
    ) -> Variogram:
        """Return the model with one structure, or with a `sill` of 0 the pure nugget.

        Parameters
        ----------
        model
            With r the distance over the range, the semivariance is the nugget plus the sill times:
            "spherical", 1.5 r - 0.5 r³ up to r = 1; "exponential", 1 - exp(-r); "gaussian",
            1 - exp(-r²); "matern", 1 - r^v K_v(r) / (2^(v-1) Γ(v)); "cardinal_sine",
            1 - sin(r) / r; "linear", r; "power", the distance to the power `range`.
        sill
            The partial sill.
        range
            The distance parameter along the major axis.
        nugget, azimuth, ratio
            As for `Variogram`.
        smoothness
            v, of the Matérn model only. 0.5 makes it the exponential.
        """
        structures = (Structure(model, sill, range, smoothness),) if sill != 0 else ()
        return cls(structures, nugget, azimuth, ratio)

    def __add__(self, other: Variogram) -> Variogram:
        """Return the sum of this model and `other`."""
        shaped = [term for term in (self, other) if term.structures] or [self]
        if len({(term.ratio, term.ratio < 1 and term.azimuth % 180) for term in shaped}) > 1:
            raise InputError(tr("Only models with the same anisotropy can be added."))
        structures = self.structures + other.structures
        return replace(shaped[0], structures=structures, nugget=self.nugget + other.nugget)

    def __call__(self, distances: ArrayLike, azimuth: ArrayLike | None = None) -> Floats:
        """Return the semivariance at `distances` along `azimuth`, or along the major axis."""
        lags = np.atleast_1d(np.asarray(distances, dtype=float))
        if azimuth is not None:
            turn = np.radians(np.asarray(azimuth, dtype=float) - self.azimuth)
            lags = lags * np.hypot(np.cos(turn), np.sin(turn) / self.ratio)
        rise = sum(structure(lags) for structure in self.structures)
        return np.where(lags == 0, 0.0, self.nugget + rise)

    def across(self, distances: Floats, azimuth: float | None, tolerance: float) -> Floats:
        """Return the mean semivariance within `tolerance` of `azimuth`, or over all directions."""
        steps = np.linspace(-1, 1, 25)[1::2]
        azimuths = 90 * steps if azimuth is None else azimuth + tolerance * steps
        return self(distances[:, None], azimuths).mean(axis=1)

    @property
    def is_bounded(self) -> bool:
        return all(structure.model not in UNBOUNDED for structure in self.structures)

    def described(self) -> dict[str, str]:
        """Return labels and texts for a log or a report."""
        return {
            tr("Model"): " + ".join(map(str, self.structures)) or tr("pure nugget"),
            tr("Nugget"): f"{self.nugget:.4g}",
            tr("Anisotropy"): described_anisotropy(self.azimuth, self.ratio),
        }
