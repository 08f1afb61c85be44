"""A trend as the user gives it, and as covariates in the planar frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString, Polygon, box

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..base.ragged import spans
from ..faults.network import FaultNetwork
from ..geometry.footprint import Footprint
from ..geometry.frames import Frame, LocalFrame
from ..geometry.polylines import subdivide
from ..geometry.shapes import contains, parts, rings, vertices
from ..raster.filling import BORDER, block_means, filled, on_faults
from ..raster.sampler import EDGE_TOLERANCE, pixel_mapping
from ..raster.smooth_sampler import SmoothSampler
from .naming import Naming
from .samples import Samples

#: The most cells of a band that are kept, and that are read at a time.
_MOST_CELLS, _CELLS_PER_READ = 9_000_000, 2_000_000
#: As a share of the samples' extent: how far past them a trend always reaches.
_MARGIN = 0.15
#: The pixels added all round, in which a slope can level off.
_SURROUND = 2 * BORDER + 2
#: Lines are cut into this many pieces to the data's size, since another CRS bends them.
_PIECES = 300
#: So many rows and columns of places show how much of the map a trend covers.
_PROBES = 50


@dataclass(frozen=True, eq=False)
class TrendRaster:
    """A raster that the surface follows, such as a seismic horizon or a DEM.

    It is read smoothly between its pixels, and not across faults. Its holes are filled, and it is
    continued beyond its edge.

    Parameters
    ----------
    values
        (rows, columns), or a band for each covariate before those, with NaN or a mask for no
        value. A band is only sliced, so it may be left in a file.
    transform
        GDAL's geotransform of six numbers, or an affine transform with `to_gdal`.
    names
        What the log calls each band.
    to_raster
        Takes (n, 2) points of the map into the raster's coordinate system, if that is another.
    """

    values: Any
    transform: Sequence[float]
    names: Sequence[str] = ()
    to_raster: Callable[[Floats], Floats] | None = None


#: A raster, or a function from (n, 2) points of the map to (n,) or (n, k) covariates.
GivenTrend = Union[TrendRaster, Callable[[Floats], ArrayLike]]


class Misties(NamedTuple):
    """How the wells depart from the trend, in the values as the method saw them."""

    points: Floats
    values: Floats
    #: A column for each of `names`.
    covariates: Floats
    names: Sequence[str]
    coefficients: Floats
    #: Where the trend has no value of its own, and was filled in.
    is_filled: Flags
    is_log: bool

    @property
    def fitted(self) -> Floats:
        """The covariates times their coefficients, shifted to the wells' mean."""
        shape = self.covariates @ self.coefficients
        return np.asarray(shape + np.mean(self.values - shape))


class Trend:
    """Maps (n, 2) planar points to (n, k) covariates. Threads may share it."""

    names: Sequence[str]

    def __call__(self, points: Floats) -> Floats:
        raise NotImplementedError

    def covers(self, points: Floats) -> Flags:
        """Flag the points at which the trend was given, and not filled in."""
        return np.asarray(np.isfinite(self(points)).all(axis=1))


def planar_trend(
    given: GivenTrend, samples: Samples, network: FaultNetwork, naming: Naming, feedback: Feedback
) -> Trend:
    """Prepare a trend, and report the samples that it does not cover."""
    if isinstance(given, TrendRaster):
        trend: Trend = _RasterTrend(given, naming.frame, samples.points, network, feedback)
    elif callable(given):
        trend = _FunctionTrend(given, naming.frame, samples.points)
    else:
        raise InputError(tr("A trend must be a function, or a TrendRaster(values, transform)."))
    bare = np.flatnonzero(~trend.covers(samples.points))
    if len(bare) == len(samples):
        raise _nowhere()
    if len(bare):
        count, which = counted(len(bare), "sample"), naming.listed(samples, bare)
        if not np.isfinite(trend(samples.points[bare])).all():
            raise InputError(
                tr("The trend has no value at {samples}: {which}.", samples=count, which=which)
            )
        feedback.warn(
            tr(
                "The trend has a hole, or has ended, at {samples}: {which}. It is continued from "
                "its nearest values, so the map is less certain there.",
                samples=count,
                which=which,
            )
        )
    _report_coverage(trend, samples.points, feedback)
    return trend


def _report_coverage(trend: Trend, points: Floats, feedback: Feedback) -> None:
    axes = np.linspace(points.min(axis=0), points.max(axis=0), _PROBES).T
    probes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    if isinstance(trend, _RasterTrend) and (share := np.mean(~trend.covers(probes))) >= 0.01:
        feedback.info(
            tr(
                "The trend has no value on {share:.0%} of the samples' extent, and is filled in "
                "there.",
                share=share,
            )
        )


def _nowhere() -> InputError:
    return InputError(
        tr(
            "The trend has no value at any sample. Check that it covers them in every band, and "
            "that both layers have their true CRS."
        )
    )


def _names(given: Sequence[str], count: int) -> list[str]:
    if len(given) not in (0, count):
        raise InputError(tr("The trend needs one name for each band, or none."))
    numbered = [tr("trend {number}", number=number + 1) for number in range(count)]
    return list(given) or (numbered if count > 1 else [tr("trend")])


class _FunctionTrend(Trend):
    def __init__(self, function: Callable[[Floats], ArrayLike], frame: Frame, at: Floats) -> None:
        self._function, self._frame = function, frame
        self.names = _names(getattr(function, "names", ()), self(at).shape[1])

    def __call__(self, points: Floats) -> Floats:
        values = _floats(self._function(self._frame.to_map(points)))
        if values.ndim not in (1, 2) or len(values) != len(points):
            raise InputError(
                tr(
                    "The trend must return a row per point; for {count:,} points it returned the "
                    "shape {shape}.",
                    count=len(points),
                    shape=values.shape,
                )
            )
        return values if values.ndim == 2 else values[:, None]


class _Window(NamedTuple):
    """A part of a raster as columns and rows, which may reach beyond it, in blocks of `step`."""

    low: Floats
    high: Floats
    step: int

    @classmethod
    def around(cls, positions: Floats, size: Floats) -> _Window:
        """Take in the samples at `positions`, and as much of the raster as memory allows."""
        low, high = positions.min(axis=0), positions.max(axis=0)
        margin = _MARGIN * (high - low).max() + 1
        # Further than its own size beyond the edge, a raster has long levelled off.
        low, high = np.maximum(low - margin, -size), np.minimum(high + margin, 2 * size)
        step = math.ceil(math.sqrt(np.prod(high - low) / _MOST_CELLS))
        for spare in size.max() * 0.8 ** np.arange(100):
            wide_low = np.minimum(low, np.maximum(low - spare, 0))
            wide_high = np.maximum(high, np.minimum(high + spare, size))
            if np.prod(wide_high - wide_low) <= _MOST_CELLS * step**2:
                low, high = wide_low, wide_high
                break
        return cls(
            step * (np.floor(low / step) - _SURROUND),
            step * (np.ceil(high / step) + _SURROUND),
            step,
        )

    def read(self, band: Any, size: Floats, feedback: Feedback) -> Floats:
        step = self.step
        values = np.full(((self.high - self.low)[::-1] / step).astype(int), np.nan)
        left, top = np.maximum(self.low, 0).astype(int).tolist()
        right, bottom = np.minimum(self.high, size).astype(int).tolist()
        column, row = (np.maximum(-self.low, 0) / step).astype(int)
        for rows in spans(bottom - top, step * max(_CELLS_PER_READ // (step * (right - left)), 1)):
            checkpoint(feedback)
            strip = _floats(band[top + rows.start : top + rows.stop, left:right])
            strip = block_means(strip, step) if step > 1 else strip
            first = row + rows.start // step
            values[first : first + len(strip), column : column + strip.shape[1]] = strip
        return values


class _RasterTrend(Trend):
    def __init__(
        self,
        raster: TrendRaster,
        frame: Frame,
        points: Floats,
        network: FaultNetwork,
        feedback: Feedback,
    ) -> None:
        bands = _bands(raster.values)
        self.names = _names(raster.names, len(bands))
        self._frame, self._to_raster = frame, raster.to_raster
        self._footprint, self._steps = Footprint.of(points), bool(network.faults)
        self._corner, self._to_pixels = pixel_mapping(raster.transform)
        self._size = size = np.array(bands[0].shape[::-1], dtype=float)
        positions = self._in_raster(points)
        if not self._is_on_raster(positions).any():
            raise _nowhere()
        # On a turned raster, the corners of the map lie further out than any sample.
        corners = vertices(self._footprint.hull.buffer(self._footprint.tolerance).envelope.exterior)
        positions = np.vstack([positions, self._in_raster(corners)])
        self._window = window = _Window.around(positions[np.isfinite(positions).all(axis=1)], size)
        # Where the raster goes on but was not read, no value is better than a made-up one.
        inset = _SURROUND * window.step
        self._least = np.where(window.low + inset > 0, window.low + inset, -np.inf)
        self._most = np.where(window.high - inset < size, window.high - inset, np.inf)
        if window.step > 1 or np.isfinite([self._least, self._most]).any():
            self._report_reduction(feedback)
        values = np.array([window.read(band, size, feedback) for band in bands])
        self._has_value = np.isfinite(values).all(axis=0)
        if not self._has_value.any():
            raise _nowhere()
        faults, distrusted = self._faults_in_window(network)
        for band in values:
            band[:] = filled(band, faults, distrusted, feedback)
        self._sampler = SmoothSampler(values, faults)

    def __call__(self, points: Floats) -> Floats:
        positions = self._in_raster(self._footprint.sided(points) if self._steps else points)
        read = ((positions >= self._least) & (positions <= self._most)).all(axis=1)
        values = np.full((len(points), len(self.names)), np.nan)
        values[read] = self._sampler(self._in_window(positions[read]))
        return values

    def covers(self, points: Floats) -> Flags:
        positions = self._in_raster(points)
        covered = self._is_on_raster(positions)
        inside = np.clip(positions[covered], EDGE_TOLERANCE, self._size - EDGE_TOLERANCE)
        last = np.array(self._has_value.shape[::-1]) - 1
        columns, rows = np.clip(np.round(self._in_window(inside)), 0, last).astype(np.intp).T
        covered[covered] = self._has_value[rows, columns]
        return covered

    def _in_raster(self, points: Floats) -> Floats:
        """Return columns and rows from the raster's corner."""
        places = self._frame.to_map(points)
        if self._to_raster is not None:
            places = np.asarray(self._to_raster(places), dtype=float)
        return (places - self._corner) @ self._to_pixels

    def _in_window(self, positions: Floats) -> Floats:
        return (positions - self._window.low) / self._window.step - 0.5

    def _is_on_raster(self, positions: Floats) -> Flags:
        half = self._size / 2
        return np.asarray((np.abs(positions - half) <= half + EDGE_TOLERANCE).all(axis=1))

    def _faults_in_window(self, network: FaultNetwork) -> tuple[list[Floats], Flags]:
        """Return the faults in pixels, and the pixels that may mix their two sides."""
        height, width = shape = self._has_value.shape

        is_bent = self._to_raster is not None or isinstance(self._frame, LocalFrame)
        longest = self._footprint.size / _PIECES if is_bent else np.inf

        def in_pixels(line: Floats) -> Floats:
            positions = self._in_window(self._in_raster(subdivide(line, longest)))
            return positions[np.isfinite(positions).all(axis=1)]

        faults = _clipped([in_pixels(line) for line in network.faults], shape)
        walls, distrusted = [], np.zeros(shape, bool)
        for gap in network.gaps:
            outlines = [in_pixels(ring) for ring in rings([gap])]
            if len(outlines[0]) < 4:
                continue
            area = Polygon(outlines[0], [ring for ring in outlines[1:] if len(ring) > 3])
            left, top, right, bottom = np.clip(np.ceil(area.bounds), 0, [width, height] * 2)
            rows, columns = np.mgrid[int(top) : int(bottom), int(left) : int(right)].reshape(2, -1)
            inside = contains(area, np.column_stack([columns, rows]).astype(float))
            distrusted[rows[inside], columns[inside]] = True
            walls += _clipped(outlines, shape)
        return faults, distrusted | on_faults(shape, [*faults, *walls])

    def _report_reduction(self, feedback: Feedback) -> None:
        if self._window.step > 1:
            feedback.info(
                tr(
                    "The trend is large, so it is averaged over {step} by {step} pixels.",
                    step=self._window.step,
                )
            )
        if np.isfinite([self._least, self._most]).any():
            feedback.info(
                tr(
                    "The trend is large, so only the part around the samples is read. The map is "
                    "blank beyond that; a coarser trend would reach further."
                )
            )


def _clipped(lines: Sequence[Floats], shape: tuple[int, ...]) -> list[Floats]:
    frame = box(-1, -1, shape[1], shape[0])
    inside = [LineString(line).intersection(frame) for line in lines if len(line) > 1]
    return [vertices(part) for line in inside for part in parts(line, "LineString")]


def _bands(values: Any) -> Sequence[Any]:
    is_list = isinstance(values, (list, tuple)) and len(values) > 0
    if not hasattr(values[0] if is_list else values, "shape"):
        values, is_list = _floats(values), False
    shapes = {each.shape for each in values} if is_list else {values.shape[1:]}
    if [len(shape) for shape in shapes] == [1]:
        values = [_floats(values) if is_list else values]
        shapes = {values[0].shape}
    shape = shapes.pop()
    if shapes or len(shape) != 2 or 0 in (len(values), *shape):
        raise InputError(tr("A trend raster must have rows and columns, the same in each band."))
    return values  # type: ignore[no-any-return]


def _floats(values: ArrayLike) -> Floats:
    """Return a float array with NaN for what is masked or infinite."""
    try:
        numbers: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(tr("The values must be numbers: {error}.", error=error)) from error
    return np.where(np.isfinite(numbers), numbers, np.nan)
