"""Multilevel B-splines and minimum curvature."""

import pickle

import numpy as np
import pytest
from scipy import interpolate
from scipy.sparse.linalg import spsolve

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.gridding.cross_validation import CrossValidation
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.bspline import pooling
from faultgrid.core.methods.bspline import surface as bspline_surface
from faultgrid.core.methods.bspline.basis import refined
from faultgrid.core.methods.bspline.method import BSpline
from faultgrid.core.methods.mincurvature import splines, strips
from faultgrid.core.methods.mincurvature.banded import Cholesky, rows_of
from faultgrid.core.methods.mincurvature.differences import Differences, Lattice
from faultgrid.core.methods.mincurvature.method import MinimumCurvature

POINTS = np.random.default_rng(0).random((200, 2))
PROBES = np.random.default_rng(1).random((500, 2))
COARSE = MinimumCurvature(cell_size=0.02)
OBLIQUE = np.array([[0.1, -0.5], [0.9, 1.5]])
#: Points a millionth to either side of the oblique line.
BESIDE = np.vstack(
    [np.linspace([0.34 + gap, 0.1], [0.66 + gap, 0.9], 200) for gap in (-1e-6, 1e-6)]
)


def wavy(points):
    return np.sin(5 * points[:, 0]) * np.cos(3 * points[:, 1])


def plane(points):
    return 3 + points @ [2, -1]


def across(points):
    return points[:, 0] - 0.3 - 0.4 * points[:, 1]


def fitted(method, function=wavy, points=POINTS, **more):
    return method.fit(MapData(points, function(points), **more))


def bicubic(controls, x, y):
    """Evaluate a lattice on the unit square by scipy's B-splines."""
    bases = [
        interpolate.BSpline(np.arange(-3, size + 1) / (size - 3), np.eye(size), 3)(along)
        for size, along in zip(controls.shape, (x, y))
    ]
    return np.einsum("ni,ij,nj->n", bases[0], controls, bases[1])


def test_refinement_keeps_the_surface():
    controls = np.random.default_rng(2).random((5, 7))
    assert bicubic(refined(controls), *PROBES.T) == pytest.approx(
        bicubic(controls, *PROBES.T), abs=1e-13
    )


@pytest.mark.parametrize("controls_per_batch", [1, 25, 10**6])
def test_bspline_equals_the_published_sum_of_levels(controls_per_batch, monkeypatch):
    monkeypatch.setattr(bspline_surface, "_CONTROLS_PER_BATCH", controls_per_batch)
    points = np.vstack([POINTS[:40], [[0, 0], [1, 1]]])
    inner, probes = (points + 0.05) / 1.1, (PROBES + 0.05) / 1.1
    left, expected = wavy(points) - wavy(points).mean(), wavy(points).mean()
    for size in np.repeat([4, 5, 7, 11], 2):
        units = np.eye(size * size).reshape(-1, size, size)
        weights = np.array([bicubic(unit, *inner.T) for unit in units])
        proposals = weights * left / (weights**2).sum(axis=0)
        controls = (weights**2 * proposals).sum(axis=1) / ((weights**2).sum(axis=1) + 1e-300)
        left = left - controls @ weights
        expected = expected + bicubic(controls.reshape(size, size), *probes.T)
    assert fitted(BSpline(4, drift="constant"), wavy, points)(PROBES) == pytest.approx(
        expected, abs=1e-13
    )


def test_bspline_stops_at_the_tolerance_or_says_that_it_could_not(recorder):
    misfit = np.abs(fitted(BSpline(tolerance=0.01))(POINTS) - wavy(POINTS)).max()
    assert 0.001 < misfit <= 0.01
    BSpline(2, 0.01).fit(MapData(POINTS, wavy(POINTS)), feedback=recorder)
    assert "ran out" in recorder.warnings[0]


def test_pooling_many_samples_costs_no_accuracy(monkeypatch):
    points = np.random.default_rng(7).random((17_000, 2))
    pooled = fitted(BSpline(7), points=points)(PROBES)
    misfit = np.abs(fitted(BSpline(tolerance=0.03), points=points)(points) - wavy(points)).max()
    assert 0.003 < misfit <= 0.03
    monkeypatch.setattr(pooling, "_FEWEST_POOLED", np.inf)
    plain = fitted(BSpline(7), points=points)(PROBES)
    assert np.std(pooled - wavy(PROBES)) < np.std(plain - wavy(PROBES)) < 1e-3


def test_noise_that_pooling_hides_does_not_meet_the_tolerance():
    random = np.random.default_rng(8)
    points = (POINTS[:20, None] + random.normal(0, 1e-4, (20, 1000, 2))).reshape(-1, 2)
    data = MapData(points, random.uniform(-1, 1, len(points)))
    assert BSpline(5, 0.5).fit(data).settings["Levels"] == "5"


@pytest.mark.parametrize("method", [BSpline(), COARSE, MinimumCurvature(0.5, 0.02)])
def test_samples_and_planes_come_back(method):
    surface = pickle.loads(pickle.dumps(fitted(method)))
    assert surface(POINTS) == pytest.approx(wavy(POINTS), abs=1e-8)
    assert fitted(method, plane)(5 * PROBES - 2) == pytest.approx(plane(5 * PROBES - 2), abs=1e-12)


@pytest.mark.parametrize("method", [BSpline(), COARSE])
def test_outside_the_samples_the_surface_settles_without_a_step(method):
    values = fitted(method)(np.linspace([0.9, 0.3], [3, 1.5], 4000))
    assert np.abs(np.diff(values)).max() < 0.002
    assert np.abs(np.diff(values[-500:], 2)).max() < 1e-7


@pytest.mark.parametrize("end", [(1, 0), (0, 1), (1, 0.5)])
@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("method", [BSpline(), COARSE])
def test_samples_on_one_line(method, count, end):
    points = np.linspace([0, 0], end, count)
    surface = fitted(method, plane, points)
    assert surface(points) == pytest.approx(plane(points), abs=1e-12)
    assert np.abs(surface(PROBES) - 3).max() < 3


def test_minimum_curvature_tends_to_the_thin_plate_spline():
    inner = 0.2 + 0.6 * PROBES
    spline = interpolate.RBFInterpolator(POINTS, wavy(POINTS))(inner)
    gaps = fitted(MinimumCurvature())(inner) - spline
    assert gaps.std() < 0.15 * (spline - wavy(inner)).std()


def test_full_tension_curbs_the_overshoot_at_a_step():
    def ridge(points):
        return 1.0 * (np.abs(points[:, 0] - 0.5) < 0.2)

    assert fitted(COARSE, ridge)(PROBES).max() > 1.1
    assert fitted(MinimumCurvature(1, 0.02), ridge)(PROBES).max() < 1.03


def test_two_planes_are_sharp_up_to_the_trace():
    def planes(points):
        return np.where(across(points) > 0, plane(points), points @ [-1, 4])

    probes = np.vstack([3 * PROBES - 1, BESIDE])
    probes = probes[np.abs(probes[:, 1] - 0.5) < 1]
    assert fitted(COARSE, planes, faults=[OBLIQUE])(probes) == pytest.approx(
        planes(probes), abs=1e-12
    )


def test_a_curved_side_does_not_leak_into_the_other():
    def one_sided(points):
        return (across(points) > 0) * (5 + wavy(points))

    probes = np.vstack([PROBES, BESIDE])
    errors = np.abs(fitted(COARSE, one_sided, faults=[OBLIQUE])(probes) - one_sided(probes))
    assert errors[across(probes) < 0].max() < 1e-12
    assert errors.max() < 0.15


def test_a_fault_dies_out_at_its_tip():
    def scissors(points):
        return np.sign(points[:, 0] - 0.5) * np.maximum(0.6 - points[:, 1], 0) ** 2

    surface = fitted(COARSE, scissors, faults=[[[0.5, -1], [0.5, 0.6]]])
    y = np.linspace(0.1, 0.9, 50)
    west, east = (np.column_stack([np.full(50, 0.5 + gap), y]) for gap in (-1e-6, 1e-6))
    throw = surface(east) - surface(west)
    assert throw == pytest.approx(2 * scissors(east), abs=0.003)
    assert np.abs(throw[y > 0.63]).max() < 1e-7


def test_a_crease_keeps_its_kink_and_does_not_open():
    def roof(points):
        return np.abs(across(points))

    surface = fitted(COARSE, roof, creases=[OBLIQUE])
    assert np.abs(surface(BESIDE)).max() < 1e-4 < 0.01 < np.abs(fitted(COARSE, roof)(BESIDE)).max()


def test_blocks_with_one_sample_or_none_or_no_node(recorder):
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    centres = np.array([[0.25, 0.25], [0.75, 0.75], [0.25, 0.75]])
    around = POINTS[np.abs(POINTS[:, None] - centres).max(axis=2).min(axis=1) > 0.11]
    points, lifts = np.vstack([around, centres[:2]]), np.append(np.zeros(len(around)), [5, 7])
    rings = [centre + size * square for centre, size in zip(centres, (0.1, 0.02, 0.1))]
    data = MapData(points, plane(points) + lifts, faults=rings)
    surface = MinimumCurvature(cell_size=0.07).fit(data, feedback=recorder)
    probes = centres + 0.01
    assert surface(probes) == pytest.approx(plane(probes) + np.array([5, 7, 0]), abs=1e-12)
    assert "without samples: 1" in recorder.log


def test_the_energy_is_the_sum_of_the_uncut_differences():
    lattice, values = Lattice(np.zeros(2), 1.0, (9, 7)), np.random.default_rng(3).random((9, 7))
    energy = Differences(lattice, [np.array([[3.5, -1], [3.5, 8]])]).energy(1, 0.3)
    matrix = rows_of(energy, np.arange(lattice.size))
    expected = sum(
        2 * (np.diff(np.diff(side, axis=0)) ** 2).sum()
        + sum((np.diff(side, 2, axis) ** 2).sum() for axis in (0, 1))
        + sum((np.diff(side, 1, axis) ** 2).sum() for axis in (0, 1)) * 0.3
        for side in (values[:4], values[4:])
    )
    assert values.ravel() @ matrix @ values.ravel() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("largest_band", [0, 10**7])
@pytest.mark.parametrize("shape", [(70, 60), (5, 51), (45, 43)])
def test_strips_agree_with_a_sparse_solve_in_few_steps(shape, largest_band, monkeypatch, recorder):
    monkeypatch.setattr(strips, "_MOST_SOLVED_DIRECTLY", 0)
    monkeypatch.setattr(strips, "_MOST_ITERATIONS", 16)
    monkeypatch.setattr(splines, "_LARGEST_BAND", largest_band)
    random, lattice = np.random.default_rng(4), Lattice(np.zeros(2), 1.0, shape)
    differences = Differences(lattice, [np.array([[10.3, -1], [40.1, 30.2], [20.4, 50.3]])])
    pulls = 100.0 * (random.random(lattice.size) < 0.02)
    matrix, right = differences.energy(1, 1e-6), pulls * random.random(lattice.size)
    matrix[0] += pulls
    coarse = splines.CutSplines(lattice, [differences.linked(axis) for axis in range(2)])
    solution, converged = strips.solve(matrix, right, lattice, lambda: coarse, recorder)
    assert converged
    whole = rows_of(matrix, np.arange(lattice.size))
    assert solution == pytest.approx(spsolve(whole, right), abs=2e-6)


def test_strips_agree_with_one_band_across_creases_and_slivers(monkeypatch):
    creases = [OBLIQUE, [[0.1, 0.31], [0.9, 0.33]]]
    faults = [[[0, 0.7], [1, 0.72]], [[0, 0.73], [1, 0.71]], [[0.1, 0.1], [0.3, 0.2]]]
    direct = fitted(COARSE, faults=faults, creases=creases)(PROBES)
    monkeypatch.setattr(strips, "_MOST_SOLVED_DIRECTLY", 0)
    assert fitted(COARSE, faults=faults, creases=creases)(PROBES) == pytest.approx(direct, abs=1e-5)


@pytest.mark.parametrize("gap", [0, 0.3])
def test_strips_need_no_coarse_level_among_dense_samples(gap, monkeypatch, recorder):
    points = np.random.default_rng(9).random((2500, 2))
    points = points[np.hypot(*(points - 0.5).T) > gap]
    method, data = MinimumCurvature(cell_size=0.015), MapData(points, wavy(points))
    direct = method.fit(data)(PROBES)
    monkeypatch.setattr(strips, "_MOST_SOLVED_DIRECTLY", 0)
    monkeypatch.setattr(strips, "_MOST_ITERATIONS", 12)
    assert method.fit(data, feedback=recorder)(PROBES) == pytest.approx(direct, abs=1e-5)
    assert not recorder.warnings


def test_a_refit_keeps_nothing_of_the_surface_that_it_starts_from(monkeypatch):
    noise = np.random.default_rng(10).random(len(POINTS))
    surface = COARSE.fit(MapData(POINTS, noise, faults=[OBLIQUE]))
    direct = surface.cross_validate(CrossValidation("blocks", 2)).predicted
    monkeypatch.setattr(strips, "_MOST_SOLVED_DIRECTLY", 0)
    started = surface.cross_validate(CrossValidation("blocks", 2)).predicted
    assert started == pytest.approx(direct, abs=1e-4)


def test_a_band_that_is_singular_to_rounding_is_still_solved():
    band = np.array([[1.0, -1], [2, -1], [1, 0]])
    solution = Cholesky(band.copy).solve(np.array([1.0, 0, -1]))
    assert np.diff(solution) == pytest.approx([-1, -1])


def test_crowded_samples_are_each_honoured_on_a_coarse_lattice():
    random = np.random.default_rng(6)
    points = np.vstack([POINTS, 0.4 + random.normal(0, 1e-3, (300, 2))])
    values = random.random(len(points))
    surface = MinimumCurvature(cell_size=0.1).fit(MapData(points, values))
    assert surface(points) == pytest.approx(values, abs=1e-12)


def test_a_lattice_too_coarse_for_the_samples_is_reported(recorder):
    noise = np.random.default_rng(5).random(200)
    MinimumCurvature(cell_size=0.2).fit(MapData(POINTS, noise), feedback=recorder)
    assert "smaller cell" in recorder.warnings[0]


@pytest.mark.parametrize("method", [BSpline(), MinimumCurvature()])
def test_a_fit_can_be_cancelled(method, recorder):
    recorder.cancel_at = 0.3
    with pytest.raises(Cancelled):
        method.fit(MapData(POINTS, wavy(POINTS)), feedback=recorder)
    assert max(recorder.fractions) < 0.6


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: BSpline(levels=14), "at most 13"),
        (lambda: BSpline(drift="cubic"), "linear, constant"),
        (lambda: MinimumCurvature(tension=1.5), "at most 1"),
        (lambda: fitted(MinimumCurvature(cell_size=1e-5)), "limit is 2,000,000"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()
