"""The differential system method.

At a cell, each campaign's flow equation is linear in K, its two slopes and the porosity. Least
squares over the campaigns gives (Kx, Ky, porosity) = b - K a, which is integrated from the cells of
known K along the paths that amplify errors least.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix
from scipy.special import exprel

from ..base.arrays import Flags, Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from .constants import (
    GRADIENT_STEP,
    GROUPS_OF_WELLS,
    KNOWN_ERROR,
    LEAST_CHANGE,
    LEAST_INDEPENDENCE,
    LOST_ERROR,
)
from .head_maps import head_map
from .survey import Observations


class Solution(NamedTuple):
    #: A row of conductivities and, with times, one of porosities. NaN where there is none.
    values: Floats
    independent: Flags
    #: The interpolated heads of each campaign.
    heads: Floats


def solve(observations: Observations, steady_start: bool, feedback: Feedback) -> Solution:
    """Apply the method. An edge cell, where no equation holds, copies its nearest inner cell."""
    layer = observations.layer
    inner = ~(layer.cells.edge | layer.fixed)
    heads, matrix, sides = _equations(observations, steady_start, feedback)
    # Both slopes share a scale, so that independence does not turn with the grid.
    scales = np.linalg.norm(matrix, axis=1, keepdims=True)
    scales[..., :2] = np.linalg.norm(scales[..., :2], axis=2, keepdims=True)
    scales[scales == 0] = 1
    strengths = np.linalg.svd(matrix / scales, compute_uv=False)
    independent = inner & (strengths[:, -1] > LEAST_INDEPENDENCE * strengths[:, 0])
    independent &= matrix.shape[1] >= matrix.shape[2]
    a, b = (np.linalg.pinv(matrix / scales) @ sides / scales.transpose(0, 2, 1)).T
    if not independent.any():
        return Solution(np.full((len(a) - 1, len(inner)), np.nan), independent, heads)
    copied = layer.cells.filled(np.where(inner, np.arange(len(inner)), np.nan)).astype(int)
    conductivity = _integrated(observations, a, b, independent, copied[observations.known_cells])
    values = np.vstack([conductivity, b[2:] - a[2:] * conductivity])
    values[:, ~(conductivity > 0)] = np.nan
    values[1:][(values[1:] <= 0) | (values[1:] > 1)] = np.nan
    return Solution(values[:, copied], independent[copied], heads)


def checked_solution(
    observations: Observations, steady_start: bool, feedback: Feedback
) -> Solution:
    """Apply the method, and say where it fails."""
    solution = solve(observations, steady_start, feedback)
    if not solution.independent[observations.known_cells].any():
        raise InputError(
            tr(
                "The campaigns do not determine the conductivity: they are not independent at any "
                "point where it is known. The method needs flow in two directions there and, with "
                "times, a third campaign in which the heads change."
            )
        )
    dependent = int((~solution.independent).sum())
    if dependent:
        feedback.warn(
            tr(
                "Cells with no estimate, as the campaigns are not independent there: {count:,}.",
                count=dependent,
            )
        )
    impossible = int((np.isnan(solution.values).any(axis=0) & solution.independent).sum())
    if impossible:
        feedback.warn(
            tr(
                "Cells where a value came out impossible, or that no path reaches: {count:,}. "
                "The refined method does not have this weakness.",
                count=impossible,
            )
        )
    return solution


def jackknife(
    observations: Observations, values: Floats, steady_start: bool, feedback: Feedback
) -> Floats:
    """Return the standard error of the logarithms of `values`, by leaving out groups of wells."""
    count = min(GROUPS_OF_WELLS, len(observations.wells))
    groups = np.lexsort(observations.wells.T).argsort() % count
    squares = np.full_like(values, KNOWN_ERROR**2)
    for group in range(count):
        heads = np.where(groups == group, np.nan, observations.heads)
        shift = np.full_like(values, np.nan)
        if np.isfinite(heads).any(axis=1).all():
            others = solve(observations._replace(heads=heads), steady_start, feedback)
            shift = np.log(others.values / values)
        squares += np.fmin(shift**2, LOST_ERROR**2)
        checkpoint(feedback, (group + 1) / count)
    return np.where(np.isnan(values), np.nan, np.sqrt(squares * (count - 1) / count))


def _equations(
    observations: Observations, steady_start: bool, feedback: Feedback
) -> tuple[Floats, Floats, Floats]:
    """Return the heads, and for each cell and campaign the terms of A u = f - K z: A and [z, f]."""
    layer, cells = observations.layer, observations.layer.cells
    shape = -layer.base if layer.thickness is None else layer.thickness
    shape_slopes = np.nan_to_num(_slopes(observations, shape))
    heads, matrix, sides = [], [], []
    for measured, sources in zip(observations.heads, observations.sources):
        checkpoint(feedback)
        surface = head_map(cells, observations.wells, measured, feedback)
        here = surface(cells.places.astype(float))
        slopes, laplacian = np.empty((2, len(cells))), np.zeros(len(cells))
        for slope, step, spacing in zip(slopes, np.eye(2), cells.spacing):
            ahead, behind, after, before = (
                surface(cells.places + reach * step)
                for reach in (GRADIENT_STEP, -GRADIENT_STEP, 1, -1)
            )
            slope[:] = (ahead - behind) / (2 * GRADIENT_STEP * spacing)
            laplacian += (after + before - 2 * here) / spacing**2
        depth, depth_slopes = shape, shape_slopes
        if layer.thickness is None:
            depth, depth_slopes = np.maximum(here + shape, 0), slopes + shape_slopes
        heads.append(here)
        matrix.append(depth * slopes)
        sides.append(
            [depth * laplacian + (depth_slopes * slopes).sum(axis=0), sources / cells.area]
        )
    terms = np.array(matrix)
    if observations.times is not None:
        rises = np.diff(heads, axis=0)
        rates = rises * (np.abs(rises) > LEAST_CHANGE) / np.diff(observations.times)[:, None]
        terms = np.hstack([terms, -np.pad(rates, [(1, 0), (0, 0)])[:, None]])
    used = slice(0 if steady_start else 1, None)
    return np.array(heads), terms[used].transpose(2, 0, 1), np.array(sides)[used].transpose(2, 0, 1)


def _slopes(observations: Observations, vector: Floats) -> Floats:
    """Return central differences along rows and columns; NaN at the edge."""
    cells = observations.layer.cells
    padded = np.pad(cells.raster(vector), 1, constant_values=np.nan)
    return np.array(np.gradient(padded, *cells.spacing))[:, 1:-1, 1:-1][:, cells.active]


def _integrated(
    observations: Observations, a: Floats, b: Floats, usable: Flags, starts: Indices
) -> Floats:
    """Integrate dK = (b - K a)·ds over the `usable` cells, from the known values at `starts`."""
    cells = observations.layer.cells
    conductivity = np.full(len(cells), np.nan)
    conductivity[starts] = observations.known_conductivities
    conductivity[~usable] = np.nan
    if np.isnan(conductivity).all():
        return conductivity

    def along(field: Floats, start: Indices, end: Indices) -> Floats:
        step = (cells.places[end] - cells.places[start]) * cells.spacing
        return ((field[:2, start] + field[:2, end]).T * step).sum(axis=1) / 2

    first, second, _ = cells.faces
    joined = usable[first] & usable[second]
    first, second = first[joined], second[joined]
    # A step must cost something, or the graph would lose it.
    costs = csr_matrix((np.abs(along(a, first, second)) + 1e-9, (first, second)), (len(cells),) * 2)
    known = np.flatnonzero(np.isfinite(conductivity))
    distance, parent, _ = csgraph.dijkstra(costs, False, known, True, min_only=True)
    order = np.argsort(distance)
    order = order[parent[order] >= 0]
    exponent = -np.clip(along(a, parent[order], order), -50, 50)
    gains = along(b, parent[order], order) * exprel(exponent)
    with np.errstate(over="ignore", invalid="ignore"):
        for cell, factor, gain in zip(order, np.exp(exponent), gains):
            conductivity[cell] = conductivity[parent[cell]] * factor + gain
    return np.where(np.isfinite(conductivity), conductivity, np.nan)
