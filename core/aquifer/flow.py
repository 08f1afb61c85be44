"""Simulating heads, steady or through time, with their water balance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats
from ..base.checks import require_count
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, checkpoint
from ..base.jobs import run_detached
from ..base.language import tr
from .aquifer import Aquifer, finite, fixed_cells, positive, rising_times, stack
from .balance import Balance, Layer, State
from .constants import DEFAULT_STEPS, MOST_FLOW_CELLS, MOST_STEPS


class WaterBalance(NamedTuple):
    """Mean rates over a period, in cubic metres a second. None is negative.

    Attributes
    ----------
    boundary_in, boundary_out : float
        What enters and leaves through the cells whose heads are given.
    sources_in, sources_out : float
        What wells and recharge add, and what they take.
    storage_released, storage_gained : float
        What falling heads give up, and what rising heads take in.
    unmet : float
        Extraction that was asked for, but that dry cells could not give.
    """

    boundary_in: float
    boundary_out: float
    sources_in: float
    sources_out: float
    storage_released: float
    storage_gained: float
    unmet: float

    @property
    def inflow(self) -> float:
        return self.boundary_in + self.sources_in + self.storage_released

    @property
    def outflow(self) -> float:
        return self.boundary_out + self.sources_out + self.storage_gained

    @property
    def discrepancy(self) -> float:
        """Inflow less outflow, as a share of the larger."""
        # Below a microlitre a second the aquifer is at rest, and the rest is rounding.
        return (self.inflow - self.outflow) / max(self.inflow, self.outflow, 1e-9)


@dataclass(frozen=True, eq=False)
class Flow:
    """What `simulate_flow` found, for each steady condition or at each time.

    Attributes
    ----------
    heads : ndarray of shape (results, rows, columns)
        In metres, with NaN in dry cells and outside the aquifer.
    dry : ndarray of bool, shaped like `heads`
        Which cells have run dry.
    balances : tuple of WaterBalance
        One for each result.
    """

    heads: Floats
    dry: Flags
    balances: tuple[WaterBalance, ...]


def simulate_flow(
    aquifer: Aquifer,
    conductivity: ArrayLike,
    boundary_heads: ArrayLike = np.nan,
    sources: ArrayLike = 0.0,
    *,
    recharge: ArrayLike = 0.0,
    times: Sequence[float] | None = None,
    porosity: ArrayLike | None = None,
    initial_heads: ArrayLike | None = None,
    steps: int = DEFAULT_STEPS,
    feedback: Feedback = LOGGED,
) -> Flow:
    """Solve for the heads in an aquifer, steady or through time.

    Each of `boundary_heads`, `sources` and `recharge` may also be a stack: a raster per steady
    condition, or per time for the period that ends then.

    Parameters
    ----------
    aquifer : Aquifer
        Its cells, base and thickness.
    conductivity : float or raster
        K, in metres a second.
    boundary_heads : float or raster, optional
        In metres, with NaN where the head is free. A steady state needs one in every part of the
        aquifer.
    sources : float or raster, default 0
        Cubic metres a second per cell, extraction positive.
    recharge : float or raster, default 0
        In metres a second.
    times : sequence of float, optional
        Rising, in seconds from the start. Without them, the flow is steady.
    porosity : float or raster, optional
        η, which `times` needs. In a confined aquifer, the storage coefficient.
    initial_heads : float or raster, optional
        In metres. Without them the start is steady, and has no `sources` unless `times` begins at
        0.
    steps : int, default 10
        The implicit steps in each period, up to 100,000.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    Flow

    Notes
    -----
    The head h solves ``div(K s grad h) = η dh/dt + f``, where f is the net extraction per unit
    area, and s is the head's height above the base or, if confined, the thickness. Each cell's
    water is balanced, with the harmonic mean of K on its faces [1]_.

    References
    ----------
    .. [1] Mejía Díaz, F. (2009). Identificación de parámetros en acuíferos por interpolación con
       funciones de base radial y el método del sistema diferencial. Master's thesis, CIMAT.

    Examples
    --------
    >>> from .cells import Cells
    >>> strip = Aquifer(Cells(np.ones((1, 3), bool), (0, 10, 0, 0, 0, -10)))
    >>> simulate_flow(strip, 1e-4, [[7, np.nan, 1]]).heads.round(9).tolist()
    [[[7.0, 5.0, 1.0]]]
    """
    cells = aquifer.cells
    require_flow_size(len(cells))
    require_count(tr("The number of steps"), steps, 1, MOST_STEPS)
    stacks = [len(np.asarray(v)) for v in (boundary_heads, sources, recharge) if np.ndim(v) == 3]
    count = max(stacks, default=1) if times is None else len(rising_times(times))
    boundary = stack(cells, boundary_heads, count, tr("Boundary heads"))
    fixed = fixed_cells(boundary)
    boundary = boundary[:, fixed]
    pumped = np.nan_to_num(stack(cells, sources, count, tr("Sources")))
    gained = np.nan_to_num(stack(cells, recharge, count, tr("Recharge"))) * cells.area
    layer, conductivities = aquifer.layer(fixed), positive(cells, conductivity, tr("Conductivity"))
    if times is None or initial_heads is None:
        require_outlet(layer)

    def solve(feedback: Feedback) -> Flow:
        balance, heads, balances = Balance(layer, conductivities), [], []
        if times is None:
            results = _steady(balance, boundary, pumped, gained, feedback)
        elif porosity is None:
            raise InputError(tr("A run through time needs the porosity."))
        else:
            capacity = positive(cells, porosity, tr("Porosity"), 1) * cells.area
            start = (
                None if initial_heads is None else finite(cells, initial_heads, tr("Initial heads"))
            )
            forcing = boundary, pumped, gained
            results = _transient(
                balance, rising_times(times), steps, forcing, capacity, start, feedback
            )
        for vector, rates in results:
            heads.append(vector)
            balances.append(WaterBalance(*rates.tolist()))
            checkpoint(feedback, len(heads) / count)
        dry = balance.dry(np.array(heads))
        _report(dry, balances, feedback)
        wet = cells.raster(np.where(dry, np.nan, heads))
        return Flow(wet, cells.raster(dry) == 1, tuple(balances))

    # One factorisation of a million cells takes many seconds.
    return run_detached(solve, feedback)


def require_flow_size(count: int) -> None:
    if count > MOST_FLOW_CELLS:
        raise InputError(
            tr(
                "The aquifer has {count:,} cells; the limit is {limit:,}. Use larger cells.",
                count=count,
                limit=MOST_FLOW_CELLS,
            )
        )


def require_outlet(layer: Layer) -> None:
    """Refuse an aquifer that has no steady state."""
    cells = layer.cells
    cut_off = np.flatnonzero(~cells.reaching(layer.fixed))
    if cut_off.size:
        x, y = cells.centres[cut_off[0]]
        raise InputError(
            tr(
                "A steady state needs a boundary head in every part of the aquifer. Cells that "
                "reach none: {count:,}, such as the one at {x:.10g}, {y:.10g}. Give a head there, "
                "or mask them.",
                count=cut_off.size,
                x=x,
                y=y,
            )
        )


def _steady(
    balance: Balance, boundary: Floats, pumped: Floats, gained: Floats, feedback: Feedback
) -> Iterator[tuple[Floats, Floats]]:
    for heads, out, into in zip(boundary, pumped, gained):
        state = balance.steady(heads, out - into, feedback)
        yield state.heads, _rates(balance, state, out, into, np.zeros(1))


def _transient(
    balance: Balance,
    times: Floats,
    steps: int,
    forcing: tuple[Floats, Floats, Floats],
    capacity: Floats,
    start: Floats | None,
    feedback: Feedback,
) -> Iterator[tuple[Floats, Floats]]:
    boundary, pumped, gained = forcing
    if times[0] < 0:
        raise InputError(tr("Times count from the start of the run, so none can be negative."))
    if start is None:
        at_start = pumped[:1] * (times[0] == 0)
        heads, rates = next(_steady(balance, boundary, at_start, gained, feedback))
    else:
        heads, rates = np.maximum(start, balance.floor), np.zeros(len(WaterBalance._fields))
        heads[balance.layer.fixed] = boundary[0]
    for period, duration in enumerate(np.diff(times, prepend=0)):
        if duration > 0:
            storage = capacity * ~balance.layer.fixed * steps / duration
            out, into, each = pumped[period], gained[period], []
            for fraction in np.arange(1, steps + 1) / steps:
                held = (1 - fraction) * boundary[max(period - 1, 0)] + fraction * boundary[period]
                state = balance.step(heads, held, out - into, storage, feedback)
                each.append(_rates(balance, state, out, into, storage * (state.heads - heads)))
                heads = state.heads
                feedback.progress((period + fraction) / len(times))
            rates = np.mean(each, axis=0)
        yield heads, rates


def _rates(
    balance: Balance, state: State, pumped: Floats, gained: Floats, stored: Floats
) -> Floats:
    """Return the terms of a `WaterBalance`."""

    def both_ways(inflows: Floats) -> list[float]:
        return [inflows[inflows > 0].sum(), np.abs(inflows[inflows < 0]).sum()]

    unmet = state.supply[state.exhausted].sum()
    sources_in, asked = both_ways(np.append(gained, -pumped))
    boundary = both_ways(state.supply[balance.layer.fixed])
    return np.array([*boundary, sources_in, asked - unmet, *both_ways(-stored), unmet])


def _report(dry: Flags, balances: Sequence[WaterBalance], feedback: Feedback) -> None:
    for number, (flags, rates) in enumerate(zip(dry, balances), 1):
        feedback.info(
            tr(
                "Water balance {number}: {inflow:.6g} m³/s in, {outflow:.6g} m³/s out.",
                number=number,
                inflow=rates.inflow,
                outflow=rates.outflow,
            )
        )
        if flags.any():
            feedback.warn(
                tr(
                    "Cells that run dry in result {number}: {count:,}. They have no head.",
                    number=number,
                    count=int(flags.sum()),
                )
            )
        if rates.unmet > 0:
            feedback.warn(
                tr(
                    "In result {number}, dry cells cannot give {rate:.4g} m³/s of the extraction.",
                    number=number,
                    rate=rates.unmet,
                )
            )
