"""The JSON file in which a variogram model is saved."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..base.checks import require_choice
from ..base.errors import InputError
from ..base.language import tr
from ..gridding.map_data import TRANSFORMS
from .model import Structure, Variogram
from .study import DRIFTS

_FORMAT = "faultgrid-variogram"
_VERSION = 1
_MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class VariogramFile:
    """A model, with the drift and the transform of the values that it describes.

    Parameters
    ----------
    variogram
        The model.
    drift, transform
        What it was fitted with, as in `Kriging` and `Preparation`.
    """

    variogram: Variogram
    drift: str = "constant"
    transform: str = "none"

    def __post_init__(self) -> None:
        require_choice(tr("The drift"), self.drift, DRIFTS)
        require_choice(tr("The transform"), self.transform, TRANSFORMS)

    @property
    def text(self) -> str:
        """The content of the file, as JSON."""
        model = asdict(self.variogram)
        for structure in model["structures"]:
            if structure["model"] != "matern":
                del structure["smoothness"]
        context = {"drift": self.drift, "transform": self.transform}
        content = {"format": _FORMAT, "version": _VERSION, **model, **context}
        return json.dumps(content, indent=2, default=float) + "\n"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> VariogramFile:
        """Read the file at `path`, or raise `InputError` with what is wrong in it."""
        try:
            with Path(path).open("rb") as file:
                return _parsed(json.loads(file.read(_MOST_BYTES)))
        except OSError as error:
            cause = f"{error.strerror}."
        except InputError as error:
            cause = str(error)
        except (ValueError, OverflowError, RecursionError) as error:
            cause = tr("It is not valid JSON ({error}).", error=error)
        raise InputError(
            tr("The variogram model file {path} cannot be read. {cause}", path=path, cause=cause)
        )


def _parsed(content: Any) -> VariogramFile:
    if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
        raise InputError(tr("It was not saved by FaultGrid's variogram tool or workbench."))
    version = content.pop("version", None)
    if version != _VERSION:
        raise InputError(
            tr(
                "Its version is {version}, and this FaultGrid reads version {known}. Update "
                "FaultGrid.",
                version=version,
                known=_VERSION,
            )
        )
    listed = content.pop("structures", None)
    if not isinstance(listed, list) or not all(
        isinstance(entry, dict) and {"model", "sill", "range"} <= entry.keys() for entry in listed
    ):
        raise InputError(tr("It needs a list of structures, each with a model, sill and range."))
    structures = [
        Structure(str(entry.pop("model")), **_numbers(entry, ("sill", "range", "smoothness")))
        for entry in listed
    ]
    context = {key: str(content.pop(key)) for key in ("drift", "transform") if key in content}
    numbers = _numbers(content, ("nugget", "azimuth", "ratio"))
    return VariogramFile(Variogram(tuple(structures), **numbers), **context)


def _numbers(entries: dict[str, Any], known: Collection[str]) -> dict[str, float]:
    for key, value in entries.items():
        # A misspelt key would otherwise leave its number at the default, unnoticed.
        if key not in known:
            raise InputError(tr("It has the unknown entry '{key}'.", key=key))
        if type(value) not in (int, float):
            raise InputError(tr("Its entry '{key}' must be a number.", key=key))
    return {key: float(value) for key, value in entries.items()}
