"""Aquifers whose true parameters are known, with the surveys that one might make of them."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from faultgrid.core.aquifer.aquifer import SECONDS_PER_DAY, Aquifer
from faultgrid.core.aquifer.cells import Cells
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.core.aquifer.survey import Survey


class Case(NamedTuple):
    aquifer: Aquifer
    survey: Survey
    conductivity: np.ndarray
    porosity: np.ndarray = None

    def error(self, estimate, truth):
        """The mean relative error over the cells off the edge. A missing estimate counts as 1."""
        cells = self.aquifer.cells
        errors = np.abs(estimate / truth - 1)[cells.active][~cells.edge]
        return float(np.nan_to_num(errors, nan=1).mean())


def published(seed=None, noise=lambda random, shape: random.gamma(0.1, 1, shape), dense=False):
    """The 9 x 9 aquifer of Mejía (2009), section 3.1. A seed adds noise at the nine inner wells.

    The other wells are on the edge, or if `dense` in every cell.
    """
    m, n = np.indices((9, 9)) + 1
    cells = Cells(np.ones((9, 9), bool), (12.5, 25, 0, 12.5, 0, 25))
    conductivity = (5.25 - 0.5 * (m - 1) - 0.15 * (n - 1)) * 1e-4
    boundary = np.full((9, 9), np.nan)
    boundary[0], boundary[-1] = np.linspace(40, 40.4, 9), np.linspace(38.4, 39.2, 9)
    boundary[:, 0] = np.linspace(40, 38.4, 9)
    boundary[:, -1] = 40.4, 40.2, 40, 39.85, 39.7, 39.55, 39.4, 39.3, 39.2
    pumps, observed = np.zeros((2, 9, 9), bool)
    pumps[[2, 2, 6, 6, 6], [1, 2, 4, 5, 6]] = True
    observed[[3, 3, 5, 5], [3, 5, 3, 5]] = True
    bowl, saddle = ((4.5 - n) ** 2 + sign * 2 * (4.5 - m) ** 2 for sign in (1, -1))
    sources = np.array([-1e-5 * bowl, -2e-5 * saddle, -5e-5 * bowl, -5e-5 * bowl])
    sources[1:3, pumps] = 0.0009
    aquifer = Aquifer(cells)
    heads = simulate_flow(aquifer, conductivity, boundary, sources).heads
    inner = pumps | observed
    if seed is not None:
        heads[:, inner] += noise(np.random.default_rng(seed), (4, 9))
    wells = inner | np.isfinite(boundary) | dense
    survey = Survey(
        cells.centres[wells.ravel()], heads[:, wells], sources, [(125, 125)], [conductivity[4, 4]]
    )
    return Case(aquifer, survey, conductivity)


def random_field(random, shape, length):
    """A field of standard deviation 1 that varies over `length` cells, with finer detail."""
    noise = random.normal(size=(2, shape[0] * 3, shape[1] * 3))
    coarse, fine = (ndimage.gaussian_filter(*pair) for pair in zip(noise, (length, length / 3)))
    field = (coarse / coarse.std() + 0.3 * fine / fine.std())[
        shape[0] : -shape[0], shape[1] : -shape[1]
    ]
    return (field - field.mean()) / field.std()


def valley(seed, noise=0.02, thickness=None):
    """A bent valley on a sloping base: 50 wells anywhere, five campaigns, a tenth of heads lost."""
    random = np.random.default_rng(seed)
    row, column = np.indices((26, 44))
    active = np.abs(row - 12.5 - 5 * np.sin(column / 7)) < 7.5
    aquifer = Aquifer(
        Cells(active, (500_000, 50, 0, 6_000_000, 0, -50)), 100 - 0.2 * column, thickness
    )
    conductivity = 1e-4 * np.exp(0.8 * random_field(random, active.shape, 5))
    boundary = 130 - 0.25 * column + 0.5 * np.sin(row / 5 + column / 9)
    return _surveyed(aquifer, conductivity, boundary, random, 50, 5, noise)


def transient(seed, noise=0.01, size=50, wells=60):
    """A square of 2.5 km, steady at first and then pumped in turns, with six campaigns."""
    random = np.random.default_rng(seed)
    shape, side = (size, size), 2500 / size
    aquifer = Aquifer(Cells(np.ones(shape, bool), (0, side, 0, 2500, 0, -side)))
    conductivity = 2e-4 * np.exp(0.7 * random_field(random, shape, size / 7))
    porosity = 0.18 * np.exp(0.35 * random_field(random, shape, size / 6))
    row, column = np.indices(shape) / size
    times = np.array([0, 20, 50, 90, 140, 200]) * SECONDS_PER_DAY
    boundary = 42 - 3 * column - row**2
    return _surveyed(aquifer, conductivity, boundary, random, wells, 6, noise, times, porosity)


def _surveyed(
    aquifer, conductivity, boundary, random, count, campaigns, noise, times=None, porosity=None
):
    cells = aquifer.cells
    boundary = np.where(cells.raster(cells.edge) == 1, boundary, np.nan)
    homes = random.choice(np.flatnonzero(~cells.edge), count, replace=False)
    sources = np.outer(random.uniform(-1e-8, 0, campaigns), np.full(len(cells), cells.area))
    rates = 0.01 * random.uniform(0.5, 1, (campaigns, 10))
    sources[:, homes[:10]] += rates * (random.random(rates.shape) < 0.4)
    sources = cells.raster(sources)
    flow = simulate_flow(
        aquifer, conductivity, boundary, sources, times=times, porosity=porosity, steps=40
    )
    wells = cells.centres[homes]
    wells[10:] += random.uniform(-0.5, 0.5, (count - 10, 2)) * cells.spacing
    heads = (cells.interpolation(wells) @ flow.heads[:, cells.active].T).T
    heads += random.normal(0, noise, heads.shape)
    heads[random.random(heads.shape) < 0.1] = np.nan
    known = homes[-2:]
    survey = Survey(
        wells, heads, sources, cells.centres[known], conductivity[cells.active][known], times
    )
    return Case(aquifer, survey, conductivity, porosity)
