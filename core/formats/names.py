"""What the name of a column says about its contents."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_QUALIFIER = r"(?:utm[en]?|coord(?:inate|enada)?s?|loc(?:ation)?|pos(?:ition)?|point|map|gps|dd)"
_UNIT = r"(?:in)?(?:k?m|ft|feet|met(?:er|re)s?|deg(?:rees)?|wgs84|\d\d[ns]?)"
# Y is also yttrium, and N nitrogen.
_CONCENTRATION = re.compile(r"pp[mbt](?![a-z])|pct|%|g[/_ ]?(?:kg|[glt])(?![a-z])", re.I)
#: The families of names for x and y, best first. Cyrillic letters are typed for their Latin twins.
_AXES = (
    ("x|\u0445", "y|\u0443"),
    ("easting|east|este|ost|rechtswert", "northing|north|norte|nord|hochwert"),
    ("longitude?|long|lon|lng", "latitude?|lat"),
    ("e", "n"),
)
_GEOGRAPHIC, _INITIALS = 2, 3
_NUMBER = "(?:id|no|nr|num|number|name|index|idx)"
_ROLES = {
    "z": "z(?:value|tvdss|tvd)?",
    "trace": f"(?:poly|polygon|polyline|seg|segment|trace|fault|stick){_NUMBER}|fault|stick",
    "piece": "seg|segment|part|ring",
    # These name wells and soundings as often as they name traces.
    "label": f"[fo]?id|name|(?:line|shape|feature|object|part|ring|seg|segment|group){_NUMBER}?",
    "inline": f"(?:inline|iline|inl|il){_NUMBER}?",
    "crossline": f"(?:crossline|xline|crl|xl){_NUMBER}?",
}


class _AxisName(NamedTuple):
    position: int
    family: int
    #: The name less the axis: `utm` for UTM_X, and for UTM_Y.
    stem: str
    #: The axis is one word among unknown ones, as in surface_x.
    worded: bool


class NamedPair(NamedTuple):
    """Two columns that are named as x and y."""

    x: int
    y: int
    #: Lower for names that suit each other, and a position, better.
    rank: tuple[int, ...]
    worded: bool
    #: They are of two families, as Easting and Y are.
    mixed: bool
    geographic: bool


def named_pairs(names: Sequence[str]) -> list[NamedPair]:
    """List the columns that may be x and y, the likeliest first.

    >>> named_pairs(["Y", "Northing (m)", "Easting (m)"])[0][:2]
    (2, 1)
    """
    pairs = []
    for x, y in itertools.product(_axis_names(names, 0), _axis_names(names, 1)):
        worded, family = x.worded or y.worded, max(x.family, y.family)
        mixed, geographic = x.family != y.family, _GEOGRAPHIC in (x.family, y.family)
        # One letter among other words says little, unless its partner has the same words.
        is_vague = worded and family == _INITIALS and (mixed or x.stem != y.stem)
        if x.position != y.position and not is_vague:
            length = 0 if worded else len(x.stem + y.stem)
            # A bare N is more likely nitrogen than UTM_N is.
            length *= -1 if family == _INITIALS else 1
            rank = (mixed, x.stem != y.stem, worded, family, length)
            pairs.append(NamedPair(x.position, y.position, rank, worded, mixed, geographic))
    return sorted(pairs, key=lambda pair: (pair.rank, abs(pair.y - pair.x - 0.5)))


def axis_columns(names: Sequence[str], axis: int) -> list[int]:
    """List the columns that are named as x (0) or as y (1), the likeliest first."""
    found = sorted(_axis_names(names, axis), key=lambda name: (name.worded, name.family))
    return [name.position for name in found]


def find_columns(names: Sequence[str], role: str) -> list[int]:
    """List the columns whose names suit a role, such as z or trace, the plainest name first."""
    keys = [_key(name) for name in names]
    found = [at for at, key in enumerate(keys) if _spelt(key, _ROLES[role])]
    return sorted(found, key=lambda at: len(keys[at]))


def is_longitude(name: str) -> bool:
    return any(found.family == _GEOGRAPHIC for found in _axis_names([name], 0))


def distinct(names: Sequence[str]) -> list[str]:
    """Number the columns without a name, and those with another's. Most formats ignore case."""
    taken: dict[str, str] = {}
    for position, given in enumerate(names, 1):
        name = " ".join(given.split()) or f"column_{position}"
        while name.lower() in taken:
            name = f"{name}_{position}"
        taken[name.lower()] = name
    return list(taken.values())


def _axis_names(names: Sequence[str], axis: int) -> list[_AxisName]:
    found = (_axis_name(at, name, axis) for at, name in enumerate(names))
    return [name for name in found if name]


def _axis_name(position: int, name: str, axis: int) -> _AxisName | None:
    if _CONCENTRATION.search(name):
        return None
    key = _key(name)
    for family, spellings in enumerate(_AXES):
        if spelt := _spelt(key, spellings[axis]):
            stem = re.sub("utm[en]", "utm", key[: spelt.start(1)] + key[spelt.end(1) :])
            return _AxisName(position, family, stem, worded=False)
    words = re.split(r"[\s_.]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for family, spellings in enumerate(_AXES):
        others = [word for word in words if not re.fullmatch(spellings[axis], word)]
        if len(others) < len(words):
            return _AxisName(position, family, "".join(others), worded=True)
    return None


def _spelt(key: str, spelling: str) -> re.Match[str] | None:
    return re.fullmatch(rf"{_QUALIFIER}?({spelling}){_QUALIFIER}?(?:{_UNIT})?", key)


def _key(name: str) -> str:
    """Drop case, accents, punctuation and anything in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKD", name).lower())
    return "".join(filter(str.isalnum, bare))
