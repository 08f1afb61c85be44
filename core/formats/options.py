"""What a file cannot say about itself."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.checks import require_choice, require_number

FORMAT_CHOICES = ("auto", "table", "bln", "gslib")
GEOMETRY_CHOICES = ("auto", "points", "lines", "polygons")
DECIMAL_MARKS = {"auto": None, "point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is `auto` or empty is found from the file. A column is a name, or counts from 1."""

    format: str = "auto"
    geometry: str = "auto"
    encoding: str = ""
    decimal_mark: str = "auto"
    x_column: str = ""
    y_column: str = ""
    z_column: str = ""
    line_column: str = ""
    nodata: float | None = None

    def __post_init__(self) -> None:
        require_choice("FORMAT", self.format, FORMAT_CHOICES)
        require_choice("GEOMETRY", self.geometry, GEOMETRY_CHOICES)
        require_choice("DECIMAL_MARK", self.decimal_mark, DECIMAL_MARKS)
        require_number("NODATA", self.nodata)
