"""Power series of harmonic functions, and the shifts between them (Greengard and Rokhlin, 1987).

A multipole series holds outside a disc of centre c and radius s, and a local one inside it:

    Re[a₀ log(z - c) + Σ aₖ (s / (z - c))ᵏ]        Re Σ bₖ ((z - c) / s)ᵏ

Arrays of series have a row for each term, unless they say otherwise.
"""

from __future__ import annotations

from math import comb

import numpy as np

from ..base.arrays import Complexes, Floats, Indices
from ..base.linear_algebra import product
from ..geometry.quadtree import CORNERS

#: A series serves between two discs whose radii add up to less than this share of the distance
#: between their centres. With so many terms, it is then good to about 1e-11 of the density.
OPENING, TERMS = 0.42, 24

#: Twice as many as the terms, so that values there determine a local series.
RIM = np.exp(1j * np.pi * np.arange(2 * TERMS) / TERMS)
DEGREES = np.arange(TERMS)[:, None]

_TO_LOCAL = np.array(
    [
        [-1 / row if row else 0, *(comb(row + k - 1, row) for k in range(1, TERMS))]
        for row in range(TERMS)
    ]
)


def powers(ratios: Complexes) -> Complexes:
    table = np.empty((TERMS, len(ratios)), dtype=complex)
    table[0], table[1], known = 1, ratios, 2
    while known < TERMS:
        more = min(known - 1, TERMS - known)
        np.multiply(table[1 : more + 1], table[known - 1], out=table[known : known + more])
        known += more
    return table


def enlarged(multipoles: Complexes, ratios: Floats, offsets: Complexes) -> Complexes:
    """Return the series for larger discs. In their radii, the present ones lie at `offsets`."""
    moved = multipoles * powers(ratios.astype(complex))
    for term in range(1, TERMS - 1):
        moved[term + 1 :] += offsets * moved[term:-1]
    if moved[0].any():
        moved[1:] -= moved[0] * powers(offsets)[1:] / DEGREES[1:]
    return moved


def multipoles_at(multipoles: Complexes, radii: Floats, offsets: Complexes) -> Floats:
    """Evaluate each series at its own offset from its centre. `multipoles` is overwritten."""
    ratios, total = radii / offsets, multipoles[-1]
    for term in multipoles[-2:0:-1]:
        total *= ratios
        total += term
    return (total * ratios).real + multipoles[0].real * np.log(np.abs(offsets))


def localised(multipoles: Complexes, radii: Floats, offsets: Complexes, radius: float) -> Complexes:
    """Turn each series into a local one, for a disc of `radius` at an offset from its centre."""
    scaled = powers(radii / offsets)
    scaled *= multipoles
    series = product(_TO_LOCAL, scaled.view(float)).view(complex)
    series *= powers(-radius / offsets)
    series[0] += multipoles[0] * np.log(np.abs(offsets))
    return series


def from_rim(values: Floats) -> Complexes:
    """Return the local series that have these `values` on the `RIM`, a column each."""
    series = np.fft.rfft(values, axis=0)[:TERMS] / TERMS
    series[0] /= 2
    return series


def in_quarters(series: Complexes, cells: Indices, quarters: Indices) -> Complexes:
    """Return local series for some quarters of some square cells. The terms are the last axis."""
    moved = np.empty((len(cells), *series.shape[1:]), dtype=complex)
    for quarter, matrix in enumerate(_TO_QUARTERS):
        own = quarters == quarter
        flat = series[cells[own]].reshape(-1, TERMS).view(float)
        moved[own] = product(flat, matrix).view(complex).reshape(-1, *series.shape[1:])
    return moved


def local_terms(offsets: Complexes) -> Floats:
    """Return, for each offset in radii, the factors on a local series viewed as floats."""
    table = np.empty((TERMS, 2, len(offsets)))
    table[0, 0], table[0, 1], table[1, 0], table[1, 1] = 1, 0, offsets.real, -offsets.imag
    twice, squared = 2 * table[1, 0], table[1, 0] ** 2 + table[1, 1] ** 2
    for term in range(2, TERMS):
        np.multiply(twice, table[term - 1], out=table[term])
        table[term] -= squared * table[term - 2]
    return table.reshape(2 * TERMS, -1).T


def _to_quarter(offset: complex) -> Floats:
    binomials = np.array([[comb(k, new) for new in range(TERMS)] for k in range(TERMS)])
    matrix = binomials * offset ** np.maximum(DEGREES - DEGREES.T, 0) * 0.5**DEGREES.T
    return np.stack([matrix, 1j * matrix], axis=1).reshape(2 * TERMS, TERMS).view(float)


_TO_QUARTERS = [_to_quarter(offset) for offset in CORNERS @ [1, 1j] / np.sqrt(8)]
