"""Lines of sight past faults, and the blocks that faults enclose."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString

from faultgrid.core.faults.barriers import Barriers
from faultgrid.core.faults.neighbours import Neighbours
from faultgrid.core.faults.visibility import Views
from faultgrid.core.faults.walls import Walls
from faultgrid.core.geometry.discs import Discs
from faultgrid.core.geometry.footprint import Footprint

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


def tangle(random):
    """Crooked lines that cross themselves and each other."""
    return [random.random(2) + random.normal(0, 0.08, (7, 2)).cumsum(axis=0) for _ in range(5)]


def views_of(lines, origins, reach=np.inf):
    return Views(Walls(lines, Footprint.of(SQUARE)), origins, np.full(len(origins), reach))


@pytest.mark.parametrize("seed", range(4))
def test_light_is_zero_exactly_where_a_line_is_crossed(seed):
    random = np.random.default_rng(seed)
    lines, origins, points = tangle(random), random.random((20, 2)), random.random((600, 2))
    origin = random.integers(20, size=600)
    walls = MultiLineString([line.tolist() for line in lines])
    hidden = [LineString(pair).intersects(walls) for pair in zip(origins[origin], points)]
    assert np.array_equal(views_of(lines, origins).light(origin, points) == 0, hidden)


@pytest.mark.parametrize("turn", np.arange(8) * np.pi / 4)
def test_light_is_continuous_round_a_fault_in_any_direction(turn):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]).round(15)
    fault = np.array([[0.3, 0], [0.2, 0.1], [0.25, 0.3], [0.4, 0.2]]) @ rotation
    angles = np.linspace(-np.pi, np.pi, 20_001)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    light = views_of([fault], np.zeros((1, 2))).light(np.zeros(len(circle), dtype=int), circle)
    assert (light.min(), light.max()) == (0, 1)
    assert np.abs(np.diff(light)).max() < 0.002


def test_dimming_by_groups_equals_the_light_of_each_pair():
    random = np.random.default_rng(1)
    views = views_of(tangle(random), random.random((60, 2)))
    for size in np.geomspace(0.003, 0.5, 40):
        points, weights = random.random(2) + size * random.random((30, 2)), np.ones((60, 30))
        views.dim(weights, points, np.arange(60))
        expected = views.light(np.repeat(np.arange(60), 30), np.tile(points, (60, 1)))
        assert np.array_equal(weights.ravel(), expected)


def test_light_does_not_depend_on_the_reach():
    random = np.random.default_rng(2)
    lines, origins = tangle(random), random.random((2000, 2))
    points, each = origins + random.uniform(-0.1, 0.1, (2000, 2)), np.arange(2000)
    near, far = (views_of(lines, origins, reach).light(each, points) for reach in (0.15, 9))
    assert near == pytest.approx(far, abs=1e-9)


def test_groups_list_every_disc_over_every_point():
    random = np.random.default_rng(3)
    centres, radii, points = (
        random.random((900, 2)),
        random.random(900) ** 4,
        random.random((900, 2)),
    )
    missed = np.linalg.norm(points[:, None] - centres, axis=2) < radii
    for rows, discs in Discs(centres, radii).groups(points):
        missed[np.ix_(rows, discs)] = False
    assert not missed.any()


def test_an_empty_block_joins_its_longest_neighbour(recorder):
    points = np.random.default_rng(0).random((200, 2))
    points = points[(np.abs(points - [0.55, 0.5]) > [0.16, 0.11]).any(axis=1)]
    ring = [0.4, 0.4] + SQUARE * [0.3, 0.2]
    faults = [ring, np.array([[0.45, -1], [0.45, 0.4]]), np.array([[0.45, 0.6], [0.45, 2]])]
    barriers = Barriers.of(faults, points, recorder)
    west, inside, east = barriers.block(np.array([[0.1, 0.5], [0.42, 0.5], [0.9, 0.5]]))
    assert west != inside == east
    assert "without samples: 1" in recorder.warnings[0]


def test_neighbours_are_the_nearest_in_sight(recorder):
    random = np.random.default_rng(4)
    samples, points = random.random((300, 2)), random.random((40, 2)) * 0.2 + 0.4
    fault = np.array([[0.5, 0.2], [0.52, 0.5], [0.5, 0.8]])
    found = Neighbours(samples, Barriers.of([fault], samples, recorder)).nearest(points, 6)
    for point, nearest in zip(points, found.samples):
        ranked = np.argsort(np.hypot(*(samples - point).T))[:60]
        seen = [n for n in ranked if not LineString([point, samples[n]]).crosses(LineString(fault))]
        assert nearest.tolist() == seen[:6]
