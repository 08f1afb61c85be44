"""The line across a neighbourhood along which a step or a kink explains the most."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from . import constants as const
from .cloud import Neighbourhoods

#: A line is a row of these: the angle of its normal, and in radii its offset along the normal, its
#: bend, and the half width over which a step is spread.
_ANGLE, _OFFSET, _BEND, _WIDTH = range(4)
_SHARP = 1e-9
#: The offset and half width, in spacings, of each smooth shape that rivals a break.
_ROUNDINGS = np.array(list(product(np.linspace(-1.5, 1.5, 9), const.HALF_WIDTHS)))


def _lines(angles: Floats, offsets: Floats, bends: Floats, widths: Floats) -> Floats:
    return np.array(list(product(angles, offsets, bends, widths)))


_NONE, _BOTH_WAYS = np.zeros(1), np.array([0.0, -1.0, 1.0])
_ANY_WAY = _lines(np.arange(12) * np.pi / 12, np.linspace(-0.36, 0.36, 7), _NONE, _NONE)
_ONWARD = _lines(np.linspace(-0.45, 0.45, 7), np.linspace(-0.24, 0.24, 9), _NONE, _NONE)
_REFINEMENTS = _lines(
    0.12 * _BOTH_WAYS, 0.04 * np.array([0, -1, 1, -2, 2]), 0.2 * _BOTH_WAYS, _NONE
)
_WIDENINGS = _lines(_NONE, 0.04 * _BOTH_WAYS, _NONE, 0.06 * np.array([-2, -1, 1, 2, 4]))


class LocalBreaks(NamedTuple):
    """The best break in each of some neighbourhoods."""

    points: Floats
    normals: Floats
    #: 1 where the value, or for a kink the slope, rises along the normal; otherwise -1.
    signs: Floats
    kinked: Floats
    gains: Floats
    radii: Floats

    def take(self, rows: Indices) -> LocalBreaks:
        return LocalBreaks(*(part[rows] for part in self))


def search_around(near: Neighbourhoods, promising: float) -> LocalBreaks:
    """Try every direction, and look closer where the gain is at least `promising`."""
    lines = np.broadcast_to(_ANY_WAY, (len(near.radii), *_ANY_WAY.shape))
    return _search(near, np.zeros_like(near.middles), lines, promising, (False, True))


def search_onward(
    near: Neighbourhoods, point: Floats, normal: Floats, kinked: bool, promising: float
) -> LocalBreaks:
    """Try lines close to the one through `point`, in one neighbourhood."""
    lines = _ONWARD + np.array([np.arctan2(normal[1], normal[0]), 0, 0, 0])
    return _search(near, (point - near.middles) / near.radii, lines[None], promising, (kinked,))


def _search(
    near: Neighbourhoods, origins: Floats, lines: Floats, promising: float, kinds: tuple[bool, ...]
) -> LocalBreaks:
    near = near._replace(places=near.places - origins[:, None])
    found = np.array([_descend(near, lines, promising, kinked) for kinked in kinds])
    kind = found[:, :, -1].argmax(axis=0)
    angles, offsets, _, _, sizes, gains = found[kind, np.arange(len(kind))].T
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    points = near.middles + (origins + offsets[:, None] * normals) * near.radii[:, None]
    kinked = np.array(kinds, dtype=float)[kind]
    return LocalBreaks(points, normals, np.sign(sizes), kinked, gains, near.radii)


def _descend(near: Neighbourhoods, lines: Floats, promising: float, kinked: bool) -> Floats:
    """Return a row per neighbourhood: its best line, with the size and the gain."""
    found = _best(near, lines, kinked)
    rows = np.flatnonzero(found[:, -1] >= promising)
    if len(rows) == 0:
        return found
    near = near.take(rows)
    changes = _REFINEMENTS if kinked else np.vstack([_REFINEMENTS, _WIDENINGS])
    widest = const.WIDEST * np.sqrt(np.pi / near.places.shape[1])
    for level in range(const.REFINING_ROUNDS):
        lines = found[rows, None, :4] + changes * const.SHRINKAGE**level
        lines[..., _BEND] = lines[..., _BEND].clip(-const.MOST_BEND, const.MOST_BEND)
        lines[..., _WIDTH] = lines[..., _WIDTH].clip(0, widest)
        found[rows] = _best(near, lines, kinked)
    is_smooth = _rounded_gains(near, found[rows, :4]) > found[rows, -1] + const.OVERRULING_GAIN
    found[rows[is_smooth], -1] = 0
    return found


def _rounded_gains(near: Neighbourhoods, lines: Floats) -> Floats:
    """Return the most that a smooth flank or fold along each line gains."""
    across = _across(near, lines[:, None]) / np.sqrt(np.pi / near.places.shape[1])
    scaled = (across - _ROUNDINGS[:, :1]) / _ROUNDINGS[:, 1:]
    flanks = np.tanh(scaled)
    shapes = [flanks, np.logaddexp(scaled, -scaled), flanks * flanks]
    # A step in curvature alone is no crease. Its shape is the same at any width.
    shapes.append((scaled * np.abs(scaled))[:, :: len(const.HALF_WIDTHS)])
    return near.windows.best_shape(np.concatenate(shapes, axis=1))[2]


def _across(near: Neighbourhoods, lines: Floats) -> Floats:
    """Return how far each sample lies beyond each line: neighbourhood by line by sample."""
    places = near.places.transpose(0, 2, 1)
    cosine, sine = np.cos(lines[..., _ANGLE]), np.sin(lines[..., _ANGLE])
    across = np.stack([cosine, sine], axis=-1) @ places
    across -= lines[..., _OFFSET, None]
    if lines[..., _BEND].any():
        across -= lines[..., _BEND, None] * (np.stack([-sine, cosine], axis=-1) @ places) ** 2
    return across


def _best(near: Neighbourhoods, lines: Floats, kinked: bool) -> Floats:
    across = _across(near, lines)
    lopsided = np.abs((across > 0).mean(axis=2) - 0.5) > 0.5 - const.LEAST_SHARE
    if kinked:
        shapes = np.abs(across, out=across)
    else:
        across /= lines[..., _WIDTH, None] + _SHARP
        shapes = np.clip(across, -1, 1, out=across)
    shapes[lopsided] = 0
    best, sizes, gains = near.windows.best_shape(shapes)
    return np.column_stack([lines[np.arange(len(best)), best], sizes, gains])
