"""RBFFA from lines alone, on surfaces whose truth is known."""

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.special import erf
from shapely.geometry import LineString, box

from faultgrid.benchmarks.cases import PUBLISHED, FaultedHorizon, franke, wave
from faultgrid.core import RBFFA, Grid, InputError, Levels, MapData, Preparation, contour_lines
from faultgrid.core.base.errors import Cancelled
from faultgrid.core.raster.evaluation import evaluate_grid

POINTS = np.random.default_rng(0).random((200, 2))
NODES = np.random.default_rng(1).random((2000, 2))
ACROSS = [(0.5, -0.1), (0.5, 1.1)]


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def fitted(truth, method=None, points=POINTS, feedback=None, **breaks):
    data = MapData(points, truth(*points.T), **breaks)
    return (method or RBFFA()).fit(data, **({"feedback": feedback} if feedback else {}))


def stepped(x, y):
    return np.sin(3 * y) + x + 2 * (x > 0.5)


def test_an_auxiliary_function_gives_the_published_method():
    def auxiliary(points):
        x, y = points.T
        t = np.clip((x - 0.5) / 0.4, 0, 1)
        return 2 * (1 + 3 * t + 6 * t**2) * (1 - t) ** 3 * (y > wave(x))

    def wendland(first, second):
        lifted = [np.column_stack([points, auxiliary(points)]) for points in (first, second)]
        r = np.linalg.norm(lifted[0][:, None] - lifted[1], axis=2) / 2
        return np.maximum(1 - r, 0) ** 4 * (4 * r + 1)

    truth = PUBLISHED[1].truth
    method = RBFFA("wendland_c2", support=2, lift=1, smoothing=0, drift="none", auxiliary=auxiliary)
    published = wendland(NODES, POINTS) @ np.linalg.solve(
        wendland(POINTS, POINTS), truth(*POINTS.T)
    )
    np.testing.assert_allclose(fitted(truth, method)(NODES), published, rtol=0, atol=1e-8)
    chosen = fitted(truth, RBFFA(auxiliary=auxiliary))
    assert rms(chosen(NODES) - truth(*NODES.T)) < 0.3 * rms(published - truth(*NODES.T))


def test_contours_of_two_tilted_planes_are_true_up_to_the_fault():
    planes = np.array([[10, 30, 12], [45, -14, 25]])
    fault = [(0.3, 0), (0.7, 1)]

    def side(x, y):
        return (x > 0.3 + 0.4 * y).astype(int)

    def truth(x, y):
        return (planes[side(x, y)] * np.column_stack([np.ones_like(x), x, y])).sum(axis=1)

    surface, grid = fitted(truth, faults=[fault]), Grid.covering((0, 0, 1, 1), 0.01)
    lines = contour_lines(evaluate_grid(surface, grid), grid.transform, Levels(2), surface.breaks)
    ends_on_fault = 0
    for line in lines:
        level, *slope = planes[side(*line.points.mean(axis=0))]
        assert np.abs(level + line.points @ slope - line.level).max() / np.hypot(*slope) < 1e-5
        x, y = line.points[[0, -1]].T
        ends_on_fault += np.sum(np.abs(x - 0.3 - 0.4 * y) < 1e-9)
    assert ends_on_fault == 12 + 10  # the levels from 20 to 42, and from 42 to 60, on each side


def test_there_is_no_step_beyond_a_free_tip():
    case = PUBLISHED[2]
    surface = fitted(case.truth, faults=case.faults)
    for x in (0.03, 0.1, 0.9, 0.97):
        values = surface(np.linspace([x, 0], [x, 1], 20_000))
        assert np.abs(np.diff(values)).max() < 3e-4
    on_fault = case.faults[0][100]
    above, below = surface(on_fault + np.array([[0, 1e-6], [0, -1e-6]]))
    assert below - above > 0.2


@pytest.mark.parametrize(
    ("faults", "block"),
    [
        ([ACROSS, [(0.493, 0.4), (-0.1, 0.4)]], lambda x, y: np.where(x > 0.5, 0, 1 + (y > 0.4))),
        ([ACROSS, [(-0.1, 0.4), (1.1, 0.4)]], lambda x, y: 2 * (x > 0.5) + (y > 0.4)),
        (
            [box(0.3, 0.2, 0.8, 0.7)],
            lambda x, y: 1 * ((abs(x - 0.55) < 0.25) & (abs(y - 0.45) < 0.25)),
        ),
    ],
    ids=["branch", "crossing", "closed"],
)
def test_each_block_keeps_its_own_plane(faults, block):
    def truth(x, y):
        level, east, north = np.random.default_rng(2).normal(size=(4, 3))[block(x, y)].T
        return level + east * x + north * y

    assert np.abs(fitted(truth, faults=faults)(NODES) - truth(*NODES.T)).max() < 7e-5


def test_a_dense_network_of_fault_polygons_beats_a_thin_plate():
    horizon = FaultedHorizon(25, seed=3)
    points, nodes = POINTS * horizon.SIZE, NODES * horizon.SIZE
    data = MapData(points, horizon(points), faults=horizon.polygons())
    surface = RBFFA().fit(data, Preparation(gap_fill="nodata"))
    errors = surface(nodes) - horizon(nodes)
    outside = np.isfinite(errors)
    plate = RBFInterpolator(surface.samples.points, surface.samples.values)(nodes) - horizon(nodes)
    assert 0 < (~outside).sum() < 200
    assert rms(errors[outside]) < 0.5 * rms(plate[outside])


def test_a_gap_holds_a_ramp_between_its_walls_and_no_samples(recorder):
    gap = LineString(ACROSS).buffer(0.02, cap_style=2)
    surface = fitted(stepped, faults=[gap], feedback=recorder)
    profile = surface(np.linspace([0.48, 0.6], [0.52, 0.6], 9))
    truth = np.linspace(stepped(0.48, 0.6), stepped(0.52, 0.6), 9)
    np.testing.assert_allclose(profile, truth, atol=5e-4)
    inside = np.sum(np.abs(POINTS[:, 0] - 0.5) < 0.02)
    assert f"Left out {inside} samples inside a fault polygon" in recorder.warnings[0]


def test_a_smeared_step_is_found_and_a_sharp_one_stays_sharp():
    def smeared(x, y):
        return franke(x, y) + erf((y - wave(x)) / 0.04)

    points, curve = np.random.default_rng(3).random((400, 2)), PUBLISHED[4].creases[0]
    zoned, sharp = (
        fitted(smeared, RBFFA(zone_width=width), points, faults=[curve]) for width in (None, 0)
    )
    assert float(zoned.settings["Fault zone width"]) > 0
    assert rms(zoned(NODES) - smeared(*NODES.T)) < 0.55 * rms(sharp(NODES) - smeared(*NODES.T))
    assert fitted(stepped, faults=[ACROSS]).settings["Fault zone width"] == "0"


def test_noise_is_smoothed_and_the_misfit_reported(recorder):
    def noisy(x, y):
        return stepped(x, y) + np.random.default_rng(4).normal(0, 0.1, len(x))

    surface = fitted(noisy, faults=[ACROSS], feedback=recorder)
    assert rms(surface(NODES) - stepped(*NODES.T)) < 0.04
    assert "Set the smoothing to 0" in recorder.log
    exact = fitted(noisy, RBFFA(smoothing=0), faults=[ACROSS])
    np.testing.assert_allclose(exact(POINTS), noisy(*POINTS.T), atol=1e-6)


def test_sealed_faults_let_no_sample_reach_across():
    method = RBFFA("wendland_c2", support=0.8, sealed=True, smoothing=0, drift="none")
    west = NODES[NODES[:, 0] < 0.5]
    first = fitted(stepped, method, faults=[ACROSS])
    second = fitted(lambda x, y: stepped(x, y) + (x > 0.5) * np.cos(9 * y), method, faults=[ACROSS])
    np.testing.assert_allclose(first(west), second(west), atol=1e-6)


def test_logged_settings_can_be_given_back():
    def ridges(x, y):
        return np.sin(9 * (x * np.cos(np.radians(30)) - y * np.sin(np.radians(30)))) + y**2

    settings = fitted(ridges).settings
    _, ratio, _, _, azimuth = settings["Anisotropy"].rstrip("°").split()
    assert float(azimuth) == pytest.approx(30, abs=1.5)
    given = RBFFA(
        settings["Kernel"],
        float(settings["Support"]),
        smoothing=float(settings["Smoothing"]),
        azimuth=float(azimuth),
        ratio=float(ratio),
    )
    again = fitted(ridges, given).settings
    assert {**again, "Drift": settings["Drift"]} == settings


def test_a_point_on_a_fault_takes_the_east_side_or_else_the_north():
    assert fitted(stepped, faults=[ACROSS])([(0.5, 0.3)]) == pytest.approx(
        stepped(0.5 + 1e-9, 0.3), abs=1e-5
    )
    turned = fitted(lambda x, y: stepped(y, x), faults=[np.fliplr(ACROSS)])
    assert turned([(0.3, 0.5)]) == pytest.approx(stepped(0.5 + 1e-9, 0.3), abs=1e-5)


def test_a_block_without_samples_carries_on_its_neighbour(recorder):
    ring = box(0.4, 0.4, 0.6, 0.6)
    points = POINTS[np.abs(POINTS - 0.5).max(axis=1) > 0.1]
    surface = fitted(franke, points=points, faults=[ring, [(3, 3), (4, 4)]], feedback=recorder)
    np.testing.assert_allclose(surface(NODES), fitted(franke, points=points)(NODES), atol=1e-9)
    assert "Skipped 2" in recorder.warnings[0]
    assert "(3.5, 3.5)" in recorder.warnings[0]


def test_digitised_contours_that_overshoot_a_fault_do_not_leak_across(recorder):
    lines = [[(0, y, 10 * y), (0.505, y, 10 * y)] for y in np.linspace(0, 1, 9)]
    lines += [[(0.497, y, 10 * y + 50), (1, y, 10 * y + 50)] for y in np.linspace(0, 1, 8)]
    surface = RBFFA().fit(MapData(lines=lines, faults=[ACROSS]), feedback=recorder)
    x, y = NODES.T
    np.testing.assert_allclose(surface(NODES), 10 * y + 50 * (x > 0.5), rtol=0, atol=1e-7)
    assert "17 line ends" in recorder.log


def test_many_samples_keep_the_faults_as_sharp():
    case, points = PUBLISHED[2], np.random.default_rng(5).random((6000, 2))
    surface = fitted(case.truth, points=points, faults=case.faults)
    assert "patches" in surface.settings["Solved"]
    beside = np.vstack([case.faults[0][::5] + np.array([0, shift]) for shift in (-1e-4, 1e-4)])
    assert np.abs(surface(beside) - case.truth(*beside.T)).max() < 1e-3
    assert rms(surface(NODES) - case.truth(*NODES.T)) < 1.5e-5


def test_distant_faults_share_a_coordinate_and_keep_their_own_throws():
    centres = (np.indices((6, 6)).reshape(2, -1).T + 0.5) / 6
    throws = np.random.default_rng(6).normal(size=36)

    def truth(x, y):
        inside = np.abs(np.column_stack([x, y])[:, None] - centres).max(axis=2) < 0.05
        return franke(x, y) + inside @ throws

    rings = [box(*centre - 0.05, *centre + 0.05) for centre in centres]
    surface = fitted(truth, points=np.random.default_rng(7).random((4000, 2)), faults=rings)
    assert rms(surface(NODES) - truth(*NODES.T)) < 2e-6


def test_places_far_from_every_sample_can_be_blanked():
    surface = RBFFA().fit(
        MapData(POINTS, stepped(*POINTS.T), faults=[ACROSS]), Preparation(max_distance=0.05)
    )
    far = np.linalg.norm(NODES[:, None] - POINTS, axis=2).min(axis=1) > 0.05
    assert 100 < far.sum() < 1000
    np.testing.assert_array_equal(np.isnan(surface(NODES)), far)


def test_the_search_can_be_cancelled(recorder):
    recorder.cancel_at = 0.2
    with pytest.raises(Cancelled):
        fitted(stepped, faults=[ACROSS], feedback=recorder)
    assert max(recorder.fractions) < 0.25


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"kernel": "spline"}, "must be one of"),
        ({"support": 0}, "greater than 0"),
        ({"smoothing": float("nan")}, "finite"),
        ({"ratio": 0.5}, "needs an azimuth"),
        ({"sealed": True, "lift": 1}, "only one"),
        ({"auxiliary": lambda points: points[:3]}, "a row per point"),
        ({"auxiliary": lambda points: np.where(points[:, 0] > 0.5, np.nan, 0)}, "no value at"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        fitted(stepped, RBFFA(**settings))
