"""The inputs of the two aquifer tools: shape, wells, recharge, boundary and times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from osgeo import osr
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from ...core.aquifer.aquifer import SECONDS_PER_DAY, Aquifer
from ...core.aquifer.cells import Cells
from ...core.aquifer.features import edge_heads, feature_heads, well_sources
from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.geometry.shapes import Mask
from ...core.raster.grid import GeoTransform
from ..run import Run
from .crs import Crs, as_wkt, ellipsoid_of
from .rasters import Raster, read_raster_function
from .records import read_records

#: Nearer a pole, a degree of longitude is too far from one length for cells of one size.
_HIGHEST_LATITUDE = 89


@dataclass(frozen=True)
class AquiferModel:
    """The cells of an aquifer, into which a run's numbers, rasters and layers are read."""

    run: Run
    cells: Cells
    crs: Crs

    @classmethod
    def over(
        cls, run: Run, active: Flags, transform: GeoTransform, crs: Crs, mask: BaseGeometry | None
    ) -> AquiferModel:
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

    def sampled(self, name: str, band: int | None = None) -> Floats:
        """Return a stack of one band of a raster parameter, or of all, at the cells' centres."""
        function = read_raster_function(self.run, name, self.crs)
        bands = self.cells.raster(function(self.cells.centres).T)
        if band is None:
            return bands
        if not 1 <= band <= len(bands):
            found = {"label": self.run.label(name), "band": band, "count": len(bands)}
            raise InputError(tr("{label} has no band {band}; it has {count}.", **found))
        return bands[band - 1 : band]

    def quantity(self, name: str, band: int | None = None) -> Floats | float | None:
        """Read NAME_RASTER's first band or the given one, or else the number NAME."""
        if self.run.first_set(f"{name}_RASTER", name) == f"{name}_RASTER":
            return self.sampled(f"{name}_RASTER", band)[0]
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
        if self.run.first_set("RECHARGE_RASTER", "RECHARGE") == "RECHARGE_RASTER":
            return np.nan_to_num(self.sampled("RECHARGE_RASTER")) * scale
        return (self.run.number("RECHARGE") or 0) * scale

    def sources(self, given: Raster | None) -> Floats:
        """Add the pumping wells to the raster SOURCES."""
        stacks = {}
        if given is not None:
            stacks["SOURCES"] = np.nan_to_num(given.values)
        if self.run.is_set("PUMPS"):
            stacks["RATE_FIELDS"] = self.pumping("PUMPS", "RATE_FIELDS")
        self.require_matching(stacks)
        return sum(stacks.values(), np.zeros((1, *self.cells.active.shape)))

    def pumping(self, layer: str, rate_fields: str) -> Floats:
        """Return a stack of what the wells of a layer take from each cell."""
        pumps = read_records(self.run, layer, rate_fields, self.crs)
        return well_sources(self.cells, pumps.points, pumps.values, self.run.log)

    def boundary(self) -> Floats | None:
        """Return a stack of the heads that are held: features over the raster over the edge."""
        stacks = {}
        if self.run.is_set("EDGE_HEADS"):
            maps = self.sampled("EDGE_HEADS", self.run.optional_integer("EDGE_BAND"))
            stacks["EDGE_HEADS"] = edge_heads(self.cells, maps, self.run.log)
        if self.run.is_set("BOUNDARY_RASTER"):
            stacks["BOUNDARY_RASTER"] = self.sampled("BOUNDARY_RASTER")
        if self.run.is_set("BOUNDARY"):
            shapes, heads, _ = read_records(self.run, "BOUNDARY", "BOUNDARY_FIELDS", self.crs)
            stacks["BOUNDARY_FIELDS"] = feature_heads(self.cells, shapes, heads, self.run.log)
        self.require_matching(stacks)
        if not stacks:
            return None
        heads = reduce(lambda under, over: np.where(np.isnan(over), under, over), stacks.values())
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

    def raster(self, bands: Floats) -> Raster:
        """Place one band of the cells' values, or a stack of them, on the map."""
        return Raster(bands.reshape(-1, *self.cells.active.shape), self.cells.transform, self.crs)


def read_times(run: Run) -> list[float] | None:
    """Read TIMES, which is in days, as seconds."""
    if not run.is_set("TIMES"):
        return None
    return [days * SECONDS_PER_DAY for days in run.numbers("TIMES")]


def _metres_per_unit(crs: Crs, middle: Floats) -> tuple[float, float]:
    axes = ellipsoid_of(crs)
    if axes is None:
        metres = osr.SpatialReference(as_wkt(crs)).GetLinearUnits() if crs.isValid() else 1.0
        return metres, metres
    (x, y), step, geod = middle.tolist(), 1e-3, Geod(a=axes[0], b=axes[1])
    if abs(y) > _HIGHEST_LATITUDE:
        raise InputError(tr("The aquifer lies at or beyond a pole. Check its CRS."))
    return geod.inv(x, y, x + step, y)[2] / step, geod.inv(x, y, x, y + step)[2] / step
