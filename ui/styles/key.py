"""What a layer's own values do not tell about how to draw it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class MapKey:
    """What a surface's values mean, for its colours and its legend."""

    #: The name of the values, such as their field's; or "".
    name: str = ""
    #: Whether the values grow downward.
    is_depth: bool = False
    logarithmic: bool = False
    #: The values over which the colours run. None is all of them.
    span: tuple[float, float] | None = None
    #: The raster's band that holds them, from 1.
    band: int = 1
