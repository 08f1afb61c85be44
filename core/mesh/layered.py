"""A plan stacked into layers of hexahedra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..base.arrays import Flags, Floats, Indices
from ..base.checks import require_choice
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage
from ..base.jobs import run_detached
from ..base.language import tr
from ..faults.network import FaultNetwork
from ..raster.grid import GeoTransform
from .draping import Drape
from .plan import Plan, at_corners

POSITIONS = ("top", "base")
MOST_CELLS = 50_000_000


class Horizon(NamedTuple):
    """A raster of elevations.

    Parameters
    ----------
    values : (rows, columns) array_like
        The elevations, with NaN for NoData.
    transform : tuple of 6 floats
        GDAL's geotransform, such as `Grid.transform`.
    """

    values: ArrayLike
    transform: GeoTransform


@dataclass(frozen=True, eq=False)
class LayeredMesh:
    """Stacks of cells with vertical edges. Make one with `layered_mesh`.

    Attributes
    ----------
    plan : Plan
        The cells as seen from above.
    active : (rows, columns) array of bool
        Which of the plan's cells carry a stack.
    vertices : (rows, columns, 4) array of int
        The vertex at each corner of each cell. Along a fault, a node has one for each side.
    top, base : array
        The elevations at each vertex.
    fractions : (layers + 1,) or (layers + 1, vertices) array
        How far down from top to base each boundary between layers lies, from 0 to 1.
    """

    plan: Plan
    active: Flags
    vertices: Indices
    top: Floats
    base: Floats
    fractions: Floats

    @property
    def layers(self) -> int:
        return len(self.fractions) - 1

    @property
    def cell_count(self) -> int:
        """The number of active hexahedra."""
        return int(self.active.sum()) * self.layers

    @property
    def folded_count(self) -> int:
        """The number of active hexahedra that are folded or not convex in plan."""
        return int((self.plan.folded & self.active).sum()) * self.layers

    @cached_property
    def volumes(self) -> Floats:
        """The volume of each stack; 0 where there is none."""
        thickness = (self.top - self.base)[self.vertices]
        return (self.plan.corner_areas * thickness).sum(axis=2) * self.active

    @property
    def volume(self) -> float:
        """The volume of the active cells: the integral of their bilinear thickness."""
        return float(self.volumes.sum())

    @cached_property
    def nodes(self) -> Indices:
        """The plan's node under each vertex, counted with i running fastest."""
        rows, columns = self.plan.shape
        numbers = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
        nodes = np.empty(len(self.top), np.intp)
        nodes[self.vertices] = at_corners(numbers)
        return nodes

    @property
    def is_split(self) -> bool:
        """Whether faults part any cells."""
        return len(self.top) > self.plan.nodes.size // 2

    def level(self, index: int) -> Floats:
        """Return, by vertex, the boundary below `index` layers."""
        return self.top + self.fractions[index] * (self.base - self.top)


def layered_mesh(
    plan: Plan,
    surface: Horizon,
    thicknesses: Sequence[float],
    *,
    position: str = "top",
    second_surface: Horizon | None = None,
    faults: FaultNetwork | None = None,
    active: ArrayLike = True,
    feedback: Feedback = LOGGED,
    inner_surfaces: Sequence[Horizon] = (),
) -> LayeredMesh:
    """Stack layers of hexahedra on a plan, below or above a horizon.

    Parameters
    ----------
    plan : Plan
        The cells as seen from above.
    surface : Horizon
        The horizon that the layers follow.
    thicknesses : sequence of float
        One for each layer, from the top down. With a `second_surface` they are proportions.
    position : {"top", "base"}
        Which side of the mesh `surface` is.
    second_surface : Horizon, optional
        The other side. Where the two cross, the layers pinch out.
    faults : FaultNetwork, optional
        The mesh parts along the cell sides nearest to these, and each side keeps its own height.
    active : bool or (rows, columns) array_like of bool
        False switches a cell of the plan off, as NoData does.
    feedback : Feedback, optional
        Takes progress and messages, and may cancel.
    inner_surfaces : sequence of Horizon, optional
        Horizons between the two surfaces, from the top down. Each interval then has all the layers
        of `thicknesses`.

    Returns
    -------
    LayeredMesh

    References
    ----------
    The layering follows Zavaleta (2014).

    Examples
    --------
    >>> plan = Plan.between([(0, 0), (20, 0), (20, 10), (0, 10)], 2, 1)
    >>> mesh = layered_mesh(plan, Horizon([[5, 5]], (0, 10, 0, 10, 0, -10)), [1, 2])
    >>> mesh.cell_count, round(mesh.volume)
    (4, 600)
    """
    require_choice(tr("The position of the surface"), position, POSITIONS)
    require_mesh_size(plan, len(thicknesses) * (1 + len(inner_surfaces)))
    if inner_surfaces and second_surface is None:
        raise InputError(tr("Inner surfaces need a second surface."))
    if not len(thicknesses) or not all(0 < each < np.inf for each in thicknesses):
        raise InputError(tr("Every layer needs a thickness above 0."))
    depths = np.append(0, np.cumsum(thicknesses))
    horizons = [surface] if second_surface is None else [surface, second_surface, *inner_surfaces]
    # A tree of millions of pixels takes seconds to build, as do several steps over a large plan.
    stack = partial(_stacked, plan, horizons, depths, position, faults or FaultNetwork(), active)
    return run_detached(stack, feedback)


def _stacked(
    plan: Plan,
    horizons: Sequence[Horizon],
    depths: Floats,
    position: str,
    faults: FaultNetwork,
    active: ArrayLike,
    feedback: Feedback,
) -> LayeredMesh:
    drape = Drape(plan, faults)
    steps = np.linspace(0, 0.9, len(horizons) + 1)
    heights = [
        drape.heights(np.asarray(values, float), transform, Stage(feedback, start, end))
        for start, end, (values, transform) in zip(steps, steps[1:], horizons)
    ]
    kept = np.asarray(active, bool) & np.isfinite(heights).all(axis=(0, 3))
    if not kept.any():
        raise InputError(
            tr("No cell of the plan has data under it. Check that it lies on the surface.")
        )
    vertices = drape.vertices(feedback)
    given, *other = (_by_vertex(each, kept, vertices) for each in heights)
    downward = 1 if position == "top" else -1
    thickness = downward * (given - other[0]) if other else np.full(len(given), depths[-1])
    kept &= _has_thickness(thickness[vertices], kept, feedback)
    far = given - downward * np.maximum(thickness, 0)
    top, base = (given, far)[::downward]
    mesh = LayeredMesh(plan, kept, vertices, top, base, _fractions(top, base, other[1:], depths))
    _report(mesh, feedback)
    return mesh


def _fractions(top: Floats, base: Floats, inner: Sequence[Floats], depths: Floats) -> Floats:
    """Divide each interval between the `inner` horizons as `depths` divide the whole."""
    shares = depths / depths[-1]
    if not inner:
        return shares
    ends = (top - np.array([top, *inner, base])) / np.where(top > base, top - base, 1)
    ends = np.maximum.accumulate(np.clip(ends, 0, 1))
    within = ends[:-1, None] + shares[:-1, None] * np.diff(ends, axis=0)[:, None]
    return np.vstack([*within, ends[-1]])


def require_mesh_size(plan: Plan, layers: int) -> None:
    count = plan.shape[0] * plan.shape[1] * layers
    if count > MOST_CELLS:
        raise InputError(
            tr(
                "The mesh would have {count:,} cells; the limit is {limit:,}.",
                count=count,
                limit=MOST_CELLS,
            )
        )


def _by_vertex(heights: Floats, active: Flags, vertices: Indices) -> Floats:
    """Average the active cells' corners. Structured files need a height at the others too."""
    size = int(vertices.max()) + 1

    def mean(at: Indices, values: Floats) -> Floats:
        totals, counts = (np.bincount(at.ravel(), each, size) for each in (values.ravel(), None))
        return totals / np.where(counts > 0, counts, np.nan)

    found = mean(vertices[active], heights[active])
    if active.all():
        return found
    nearest = ndimage.distance_transform_edt(~active, return_distances=False, return_indices=True)
    return np.where(np.isnan(found), mean(vertices, heights[tuple(nearest)]), found)


def _has_thickness(thickness: Floats, active: Flags, feedback: Feedback) -> Flags:
    thick = thickness.max(axis=2) > 0
    if not (thick & active).any():
        raise InputError(
            tr(
                "The base is nowhere below the top. Check which surface is which, and whether "
                "they hold elevations or depths."
            )
        )
    crossed = int(((thickness.min(axis=2) < 0) & active).sum())
    if crossed:
        feedback.warn(
            tr(
                "Stacks of cells in which the surfaces cross: {count:,}. Rather than fold, they "
                "pinch out; those with no thickness left are inactive.",
                count=crossed,
            )
        )
    return thick


def _report(mesh: LayeredMesh, feedback: Feedback) -> None:
    rows, columns = mesh.plan.shape
    feedback.info(
        tr(
            "Mesh: {columns:,} x {rows:,} x {layers:,} cells. Active: {active:,}. "
            "Folded: {folded:,}. Volume: {volume:.8g}.",
            columns=columns,
            rows=rows,
            layers=mesh.layers,
            active=mesh.cell_count,
            folded=mesh.folded_count,
            volume=mesh.volume,
        )
    )
    if mesh.folded_count:
        j, i = np.argwhere(mesh.plan.folded & mesh.active)[0] + 1
        feedback.warn(
            tr(
                "Cells that are folded or not convex: {count:,}, the first at i = {i}, j = {j}. "
                "Change the numbers of columns and rows, or simplify the boundary or the nodes.",
                count=mesh.folded_count,
                i=i,
                j=j,
            )
        )
