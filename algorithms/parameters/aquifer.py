"""What the two aquifer tools share: the aquifer's shape, its wells, its boundary and its times."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import osr
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from ...core.aquifer.aquifer import SECONDS_PER_DAY, Aquifer
from ...core.aquifer.cells import Cells
from ...core.aquifer.features import feature_heads, well_sources
from ...core.aquifer.flow import DEFAULT_STEPS
from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.geometry.shapes import Mask
from ...core.raster.grid import GeoTransform
from ...ui.styles.maps import Style
from ..reading.crs import Crs, as_wkt, ellipsoid_of
from ..reading.numbers import parse_list
from ..reading.rasters import Raster, read_raster_function
from ..reading.records import read_records
from ..run import Run
from ..writing.outputs import Outputs
from .builders import (
    LINES,
    POINTS,
    POLYGONS,
    Parameter,
    choice,
    fields,
    integer,
    layer,
    number,
    raster,
)


def number_and_raster(name: str, label: str, help_text: str) -> tuple[Parameter, Parameter]:
    """A quantity as one number, and as NAME_RASTER where it varies."""
    return (
        number(name, label, help_text),
        raster(
            f"{name}_RASTER",
            tr("{quantity}, as a raster", quantity=label),
            tr("In place of the number, and in its units. It may have any pixel size or CRS."),
        ),
    )


def shape_parameters() -> tuple[list[Parameter], list[Parameter]]:
    """The parameters of the aquifer's shape: the usual ones, and the advanced."""
    base, base_raster = number_and_raster(
        "BASE",
        tr("Base of the aquifer (m)"),
        tr(
            "The elevation in metres of an unconfined aquifer's impervious floor, on the datum of "
            "the heads. Empty: 0, so that heads are heights above the base."
        ),
    )
    thickness = number_and_raster(
        "THICKNESS",
        tr("Thickness, if confined (m)"),
        tr("A confined aquifer's thickness in metres. With 1, conductivity is transmissivity."),
    )
    kind = choice(
        "AQUIFER",
        tr("Kind of aquifer"),
        tr("unconfined: water fills it up to the head. confined: it is full; give a thickness."),
        ("unconfined", "confined"),
    )
    return [kind, base, thickness[0]], [base_raster, thickness[1]]


def pumping_parameters(rates_help: str) -> list[Parameter]:
    return [
        layer(
            "PUMPS",
            tr("Pumping wells"),
            tr("Points that take water from their cell, or put it in. They add to the sources."),
            [POINTS],
        ),
        fields("RATE_FIELDS", tr("Pumping rates (m³/s)"), rates_help, "PUMPS"),
    ]


def boundary_parameters() -> list[Parameter]:
    return [
        layer(
            "BOUNDARY",
            tr("Boundaries of known head"),
            tr(
                "Points, lines or polygons, such as rivers and lakes, that hold the head in their "
                "cells. No water crosses the rest of the aquifer's edge."
            ),
            [POINTS, LINES, POLYGONS],
        ),
        fields(
            "BOUNDARY_FIELDS",
            tr("Boundary heads (m)"),
            tr("The head in metres: one field, or one for each time or condition, in order."),
            "BOUNDARY",
        ),
        raster(
            "BOUNDARY_RASTER",
            tr("Boundary heads (m), as a raster"),
            tr(
                "Heads in metres in the cells where they are held, and NoData in the others: one "
                "band, or one for each time or condition."
            ),
        ),
    ]


def recharge_parameters() -> tuple[Parameter, Parameter]:
    return number_and_raster(
        "RECHARGE",
        tr("Recharge (mm/year)"),
        tr("Water that reaches the aquifer from above, in millimetres a year. Empty: none."),
    )


def steps_parameter() -> Parameter:
    return integer(
        "STEPS",
        tr("Time steps per period"),
        tr("Equal implicit steps from one time to the next. Twice as many halve their error."),
        minimum=1,
        default=DEFAULT_STEPS,
    )


@dataclass(frozen=True)
class Model:
    """Reads a run's inputs into cells, and writes rasters of them."""

    run: Run
    cells: Cells
    crs: Crs

    @classmethod
    def over(
        cls, run: Run, active: Flags, transform: GeoTransform, crs: Crs, mask: BaseGeometry | None
    ) -> Model:
        """Keep the `active` pixels that lie in `mask` and have a value in every property raster."""
        middle = np.reshape(transform, (2, 3)) @ [1, active.shape[1] / 2, active.shape[0] / 2]
        metres = _metres_per_unit(crs, middle)
        whole = cls(run, Cells(active, transform, metres), crs)
        kept = active.copy()
        if mask is not None:
            kept[active] = Mask(mask).covers(whole.cells.centres)
        for name in filter(run.is_set, ("BASE_RASTER", "THICKNESS_RASTER", "POROSITY_RASTER")):
            missing = kept & np.isnan(whole.sampled(name)[0])
            if missing.any():
                run.log.warn(
                    tr(
                        "Cells left out because {raster} has no value there: {count:,}.",
                        raster=run.label(name),
                        count=int(missing.sum()),
                    )
                )
            kept &= ~missing
        cells = Cells(kept, transform, metres)
        height, width = cells.spacing
        run.log.info(
            tr(
                "Model: {count:,} cells of {width:.6g} x {height:.6g} m.",
                count=len(cells),
                width=width,
                height=height,
            )
        )
        return cls(run, cells, crs)

    def sampled(self, name: str) -> Floats:
        """Return every band of a raster parameter at the cells' centres."""
        function = read_raster_function(self.run, name, self.crs)
        return self.cells.raster(function(self.cells.centres).T)

    def quantity(self, name: str) -> Floats | float | None:
        """Read NAME_RASTER's first band, or else the number NAME."""
        if self.run.is_set(f"{name}_RASTER"):
            self._ignore(name, f"{name}_RASTER")
            return self.sampled(f"{name}_RASTER")[0]
        return self.run.number(name)

    def aquifer(self) -> Aquifer:
        base, thickness = self.quantity("BASE"), self.quantity("THICKNESS")
        if (self.run.choice("AQUIFER") == "confined") != (thickness is not None):
            raise InputError(
                tr(
                    "{thickness} must be given if {kind} is confined, and only then.",
                    thickness=self.run.label("THICKNESS"),
                    kind=self.run.label("AQUIFER"),
                )
            )
        return Aquifer(self.cells, 0.0 if base is None else base, thickness)

    def recharge(self) -> Floats | float:
        """Return the recharge in metres a second: a number, or a stack of rasters."""
        scale = 1e-3 / (365.25 * SECONDS_PER_DAY)
        if self.run.is_set("RECHARGE_RASTER"):
            self._ignore("RECHARGE", "RECHARGE_RASTER")
            return np.nan_to_num(self.sampled("RECHARGE_RASTER")) * scale
        return (self.run.number("RECHARGE") or 0) * scale

    def sources(self, given: Raster | None) -> Floats:
        """Add the pumping wells to the raster SOURCES."""
        stacks = {}
        if given is not None:
            stacks["SOURCES"] = np.nan_to_num(given.values)
        if self.run.is_set("PUMPS"):
            pumps = read_records(self.run, "PUMPS", "RATE_FIELDS", self.crs)
            stacks["RATE_FIELDS"] = well_sources(
                self.cells, pumps.points, pumps.values, self.run.log
            )
        self.require_matching(stacks)
        return sum(stacks.values(), np.zeros((1, *self.cells.active.shape)))

    def boundary(self) -> Floats | None:
        """Return a stack of the heads that are held, with features laid over the raster."""
        stacks = {}
        if self.run.is_set("BOUNDARY_RASTER"):
            stacks["BOUNDARY_RASTER"] = self.sampled("BOUNDARY_RASTER")
        if self.run.is_set("BOUNDARY"):
            shapes, heads, _ = read_records(self.run, "BOUNDARY", "BOUNDARY_FIELDS", self.crs)
            stacks["BOUNDARY_FIELDS"] = feature_heads(self.cells, shapes, heads, self.run.log)
        self.require_matching(stacks)
        if not stacks:
            return None
        under, over = (list(stacks.values())[end] for end in (0, -1))
        heads = np.where(np.isnan(over), under, over)
        held = np.isfinite(heads[0])
        if held.sum() == len(self.cells):
            raise InputError(
                tr("The boundary heads cover every cell. Give them only where the head is held.")
            )
        self.run.log.info(tr("Cells of known head: {count:,}.", count=int(held.sum())))
        return heads

    def require_matching(self, stacks: Mapping[str, Floats]) -> None:
        several = {name: len(values) for name, values in stacks.items() if len(values) > 1}
        if len(set(several.values())) > 1:
            listed = "; ".join(
                f"{self.run.label(name)}: {count}" for name, count in several.items()
            )
            raise InputError(
                tr("The numbers of bands and fields must agree. {listed}.", listed=listed)
            )

    def write(
        self, outputs: Outputs, name: str, bands: Floats, style: Style, titles: Sequence[str] = ()
    ) -> None:
        """Write a raster or a stack of them, if it was asked for."""
        if name in outputs:
            stack = bands.reshape(-1, *self.cells.active.shape)
            outputs.write_bands(name, Raster(stack, self.cells.transform, self.crs), style, titles)

    def _ignore(self, name: str, winner: str) -> None:
        if self.run.is_set(name):
            self.run.log.warn(
                tr(
                    "{ignored} is ignored, because {winner} is set.",
                    ignored=self.run.label(name),
                    winner=self.run.label(winner),
                )
            )


def read_times(run: Run) -> list[float] | None:
    """Read TIMES, which is in days, as seconds."""
    if not run.is_set("TIMES"):
        return None
    return [days * SECONDS_PER_DAY for days in parse_list(run.text("TIMES"), run.label("TIMES"))]


def _metres_per_unit(crs: Crs, middle: Floats) -> tuple[float, float]:
    axes = ellipsoid_of(crs)
    if axes is None:
        metres = osr.SpatialReference(as_wkt(crs)).GetLinearUnits() if crs.isValid() else 1.0
        return metres, metres
    (x, y), step, geod = middle.tolist(), 1e-3, Geod(a=axes[0], b=axes[1])
    if abs(y) > 89:
        raise InputError(tr("The aquifer lies at or beyond a pole. Check its CRS."))
    return geod.inv(x, y, x + step, y)[2] / step, geod.inv(x, y, x, y + step)[2] / step
