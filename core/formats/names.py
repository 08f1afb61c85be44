"""What the name of a column says about its contents."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_QUALIFIER = r"(?:utm[en]?|coord(?:inate|enada)?s?|loc(?:ation)?|pos(?:ition)?|point|map|gps|dd)"
_UNIT = r"(?:k?m|ft|feet|met(?:er|re)s|deg(?:rees)?|wgs84|\d\d[ns]?)"
# Best first. The Cyrillic letters look like x and y, and are typed for them.
_SPELLINGS = {
    "x": ("x|\u0445", "easting|east|este|rechtswert", "lon|long|lng|longitude?", "e"),
    "y": ("y|\u0443", "northing|north|norte|hochwert", "lat|latitude?", "n"),
    "z": ("z(?:value|tvdss|tvd)?",),
    "line": ("(?:poly|polygon|polyline|seg|segment|trace|fault)(?:id|no|name)|fault",),
}
#: The place of longitude and latitude among those spellings.
_GEOGRAPHIC = 2


def find_xy(names: Sequence[str]) -> tuple[int, int] | None:
    """Find the positions of the columns that are named as x and y.

    >>> find_xy(["Well", "Northing (m)", "X_UTME"])
    (2, 1)
    """
    x, y = find_column(names, "x"), find_column(names, "y")
    return None if x is None or y is None or x == y else (x, y)


def find_column(names: Sequence[str], role: str) -> int | None:
    """Find the column whose name best suits `role`: x, y, z, or the line that a row is on."""
    matches = [
        (rank, len(key), position)
        for position, key in enumerate(map(_key, names))
        for rank, spelling in enumerate(_SPELLINGS[role])
        if _spells(key, spelling)
    ]
    if matches:
        return min(matches)[-1]
    # Such as surface_x, unless there is a bottom_x too.
    worded = [at for at, name in enumerate(names) if role in re.split(r"[\s_.]", name.lower())]
    return worded[0] if len(worded) == 1 and role in ("x", "y") else None


def is_longitude(name: str) -> bool:
    return _spells(_key(name), _SPELLINGS["x"][_GEOGRAPHIC])


def distinct(names: Sequence[str]) -> list[str]:
    """Number the columns without a name, and those with another's. Most formats ignore case."""
    taken: dict[str, str] = {}
    for position, given in enumerate(names, 1):
        name = " ".join(given.split()) or f"column_{position}"
        while name.lower() in taken:
            name = f"{name}_{position}"
        taken[name.lower()] = name
    return list(taken.values())


def _spells(key: str, spelling: str) -> bool:
    return bool(re.fullmatch(rf"{_QUALIFIER}?(?:{spelling}){_QUALIFIER}?{_UNIT}?", key))


def _key(name: str) -> str:
    """Drop case, accents, punctuation and anything in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKD", name).lower())
    return "".join(filter(str.isalnum, bare))
