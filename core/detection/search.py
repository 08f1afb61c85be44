"""The line across a neighbourhood along which a step or a kink explains the most."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from .ground import Patches

#: A line is a row of these: the angle of its normal, and in radii its offset along the normal, its
#: bend, and the half width over which a step is spread.
_ANGLE, _OFFSET, _BEND, _WIDTH = range(4)
_SHARP = 1e-9
#: A step spread over more spacings than this, each way, is a slope.
_WIDEST = 0.8
_MOST_BEND = 0.5
#: The share of a neighbourhood that must lie on each side of a line.
_LEAST_SHARE = 0.15
_ROUNDS = 3
#: The offsets and half widths, in spacings, of the smooth shapes that rival a break...
_OFFSETS, _HALF_WIDTHS = np.linspace(-1.5, 1.5, 9), (0.9, 1.4, 2.2)
_ROUNDINGS = np.array(list(product(_OFFSETS, _HALF_WIDTHS)))
#: ...and by how much one must do better to overrule it.
_BENEFIT_OF_DOUBT = 2.0


def _lines(angles: Floats, offsets: Floats, bends: Floats, widths: Floats) -> Floats:
    return np.array(list(product(angles, offsets, bends, widths)))


_NONE, _BOTH_WAYS = np.zeros(1), np.array([0.0, -1.0, 1.0])
_ANY_WAY = _lines(np.arange(12) * np.pi / 12, np.linspace(-0.36, 0.36, 7), _NONE, _NONE)
_ONWARD = _lines(np.linspace(-0.45, 0.45, 7), np.linspace(-0.24, 0.24, 9), _NONE, _NONE)
_NUDGES = _lines(0.12 * _BOTH_WAYS, 0.04 * np.array([0, -1, 1, -2, 2]), 0.2 * _BOTH_WAYS, _NONE)
_WIDENINGS = _lines(_NONE, 0.04 * _BOTH_WAYS, _NONE, 0.06 * np.array([-2, -1, 1, 2, 4]))


class Clues(NamedTuple):
    """The best break in each of some neighbourhoods."""

    points: Floats
    normals: Floats
    #: 1 where the value, or for a kink the slope, rises along the normal; otherwise -1.
    signs: Floats
    kinked: Floats
    gains: Floats
    radii: Floats

    def take(self, rows: Indices) -> Clues:
        return Clues(*(part[rows] for part in self))


def search_around(patches: Patches, promising: float) -> Clues:
    """Try every direction, and look closer where the gain is at least `promising`."""
    lines = np.broadcast_to(_ANY_WAY, (len(patches.radii), *_ANY_WAY.shape))
    return _search(patches, np.zeros_like(patches.middles), lines, promising, (False, True))


def search_onward(
    patch: Patches, point: Floats, normal: Floats, kinked: bool, promising: float
) -> Clues:
    """Try lines close to the one through `point`, in one neighbourhood."""
    lines = _ONWARD + np.array([np.arctan2(normal[1], normal[0]), 0, 0, 0])
    return _search(patch, (point - patch.middles) / patch.radii, lines[None], promising, (kinked,))


def _search(
    patches: Patches, origins: Floats, lines: Floats, promising: float, kinds: tuple[bool, ...]
) -> Clues:
    patches = patches._replace(places=patches.places - origins[:, None])
    found = np.array([_descend(patches, lines, promising, kinked) for kinked in kinds])
    kind = found[:, :, -1].argmax(axis=0)
    angles, offsets, _, _, sizes, gains = found[kind, np.arange(len(kind))].T
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    points = patches.middles + (origins + offsets[:, None] * normals) * patches.radii[:, None]
    kinked = np.array(kinds, dtype=float)[kind]
    return Clues(points, normals, np.sign(sizes), kinked, gains, patches.radii)


def _descend(patches: Patches, lines: Floats, promising: float, kinked: bool) -> Floats:
    """Return a row per neighbourhood: its best line, with the size and the gain."""
    found = _best(patches, lines, kinked)
    rows = np.flatnonzero(found[:, -1] >= promising)
    if len(rows) == 0:
        return found
    patches = patches.take(rows)
    nudges = _NUDGES if kinked else np.vstack([_NUDGES, _WIDENINGS])
    widest = _WIDEST * np.sqrt(np.pi / patches.places.shape[1])
    for level in range(_ROUNDS):
        lines = found[rows, None, :4] + nudges * 0.55**level
        lines[..., _BEND] = lines[..., _BEND].clip(-_MOST_BEND, _MOST_BEND)
        lines[..., _WIDTH] = lines[..., _WIDTH].clip(0, widest)
        found[rows] = _best(patches, lines, kinked)
    is_smooth = _rounded_gains(patches, found[rows, :4]) > found[rows, -1] + _BENEFIT_OF_DOUBT
    found[rows[is_smooth], -1] = 0
    return found


def _rounded_gains(patches: Patches, lines: Floats) -> Floats:
    """Return the most that a smooth flank or fold along each line gains."""
    across = _across(patches, lines[:, None]) / np.sqrt(np.pi / patches.places.shape[1])
    scaled = (across - _ROUNDINGS[:, :1]) / _ROUNDINGS[:, 1:]
    flanks = np.tanh(scaled)
    shapes = [flanks, np.logaddexp(scaled, -scaled), flanks * flanks]
    # A step in curvature alone is no crease. Its shape is the same at any width.
    shapes.append((scaled * np.abs(scaled))[:, :: len(_HALF_WIDTHS)])
    return patches.windows.best_shape(np.concatenate(shapes, axis=1))[2]


def _across(patches: Patches, lines: Floats) -> Floats:
    """Return how far each sample lies beyond each line: neighbourhood by line by sample."""
    places = patches.places.transpose(0, 2, 1)
    cosine, sine = np.cos(lines[..., _ANGLE]), np.sin(lines[..., _ANGLE])
    across = np.stack([cosine, sine], axis=-1) @ places
    across -= lines[..., _OFFSET, None]
    if lines[..., _BEND].any():
        across -= lines[..., _BEND, None] * (np.stack([-sine, cosine], axis=-1) @ places) ** 2
    return across


def _best(patches: Patches, lines: Floats, kinked: bool) -> Floats:
    across = _across(patches, lines)
    lopsided = np.abs((across > 0).mean(axis=2) - 0.5) > 0.5 - _LEAST_SHARE
    if kinked:
        shapes = np.abs(across, out=across)
    else:
        across /= lines[..., _WIDTH, None] + _SHARP
        shapes = np.clip(across, -1, 1, out=across)
    shapes[lopsided] = 0
    best, sizes, gains = patches.windows.best_shape(shapes)
    return np.column_stack([lines[np.arange(len(best)), best], sizes, gains])
