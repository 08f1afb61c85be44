"""Lines of sight past faults, and the blocks that faults enclose."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiLineString, Point

from faultgrid.core.faults.barriers import Barriers
from faultgrid.core.faults.neighbours import BlockNeighbours, Neighbours
from faultgrid.core.faults.visibility import Viewsheds
from faultgrid.core.geometry.discs import Discs
from faultgrid.core.geometry.footprint import Footprint
from faultgrid.core.geometry.planes import fit_planes
from faultgrid.core.geometry.segments import SIDE_DIRECTION, SegmentIndex

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


def tangle(random):
    """Crooked lines that cross themselves and each other."""
    return [random.random(2) + random.normal(0, 0.08, (7, 2)).cumsum(axis=0) for _ in range(5)]


def views_of(lines, origins, reach=np.inf):
    return Viewsheds(
        Barriers(Footprint.of(SQUARE), lines).index, origins, np.full(len(origins), reach)
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("origin", [0, 4e6])
def test_a_path_that_touches_crosses_as_it_would_a_step_to_the_east(seed, origin):
    """On a small lattice, many paths end on a line, run along one or pass through a vertex."""
    random = np.random.default_rng(seed)
    lines = [random.integers(7, size=2) + random.integers(-2, 3, (5, 2)).cumsum(0) for _ in "abc"]
    starts, ends = random.integers(7, size=(2, 300, 2))
    index = SegmentIndex([line + float(origin) for line in lines])
    segments = [
        (number, LineString(pair))
        for number, line in enumerate(lines)
        for pair in zip(line, line[1:])
        if (pair[0] != pair[1]).any()
    ]
    moved = [LineString(np.add(pair, 1e-4 * SIDE_DIRECTION)) for pair in zip(starts, ends)]
    expected = [
        (row, number)
        for row, path in enumerate(moved)
        for number, segment in segments
        if path.length and path.intersects(segment)
    ]
    paths = starts + float(origin), ends + float(origin)
    path, line, fraction, side = index.crossings(*paths)
    assert sorted(zip(path, line)) == sorted(expected)
    assert np.flatnonzero(index.crossed(*paths)).tolist() == sorted({row for row, _ in expected})
    assert np.isin(fraction, [0, 1]).sum() > 10
    back = index.crossings(*paths[::-1])
    assert sorted(zip(back[0], back[1], -back[3])) == sorted(zip(path, line, side))


def test_a_point_on_a_fault_is_east_or_north_of_it_in_every_test():
    for fault, beyond in (([[0.5, 0], [0.5, 1]], [0.9, 0.5]), ([[0, 0.5], [1, 0.5]], [0.5, 0.9])):
        for line in (np.array(fault), np.array(fault[::-1])):
            samples, on_fault = np.array([beyond, np.subtract(1, beyond)]), np.full((2, 2), 0.5)
            assert SegmentIndex([line]).crossed(on_fault, samples).tolist() == [False, True]
            sided = Footprint.of(SQUARE).sided(on_fault)
            assert views_of([line], samples).light(np.arange(2), sided).tolist() == [1, 0]


def test_crossings_and_distances_are_those_that_shapely_finds():
    random = np.random.default_rng(1)
    lines = [random.random(2) + random.normal(0, 0.02, (30, 2)).cumsum(axis=0) for _ in range(6)]
    lines.append(np.array([[0.1, 0.2], [0.1, 0.3], [0.1, 0.5]]))
    starts, ends = random.random((2, 20_000, 2))
    index, faults = SegmentIndex(lines), MultiLineString([line.tolist() for line in lines])
    some = slice(None, None, 40)
    crossed = [faults.intersects(LineString(pair)) for pair in zip(starts[some], ends[some])]
    assert index.crossed(starts, ends)[some].tolist() == crossed
    distances = np.array([faults.distance(Point(point)) for point in starts[some]])
    assert index.distance(starts[some]) == pytest.approx(distances, abs=1e-5)
    near = index.within(starts[some], np.full(len(distances), 0.05))[0]
    assert np.array_equal(np.unique(near), np.flatnonzero(distances <= 0.05))


def test_planes_are_those_of_least_squares():
    random = np.random.default_rng(5)
    offsets, (values, weights) = random.normal(size=(20, 9, 2)), random.random((2, 20, 9))
    planes = fit_planes(offsets, values, weights, 1e-6)
    for row, roots in enumerate(np.sqrt(weights / weights.sum(axis=1, keepdims=True))):
        design = np.column_stack([np.ones(9), offsets[row]]) * roots[:, None]
        plane, (residual,) = np.linalg.lstsq(design, values[row] * roots, rcond=None)[:2]
        assert [planes.heights[row], *planes.slopes[row]] == pytest.approx(plane)
        assert planes.residual_variances[row] == pytest.approx(residual)
        assert 1 + planes.remoteness[row] == pytest.approx(np.linalg.inv(design.T @ design)[0, 0])


def test_points_on_a_line_give_a_plane_that_is_level_across_it():
    along = np.arange(5.0)[None]
    planes = fit_planes(along[..., None] * [0.6, 0.8], 2 + 5 * along, np.ones((1, 5)), 1e-5)
    assert [planes.heights[0], *planes.slopes[0]] == pytest.approx([2, 3, 4])


@pytest.mark.parametrize("seed", range(4))
def test_light_is_zero_exactly_where_a_line_is_crossed(seed):
    random = np.random.default_rng(seed)
    lines, origins, points = tangle(random), random.random((20, 2)), random.random((600, 2))
    origin = random.integers(20, size=600)
    faults = MultiLineString([line.tolist() for line in lines])
    hidden = [LineString(pair).intersects(faults) for pair in zip(origins[origin], points)]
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
    found = BlockNeighbours(samples, Barriers.of([fault], samples, recorder)).nearest(points, 6)
    plain = Neighbours(cKDTree(samples), SegmentIndex([fault]), (1, 9)).in_sight(points, 6)
    assert np.array_equal(plain.samples, found.samples)
    for point, nearest in zip(points, found.samples):
        ranked = np.argsort(np.hypot(*(samples - point).T))[:60]
        seen = [n for n in ranked if not LineString([point, samples[n]]).crosses(LineString(fault))]
        assert nearest.tolist() == seen[:6]
