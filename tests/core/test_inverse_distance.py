"""Inverse distance weighting and the modified quadratic Shepard method."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from faultgrid.core.base.errors import InputError
from faultgrid.core.faults.barriers import Barriers
from faultgrid.core.faults.neighbours import BlockNeighbours
from faultgrid.core.geometry.footprint import Footprint
from faultgrid.core.gridding.bundles import Bundles
from faultgrid.core.gridding.map_data import MapData, Preparation
from faultgrid.core.gridding.preparation import prepare
from faultgrid.core.methods.bspline.method import BSpline
from faultgrid.core.methods.idw.method import IDW
from faultgrid.core.methods.idw.shared_search import shared_nearest
from faultgrid.core.methods.mincurvature.method import MinimumCurvature
from faultgrid.core.methods.shepard.method import Shepard

POINTS = np.random.default_rng(0).random((150, 2))
PROBES = np.random.default_rng(1).random((400, 2))
THROUGH = [[0.5, -1], [0.5, 2]]
WITH_A_TIP = [[0.5, -1], [0.55, 0.3], [0.5, 0.6]]
VARIANTS = [
    IDW(),
    IDW(power=3, neighbours=7),
    IDW(radius=0.3),
    IDW(first_order=True),
    IDW(first_order=True, neighbours=7),
    Shepard(),
]


def wavy(points):
    return np.sin(5 * points[:, 0]) * np.cos(3 * points[:, 1])


def plane(points):
    return 3 + points @ [2, -1]


def quadratic(points):
    x, y = points.T
    return plane(points) + 4 * x * x - 3 * x * y + 2 * y * y


def fitted(method, function=wavy, points=POINTS, **more):
    return method.fit(MapData(points, function(points), **more))


def weighted_mean(weights, values):
    return weights @ values / weights.sum(axis=1)


@pytest.mark.parametrize("power", [0.5, 2, 3, 9, 30])
def test_all_samples_give_the_textbook_mean_on_a_whole_tile(power):
    points = np.random.default_rng(2).random((700, 2))
    tile = 0.9 + 0.2 * np.random.default_rng(3).random((4000, 2))
    expected = weighted_mean(cdist(tile, points) ** -power, wavy(points))
    assert np.abs(fitted(IDW(power, 0), points=points)(tile) - expected).max() < 1e-10


@pytest.mark.parametrize(("count", "radius"), [(1, None), (16, None), (0, 0.07), (3, 0.07)])
def test_neighbour_count_and_radius(count, radius):
    distances = cdist(PROBES, POINTS)
    used = (distances <= np.sort(distances)[:, [count - 1]]) & (distances <= (radius or 9))
    reached = used.any(axis=1)
    values = fitted(IDW(neighbours=count, radius=radius))(PROBES)
    assert np.array_equal(np.isfinite(values), reached)
    expected = weighted_mean((used / distances**2)[reached], wavy(POINTS))
    assert values[reached] == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_power_per_sample_counts_distance_in_spacings(unit, recorder):
    powers = 1 + 3 * POINTS[:, 1]
    data = MapData(POINTS * unit, wavy(POINTS), columns={"power": [np.nan, *powers[1:]]})
    weights = (cdist(PROBES, POINTS) / Footprint.of(POINTS).spacing) ** -powers
    surface = IDW(power=powers[0]).fit(data, feedback=recorder)
    assert surface(PROBES * unit) == pytest.approx(weighted_mean(weights, wavy(POINTS)))
    assert "1 sample without a power" in recorder.log


@pytest.mark.parametrize("neighbours", [0, 5])
def test_first_order_reproduces_a_plane(neighbours):
    surface = fitted(IDW(neighbours=neighbours, first_order=True), plane)
    assert surface(PROBES) == pytest.approx(plane(PROBES), abs=1e-9)


def survey_lines():
    x, y = np.meshgrid(np.linspace(0, 1, 150), np.linspace(0, 1, 8))
    return np.column_stack([x.ravel(), y.ravel()])


def clusters():
    random = np.random.default_rng(5)
    return (random.random((12, 1, 2)) + random.normal(0, 0.02, (12, 30, 2))).reshape(-1, 2)


@pytest.mark.parametrize("points", [POINTS, POINTS[:9], survey_lines(), clusters()])
def test_shepard_reproduces_a_quadratic(points):
    surface = fitted(Shepard(), quadratic, points)
    assert surface(PROBES) == pytest.approx(quadratic(PROBES), abs=1e-7)


def test_shepard_is_renkas_blend_where_the_fits_are_good():
    def gentle(points):
        return quadratic(points) + 0.1 * points[:, 0] ** 3

    values, probes = gentle(POINTS), 0.35 + 0.3 * PROBES
    total = weighted = 0
    for point, value in zip(POINTS, values):
        distances = np.hypot(*(POINTS - point).T)
        order = np.argsort(distances)[1:]
        near, fit_radius, radius = order[:13], distances[order[13]], distances[order[19]]
        x, y = np.vstack([POINTS[near] - point, probes - point]).T
        terms = np.column_stack([x, y, x * x, x * y, y * y])
        roots = 1 / np.maximum(distances[near], 0.08 * fit_radius) - 1 / fit_radius
        fit = np.linalg.lstsq(terms[:13] * roots[:, None], (values[near] - value) * roots, None)[0]
        weight = np.maximum(1 / np.hypot(x, y)[13:] - 1 / radius, 0) ** 2
        total, weighted = total + weight, weighted + weight * (value + terms[13:] @ fit)
    assert fitted(Shepard(), gentle)(probes) == pytest.approx(weighted / total, abs=1e-7)


def test_shepard_is_not_thrown_by_noise_on_survey_lines():
    random = np.random.default_rng(6)
    points = survey_lines() + random.normal(0, 1e-4, (1200, 2))
    surface = Shepard().fit(MapData(points, wavy(points) + random.normal(0, 0.01, 1200)))
    assert np.abs(surface(PROBES) - wavy(PROBES)).max() < 0.1


def test_shepard_levels_off_without_a_step_beyond_every_radius():
    surface = fitted(Shepard())
    outwards = np.column_stack([np.linspace(0.9, 3, 5000), np.full(5000, 0.4)])
    assert np.abs(np.diff(surface(outwards))).max() < 0.005
    assert np.abs(surface([[1e3, 0], [-1e6, 1e6]])).max() < 3


@pytest.mark.parametrize("method", VARIANTS)
def test_nothing_crosses_a_fault(method):
    def blocks(points):
        return 10.0 * (points[:, 0] >= 0.5)

    probes = np.vstack([PROBES, [[0.5 - 1e-7, 0.3], [0.5, 0.3], [0.5 + 1e-7, 0.3]]])
    assert fitted(method, blocks, faults=[THROUGH])(probes) == pytest.approx(blocks(probes))


@pytest.mark.parametrize("method", [IDW(), IDW(neighbours=2)])
def test_a_sample_behind_a_fault_with_free_tips_does_not_count(method):
    points = np.array([[0.45, 0.5], [0.7, 0.5], [0, 0], [1, 0], [0, 1], [1, 1]])
    data = MapData(points, [100, 1, 1, 1, 1, 1], faults=[[[0.5, 0.3], [0.5, 0.7]]])
    assert method.fit(data)([[0.51, 0.5]]) == pytest.approx(1)


@pytest.mark.parametrize("method", [IDW(), Shepard()])
def test_no_step_runs_on_from_a_tip(method):
    surface = fitted(method, lambda points: 1.0 * (points[:, 0] > 0.5), faults=[WITH_A_TIP])
    angles = np.linspace(-1.2, 4.2, 6000)
    arc = WITH_A_TIP[-1] + 0.08 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert np.abs(np.diff(surface(arc))).max() < 0.005


@pytest.mark.parametrize("method", VARIANTS)
def test_a_pocket_that_sees_no_sample_takes_its_own_block(method):
    points = POINTS[np.abs(POINTS - [0.75, 0.5]).max(axis=1) > 0.11]
    spiral = [0.75, 0.5] + 0.02 * np.array([[-1, 1], [1, 1], [1, -1], [-3, -1], [-3, 3], [4, 3]])
    spiral = np.vstack([spiral, [0.83, 0.42]])
    data = MapData(points, 1.0 * (points[:, 0] > 0.5), faults=[THROUGH, spiral])
    surface = method.fit(data, Preparation(snap_distance=0))
    assert surface([[0.76, 0.5]]) == pytest.approx(1)


@pytest.mark.parametrize("faults", [[], [WITH_A_TIP]])
@pytest.mark.parametrize("method", VARIANTS)
def test_leave_one_out_equals_refitting(method, faults, recorder):
    problem = prepare(MapData(POINTS, wavy(POINTS), faults=faults), Preparation(), recorder)
    samples, rows = problem.samples, np.arange(0, 150, 15)
    surface = pickle.loads(pickle.dumps(method.solve(problem, recorder)))
    assert surface(samples.points) == pytest.approx(samples.values, abs=1e-12)
    refitted = [
        surface.refit(samples[np.arange(150) != row], recorder)(samples.points[[row]])[0]
        for row in rows
    ]
    assert surface.leave_one_out(rows) == pytest.approx(refitted, abs=1e-9)


@pytest.mark.parametrize("count", [2, 3, 6, 40])
@pytest.mark.parametrize("method", [IDW(), IDW(first_order=True), Shepard()])
def test_few_samples_on_one_line_stay_tame(method, count):
    points = np.linspace([0, 0], [1, 0.5], count)
    surface = fitted(method, wavy, points)
    assert surface(points) == pytest.approx(wavy(points))
    assert np.abs(surface(PROBES)).max() < 4


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: IDW(power=0), "greater than 0"),
        (lambda: IDW(neighbours=2.5), "whole number"),
        (lambda: IDW(radius=0), "search radius"),
        (lambda: Shepard(fit_neighbours=4), "at least 5"),
        (lambda: fitted(IDW(), columns={"power": -POINTS[:, 0]}), "power of each sample"),
        (
            lambda: fitted(
                IDW(neighbours=0),
                wavy,
                np.random.default_rng(0).random((10_100, 2)),
                faults=[THROUGH],
            ),
            "at most 10,000",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(("count", "neighbours"), [(200, 0), (201, 16)])
def test_the_chosen_number_of_neighbours_is_kept_as_data(count, neighbours, recorder):
    points = np.random.default_rng(0).random((count, 2))
    problem = prepare(MapData(points, wavy(points)), Preparation(), recorder)
    assert IDW().solve(problem, recorder).chosen == {"neighbours": neighbours}
    assert IDW(neighbours=5).solve(problem, recorder).chosen == {}


@pytest.mark.parametrize(
    "method", [Shepard(), IDW(first_order=True), MinimumCurvature(), BSpline(8)]
)
@pytest.mark.parametrize(("wells", "nests", "members"), [(50, 50, 1), (50, 3, 16), (5, 1, 1)])
def test_twin_wells_that_disagree_do_not_throw_the_surface(method, wells, nests, members):
    random = np.random.default_rng(2)
    twins = POINTS[:nests].repeat(members, axis=0)
    points = np.vstack([POINTS[:wells], twins + random.normal(0, 0.001, twins.shape)])
    values = plane(points) + np.append(np.zeros(wells), random.normal(0, 0.15, len(twins)))
    found = method.fit(MapData(points, values))(PROBES)
    assert found.min() > 1.5
    assert found.max() < 5.5
    assert fitted(method, plane, points)(PROBES) == pytest.approx(plane(PROBES), abs=1e-5)


def tile(west, south, side, pixels=48):
    steps = side * np.arange(pixels) / pixels
    return np.reshape(np.meshgrid(west + steps, south + steps), (2, -1)).T


@pytest.mark.parametrize("count", [3, 5, 16, 40])
@pytest.mark.parametrize("points", [POINTS, clusters()])
def test_a_shared_search_finds_the_nearest_for_most_of_a_tile(points, count, recorder):
    pixels, settled = tile(0.3, 0.3, 0.2), set()
    nearest = np.sort(np.argsort(cdist(pixels, points))[:, :count])
    search = BlockNeighbours(points, Barriers.of([], points, recorder))
    for found in shared_nearest(search, pixels, count):
        samples = np.sort(np.where(found.light, found.samples, len(points)), axis=0)
        rows = found.rows[found.is_settled]
        assert np.array_equal(samples[:count, found.is_settled].T, nearest[rows])
        settled.update(rows)
    assert len(settled) > len(pixels) / 2


@pytest.mark.parametrize(
    ("points", "faults"), [(POINTS, [WITH_A_TIP, [[0.2, -1], [0.2, 2]]]), (tile(0, 0, 1, 12), [])]
)
@pytest.mark.parametrize(
    "method", [IDW(3, 7), IDW(2, 4, radius=0.1), IDW(neighbours=5, first_order=True), Shepard()]
)
def test_a_whole_tile_equals_its_pixels_taken_few_at_a_time(method, points, faults):
    """On the regular samples, many pixels lie on a sample or have ties among their nearest."""
    surface, pixels = fitted(method, points=points, faults=faults), tile(0, 0, 1)
    apart = np.transpose([surface(pixels[start::12]) for start in range(12)]).ravel()
    assert surface(pixels) == pytest.approx(apart, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize(
    "points", [PROBES, clusters(), PROBES * [1, 0], PROBES * [0, 1], PROBES[:1], PROBES * 0]
)
def test_bundles_hold_every_point_and_meet_the_discs_that_reach_their_boxes(points):
    bundles, radii = Bundles(points, 0.2, 2, 4), 0.3 * PROBES[:150, 0] ** 3
    assert set(bundles.rows.ravel()) == set(range(len(points)))
    held = points[bundles.rows]
    closest = np.clip(POINTS - 0.05, held.min(axis=1)[:, None], held.max(axis=1)[:, None])
    expected = np.nonzero(np.linalg.norm(closest - (POINTS - 0.05), axis=2) <= radii)
    assert np.array_equal(bundles.meeting(POINTS - 0.05, radii), expected)


def test_a_stray_place_does_not_spoil_shepard_at_the_others():
    random = np.random.default_rng(0)
    points, places = random.random((200, 2)), random.random((10, 2))
    surface = Shepard().fit(MapData(points, np.sin(5 * points[:, 0]) * points[:, 1]))
    together = surface(np.vstack([places, [[1e9, 1e9]]]))
    np.testing.assert_allclose(together[:-1], surface(places), rtol=0, atol=1e-11)
