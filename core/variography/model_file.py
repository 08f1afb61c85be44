"""The JSON file in which a variogram model is saved."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..base.checks import require_choice
from ..base.errors import InputError
from ..base.language import tr
from ..formats.text import INVISIBLE, Line
from ..gridding.map_data import TRANSFORMS
from .model import Structure, Variogram
from .study import DRIFTS

_FORMAT = "faultgrid-variogram"
_VERSION = 1
_MOST_BYTES = 1_000_000
#: What mail and word processors make of the quotes, spaces and minus signs in a pasted file.
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u00a0\u202f\u2212", '"""  -')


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
                return _parsed(_content(file.read(_MOST_BYTES + 1)))
        except OSError as error:
            cause = f"{error.strerror}."
        except InputError as error:
            cause = str(error)
        except (ValueError, OverflowError, RecursionError) as error:
            cause = tr("It is not valid JSON ({error}).", error=error)
        raise InputError(
            tr("The variogram model file {path} cannot be read. {cause}", path=path, cause=cause)
        )


def _content(data: bytes) -> Any:
    if len(data) > _MOST_BYTES:
        raise _not_ours()
    # Every entry is ASCII, so a code page matters only to the text that a message quotes.
    text = data.decode(json.detect_encoding(data), "replace").rstrip("\0")
    text = re.sub("\r+\n?", "\n", INVISIBLE.sub("", text).translate(_TYPOGRAPHY))
    if not text.strip():
        raise InputError(tr("The file is empty."))
    try:
        return json.loads(text, object_pairs_hook=_entries)
    except json.JSONDecodeError as error:
        if _FORMAT not in text:
            raise _not_ours() from error
        # A comma too many or too few is noticed only at the next entry.
        before = text[: error.pos].rstrip().split("\n")
        raise InputError(
            tr(
                "It is not valid JSON in or just after line {line}: '{text}'. JSON has decimal "
                "points, double quotes, commas only between entries, and no comments.",
                **Line(len(before), text.split("\n")[len(before) - 1]).cited,
            )
        ) from error


def _entries(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    for key, value in pairs:
        if entries[key] is not value and entries[key] != value:
            raise InputError(tr("It has the entry '{key}' twice, with different values.", key=key))
    return entries


def _not_ours() -> InputError:
    return InputError(tr("It was not saved by FaultGrid's variogram tool or workbench."))


def _check_version(version: Any) -> None:
    """Accept the number however it is written: 1, 1.0 or "1"."""
    written = re.fullmatch(r"\s*(\d{1,9}(?:\.\d+)?)\s*", str(version))
    number = float(written[1]) if written else 0
    if number < _VERSION:
        raise InputError(
            tr(
                "Its entry 'version' is missing, or is no version. It should be {known}.",
                known=_VERSION,
            )
        )
    if number > _VERSION:
        raise InputError(
            tr(
                "Its version is {version}, and this FaultGrid reads version {known}. Update "
                "FaultGrid.",
                version=version,
                known=_VERSION,
            )
        )


def _parsed(content: Any) -> VariogramFile:
    if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
        raise _not_ours()
    _check_version(content.pop("version", None))
    listed = content.pop("structures", None)
    if not isinstance(listed, list) or not all(
        isinstance(entry, dict) and {"model", "sill", "range"} <= entry.keys() for entry in listed
    ):
        raise InputError(tr("It needs a list of structures, each with a model, sill and range."))
    structures = [
        Structure(_choice(entry.pop("model")), **_numbers(entry, ("sill", "range", "smoothness")))
        for entry in listed
    ]
    context = {key: _choice(content.pop(key)) for key in ("drift", "transform") if key in content}
    numbers = _numbers(content, ("nugget", "azimuth", "ratio"))
    return VariogramFile(Variogram(tuple(structures), **numbers), **context)


def _choice(entry: Any) -> str:
    return str(entry).strip().lower()


def _numbers(entries: dict[str, Any], known: Collection[str]) -> dict[str, float]:
    for key, value in entries.items():
        # A misspelt key would otherwise leave its number at the default, unnoticed.
        if key not in known:
            raise InputError(tr("It has the unknown entry '{key}'.", key=key))
        if type(value) not in (int, float):
            raise InputError(
                tr(
                    "Its entry '{key}' must be a number, without quotes; it is {value}.",
                    key=key,
                    value=json.dumps(value),
                )
            )
    return {key: float(value) for key, value in entries.items()}
