"""Summing the rock under a surface, a strip of one band at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Union, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix, vstack
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..base.arrays import Flags, Floats
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint, counted, followed, interruptible
from ..base.language import tr
from ..contours.cutting import Cutter
from ..contours.pixels import Pixels, Raster, Scan, as_xy
from ..geometry.frames import off_the_globe
from ..geometry.shapes import parts, rings
from .elements import Corners, Elements, mean_heights, rock_shares
from .results import Volumes, ZoneVolume
from .units import square_degree
from .zones import block_members, checked_zones, fault_blocks, zone_members

Bands = Union[Pixels, Sequence[Pixels]]
AreaScale = Callable[[Floats], Floats]

#: The steps of the curve of area against depth. They span three times the first band's range.
_CURVE_STEPS = 2048


def measure_volumes(
    values: Bands,
    transform: Sequence[float],
    level: float | None = None,
    base: Bands | None = None,
    *,
    is_depth: bool = False,
    faults: Sequence[ArrayLike] = (),
    gaps: Sequence[Polygon] = (),
    zones: Sequence[BaseGeometry] = (),
    ellipsoid: tuple[float, float] | None = None,
    area_scale: AreaScale | None = None,
    feedback: Feedback = LOGGED,
) -> Volumes:
    """Measure what lies under a surface and above a level, a base, or both.

    Parameters
    ----------
    values : array_like of shape (rows, columns) or (bands, rows, columns)
        The surface at each pixel's centre, with NaN for NoData. Several bands are equally likely
        surfaces. They may be a list of anything that is sliced like an array, and stays on disk.
    transform : sequence of 6 floats
        GDAL's geotransform, such as `Grid.transform`.
    level : float, optional
        A flat floor, such as a fluid contact.
    base : array_like, optional
        A second surface on the same pixels: one band, or one for each of `values`.
    is_depth : bool, optional
        Whether the values and the level grow downward.
    faults : sequence of (n, 2) arrays, optional
        Lines at which the surfaces step, such as `MapSurface.breaks`.
    gaps : sequence of shapely.Polygon, optional
        Fault polygons, such as `MapSurface.gaps`. They count if their pixels have values.
    zones : sequence of shapely.Polygon or shapely.MultiPolygon, optional
        The areas to measure, which may overlap. Without them, the fault blocks are measured.
    ellipsoid : tuple of float, optional
        The two semi-axes in metres, if x and y are degrees. Areas are then in square metres.
    area_scale : callable, optional
        From (n, 2) points to the factors by which areas there are multiplied.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    Volumes
        Areas are in the map's units squared, and volumes in those times the values' units.

    Notes
    -----
    The surface is linear on four triangles in each cell between pixel centres. Cells that a fault
    cuts are split along it, and each side is continued up to it as for `contour_lines`. The
    triangles are moved to make up for the surface's curvature, then clipped and summed exactly.

    Examples
    --------
    >>> total = measure_volumes([[1, 3]], (0, 10, 0, 10, 0, -10), level=2).total
    >>> round(total.area, 6), round(total.volume, 6)
    (100.0, 100.0)
    """
    require_number(tr("The level"), level)
    if level is None and base is None:
        raise InputError(tr("A volume needs a floor: give a level, a base surface, or both."))
    bands = _paired(values, base, transform)
    first, zones = bands[0][0], checked_zones(zones)
    if ellipsoid is not None:
        _require_degrees(first)
    scans = [each.scan(Stage(feedback, 0, 0)) for each in bands[0]]
    borders = rings(part for zone in zones for part in parts(zone))
    cutter = Cutter(first, faults, gaps, feedback, borders)
    blocks = [] if zones else fault_blocks(first, cutter.traces, gaps, feedback)
    polygons = zones or [*blocks, *([unary_union(gaps)] if len(gaps) else [])]

    def weights(elements: Elements, top: int) -> csr_matrix:
        """Return each element's area in a row for the total, and in one for each polygon."""
        places = as_xy(first.to_map(elements.places + top * 1j))
        areas = elements.areas * abs(first.pixel_area)
        areas *= 1 if ellipsoid is None else square_degree(places[:, 1], ellipsoid)
        areas *= 1 if area_scale is None else area_scale(places)
        if zones:
            members = [zone_members(zones, places, feedback)]
            counted_in = members[0].getnnz(axis=0) > 0
        else:
            members = [block_members(blocks, places, elements.in_gap, feedback)]
            members += [csr_matrix(elements.in_gap)] if len(gaps) else []
            counted_in = np.ones(len(places), bool)
        return vstack([csr_matrix(counted_in), *members]).multiply(areas).tocsr()

    tally = _Tally(len(bands), 1 + len(polygons), scans, level, -1 if is_depth else 1)
    windows = list(cutter.windows(np.max([scan.outline_edges for scan in scans], axis=0)))
    for done, (window, owned) in enumerate(windows):
        stage = Stage(feedback, done / len(windows), (done + 1) / len(windows))
        _sum_strip(bands, cutter, window, owned, weights, tally, stage)
    checkpoint(feedback, 1.0)
    tally.report(bool(zones), feedback)
    total, *rest = (ZoneVolume(each, *sums) for each, sums in zip([None, *polygons], tally.sums))
    in_gaps = rest.pop() if len(gaps) and not zones else None
    return Volumes(total, rest, in_gaps, *tally.curves())


def _sum_strip(
    bands: Sequence[Sequence[Raster]],
    cutter: Cutter,
    window: slice,
    owned: range,
    weights: Callable[[Elements, int], csr_matrix],
    tally: _Tally,
    feedback: Feedback,
) -> None:
    """Add a strip of every band. Its cells are cut again only if a band's NoData differs."""
    wider, inner = cutter.wider(window)
    valid: Flags = np.zeros(0, bool)
    elements = None
    pixels: dict[Raster, Floats] = {}
    for number, rasters in enumerate(followed(bands, feedback)):
        # One top may go with many bases, or one base with many tops.
        pixels = {each: pixels[each] if each in pixels else each.window(wider) for each in rasters}
        has_value = [~np.isnan(each) for each in pixels.values()]
        earlier, valid = valid, has_value[0] & has_value[-1]
        tally.without_base |= bool((has_value[0] != valid).any())
        if not np.array_equal(earlier, valid):
            cut = cutter.cut(window, owned, valid, feedback)
            elements = None if cut is None else Elements(cut, owned, valid[inner])
            if elements is not None:
                checkpoint(feedback)
                areas = weights(elements, window.start)
                total_areas = areas[0].toarray()[0]
        if elements is not None:
            top, *base = (tally.upward * each[inner] for each in pixels.values())
            # A thickness is continued as such, so that where it is 0 it stays exactly 0.
            fields = [np.where(valid[inner], top, np.nan), *(top - each for each in base)]
            corners = [elements.corners(each) for each in interruptible(fields, feedback)]
            checkpoint(feedback)
            tally.add(number, corners, elements, areas, total_areas)


class _Tally:
    """The running sums of all the bands. Heights in it grow upward."""

    def __init__(
        self, bands: int, rows: int, scans: Sequence[Scan], level: float | None, upward: int
    ) -> None:
        self.upward, self._level = upward, level
        #: For each zone, the areas and then the volumes of the bands.
        self.sums = np.zeros((rows, 2, bands))
        self.without_base = self._reaches_edge = False
        self._range = scans[0].low, scans[0].high
        heights = upward * np.array([(scan.low, scan.high) for scan in scans])
        span = np.ptp(heights) or 1.0
        self._highest, self._step = heights.max() + span, 3 * span / _CURVE_STEPS
        self._by_step = np.zeros((len(scans), bands, _CURVE_STEPS))

    def add(
        self,
        band: int,
        fields: Sequence[Corners],
        elements: Elements,
        areas: csr_matrix,
        total_areas: Floats,
    ) -> None:
        """Add a strip, whose `fields` are the top and any thickness down to the base."""
        (cells, triangles), *columns = fields
        if self._level is not None:
            columns.append(
                (cells - self.upward * self._level, triangles - self.upward * self._level)
            )
        shares = rock_shares(columns)
        self.sums[:, :, band] += np.column_stack([areas @ each for each in shares])
        self._reaches_edge |= bool(shares[0, elements.rim] @ total_areas[elements.rim] > 0)
        top, *thickness = map(mean_heights, fields)
        for by_step, heights in zip(self._by_step, [top, *(top - each for each in thickness)]):
            steps = (self._highest - heights) / self._step
            steps = np.clip(steps, 0, _CURVE_STEPS - 1).astype(np.intp)
            by_step[band] += np.bincount(steps, total_areas, _CURVE_STEPS)

    def curves(self) -> tuple[Floats, Floats, Floats | None]:
        """Return the levels that the surfaces pass through, and the areas above them."""
        used = np.flatnonzero(self._by_step.any(axis=(0, 1)))
        steps = np.arange(max(used[0] - 1, 0), used[-1] + 1)
        top, *base = self._by_step[:, :, steps].cumsum(axis=2)
        levels = self.upward * (self._highest - (steps + 1) * self._step)
        return levels, top, base[0] if base else None

    def report(self, has_zones: bool, feedback: Feedback) -> None:
        """Refuse a map with nothing to measure, and explain a volume that may surprise."""
        has_base = len(self._by_step) == 2
        if not self._by_step.any():
            if self.without_base:
                raise InputError(tr("The base has no value where the surface is to be measured."))
            raise InputError(
                tr("No zone covers a pixel with a value. Check the zones' CRS.")
                if has_zones
                else tr("There is nothing to measure: every pixel is NoData.")
            )
        if self.without_base:
            feedback.warn(tr("The base is NoData under part of the surface, which is left out."))
        bare = int((~self._by_step[0].any(axis=1)).sum())
        if bare:
            feedback.warn(
                tr("Only NoData in {bands}, counted as no volume.", bands=counted(bare, "band"))
            )
        if not self.sums[0, 1].any():
            feedback.warn(self._why_empty(has_base))
        elif self._reaches_edge and self._level is not None:
            feedback.info(
                tr(
                    "The volume reaches the edge of the map: the structure does not close above "
                    "the level, so a larger map would hold more."
                )
            )

    def _why_empty(self, has_base: bool) -> str:
        low, high = self._range
        highest = high if self.upward > 0 else low
        if self._level is not None and (not has_base or self.upward * (highest - self._level) <= 0):
            return tr(
                "The volume is 0: nothing measured lies above the level {level:g}. The surface "
                "runs from {low:.6g} to {high:.6g}. Check the level's sign, and whether the "
                "values are elevations or depths.",
                level=self._level,
                low=low,
                high=high,
            )
        return tr(
            "The volume is 0: the base is nowhere below the surface. Check which is which, and "
            "whether they hold elevations or depths."
        )


def _paired(values: Bands, base: Bands | None, transform: Sequence[float]) -> list[list[Raster]]:
    """List each band's surface, with its base if there is one."""
    tops = _rasters(values, transform)
    bases = [] if base is None else _rasters(base, transform)
    if len({raster.shape for raster in [*tops, *bases]}) > 1:
        raise InputError(tr("Every band, and the base, must have the same rows and columns."))
    if not bases:
        return [[top] for top in tops]
    count = max(len(tops), len(bases))
    if {len(tops), len(bases)} - {1, count}:
        raise InputError(
            tr(
                "The surface has {tops} and the base {bases}. One of them must have a single band, "
                "or both the same number.",
                tops=counted(len(tops), "band"),
                bases=counted(len(bases), "band"),
            )
        )
    return [[tops[number % len(tops)], bases[number % len(bases)]] for number in range(count)]


def _rasters(values: Bands, transform: Sequence[float]) -> list[Raster]:
    listed = cast(Sequence[Pixels], values)
    if hasattr(values, "shape"):
        is_several = len(values.shape) == 3 and values.shape[0] > 0
    else:
        is_several = isinstance(values, Sequence) and len(listed) > 0
        is_several = is_several and len(np.shape(cast(ArrayLike, listed[0]))) == 2
    return [Raster(band, transform) for band in (listed if is_several else [cast(Pixels, values)])]


def _require_degrees(raster: Raster) -> None:
    rows, columns = raster.shape
    corners = raster.to_map(np.array([1 + 1j, complex(columns - 2, rows - 2)]))
    if off_the_globe(corners.real, np.round(corners.imag, 6)).any():
        raise InputError(
            tr(
                "The CRS is in degrees, but the coordinates are not longitudes and latitudes. "
                "Assign the layer its true CRS."
            )
        )
