"""What the preparation makes of control, breaklines, errors, bounds and a zero edge."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from faultgrid.core import (
    IDW,
    RBF,
    RBFFA,
    UPD,
    CrossValidation,
    InputError,
    Kriging,
    Levels,
    LineSpline,
    MapData,
    MinimumCurvature,
    Preparation,
    detect_faults,
)
from faultgrid.core.gridding.preparation import prepare
from faultgrid.core.gridding.samples import ERROR, LOWER, UPPER, Samples, transformed
from faultgrid.core.statistics.point_statistics import PointStatistics

NAN, INF = np.nan, np.inf
WELLS = np.random.default_rng(3).random((30, 2)) * 100
NAMES = [f"W{number}" for number in range(len(WELLS))]
PIXELS = np.mgrid[5:95:46j, 5:95:46j].reshape(2, -1).T
FAULT = [(50, -50), (50, 150)]


def ramp(points):
    return 100 + points[:, 1]


def contours(levels=range(100, 201, 10), west=0, east=100):
    return [[(west, level - 100, level), (east, level - 100, level)] for level in levels]


def merged(rule, recorder, values, **columns):
    """Prepare records at one place, beside two others, and return the sample there."""
    points = [(0, 0)] * len(values) + [(10, 0), (0, 10)]
    columns = {name: [*column, NAN, NAN] for name, column in columns.items()}
    data = MapData(points, [*values, 1, 4000], **columns)
    sample = prepare(data, Preparation(rule), recorder).samples[[0]]
    return [sample.values[0], *(sample.column(name)[0] for name in (ERROR, LOWER, UPPER))]


@pytest.mark.parametrize(
    ("rule", "errors", "value", "error"),
    [
        ("mean", [1, 2], 12, 0.8**0.5),
        ("mean", [3, NAN], 20, 0),
        ("mean", [NAN, NAN], 15, 0),
        ("median", [3, 4], 15, 2.5),
        ("maximum", [1, 2], 20, 2),
        ("first", [1, 2], 10, 1),
    ],
)
def test_errors_pass_through_merging(rule, errors, value, error, recorder):
    assert_allclose(merged(rule, recorder, [10, 20], errors=errors)[:2], [value, error])


@pytest.mark.parametrize(
    ("rule", "values", "lower", "upper", "expected"),
    [
        ("mean", [NAN, 1500], [1200, NAN], [NAN, NAN], [1500, NAN, NAN]),
        ("mean", [NAN, 12], [NAN, NAN], [0.5, NAN], [6.25, NAN, NAN]),
        ("mean", [NAN, NAN], [NAN, NAN], [5, 0.5], [0.25, 0, 0.5]),
        ("maximum", [NAN, 12], [NAN, NAN], [0.5, NAN], [12, NAN, NAN]),
        ("minimum", [NAN, 12], [NAN, NAN], [0.5, NAN], [0.25, 0, 0.5]),
        ("last", [12, NAN], [NAN, NAN], [NAN, 0.5], [0.25, 0, 0.5]),
        ("last", [NAN, 12], [NAN, NAN], [0.5, NAN], [12, NAN, NAN]),
    ],
)
def test_bounds_pass_through_merging(rule, values, lower, upper, expected, recorder):
    value, _, *bounds = merged(rule, recorder, values, lower=lower, upper=upper)
    assert_allclose([value, *bounds], expected)


def test_the_log_transform_takes_errors_and_bounds_along():
    draws = np.random.default_rng(0).lognormal(1, 0.4, 200_000)
    columns = {ERROR: [draws.std(), NAN], LOWER: [NAN, 0], UPPER: [NAN, np.e]}
    columns = {name: np.array(column) for name, column in columns.items()}
    logs = transformed(Samples(np.eye(2), np.array([draws.mean(), 1]), columns), True).columns
    assert logs[ERROR][0] == pytest.approx(0.4, rel=0.01)
    assert (logs[LOWER][1], logs[UPPER][1]) == pytest.approx((np.log(2e-4), 1))


def with_bound(row, side, bound, points=WELLS):
    values, bounds = 1000 + ramp(points), np.full(len(points), NAN)
    values[row], bounds[row] = NAN, values[row] + bound
    return MapData(points, values, **{side: bounds})


@pytest.mark.parametrize("method", [RBFFA(), Kriging(), MinimumCurvature(cell_size=2)], ids=type)
@pytest.mark.parametrize(("side", "bound"), [("lower", -300), ("upper", 300)])
def test_a_bound_that_is_far_off_leaves_no_dent(method, side, bound):
    row = np.hypot(*(WELLS - 50).T).argmin()
    surface = method.fit(with_bound(row, side, bound))
    assert np.abs(surface(PIXELS) - 1000 - ramp(PIXELS)).max() < 1


def test_an_upper_bound_among_depths_is_no_non_detect(recorder):
    samples = prepare(with_bound(0, "upper", -20), Preparation(), recorder).samples
    (bounded,) = np.flatnonzero(samples.is_bounded)
    assert samples.columns[LOWER][bounded] == -INF
    assert samples.values[bounded] == samples.columns[UPPER][bounded]


def plume():
    true = 500 * np.exp(-((WELLS - 50) ** 2).sum(axis=1) / 200)
    return MapData(WELLS, np.where(true < 0.5, NAN, true), upper=np.full(30, 0.5)), true < 0.5


def test_a_method_without_bounds_takes_half_the_limit_and_says_so(recorder):
    data, clean = plume()
    surface = IDW().fit(data, feedback=recorder)
    assert_allclose(surface(WELLS[clean]), 0.25)
    assert f"bounds of {clean.sum()} samples: half the limit" in recorder.warnings[0]


def test_clean_wells_do_not_lever_a_lone_detection_up():
    data = MapData(WELLS, np.where(np.arange(30) == 7, 40, NAN), upper=np.full(30, 0.5))
    assert 30 < RBFFA().fit(data, Preparation(transform="log"))(PIXELS).max() < 100


def test_a_method_without_errors_says_so(recorder):
    IDW().fit(MapData(WELLS, ramp(WELLS), errors=np.ones(30)), feedback=recorder)
    assert "does not use the samples' errors" in recorder.warnings[0]


def test_statistics_count_non_detects_but_judge_none(recorder):
    data, clean = plume()
    found = PointStatistics.of(data, feedback=recorder)
    assert (found.summary.count, found.summary.minimum) == (30, 0.25)
    assert np.isnan(found.scores).sum() == clean.sum()
    assert "half the limit" in recorder.warnings[0]


def test_detection_leaves_bounds_out(recorder):
    points = np.random.default_rng(0).random((120, 2)) * 100
    assert detect_faults(with_bound(0, "lower", 300, points), feedback=recorder) == []
    assert "Left out 1 sample without a measured value" in recorder.log


@pytest.mark.parametrize(
    "scheme", ["auto", "leave_one_out", "k_fold", "blocks", "distance_matched"]
)
@pytest.mark.parametrize("method", [RBF(), IDW()], ids=type)
def test_only_measured_samples_are_scored(method, scheme):
    data = with_bound(0, "lower", -300)
    data = MapData(WELLS, data.values, lower=data.lower, control=[[(0, 50, 1150), (99, 50, 1150)]])
    validation = method.fit(data).cross_validate(CrossValidation(scheme, 3))
    assert sorted(validation.observed) == sorted(data.values[1:])
    assert validation.within_bounds.tolist() == [True]


def test_control_that_agrees_is_not_moved(recorder):
    def dome(points):
        return 200 - ((points - 50) ** 2).sum(axis=1) / 50

    ring = np.exp(2j * np.pi * np.linspace(0, 1, 90))
    rings = [np.column_stack([50 + r * ring.real, 50 + r * ring.imag]) for r in (15, 30, 45)]
    control = [np.column_stack([line, dome(line)]) for line in rings]
    samples = prepare(MapData(WELLS, dome(WELLS), control=control), Preparation(), recorder).samples
    assert samples.is_control.sum() > 200
    assert_allclose(samples.values, dome(samples.points), atol=0.06)  # the chords sag
    assert not recorder.warnings


@pytest.mark.parametrize("method", [RBF(smoothing=0), RBFFA()], ids=type)
def test_a_well_wins_over_contours_and_leaves_no_closure(method, recorder):
    points = np.vstack([[(50, 50.3)], WELLS[np.hypot(*(WELLS - 50).T) > 25]])
    values = ramp(points) + np.eye(len(points))[0] * 8
    data = MapData(points, values, names=NAMES[: len(points)], control=contours())
    surface = method.fit(data, feedback=recorder)
    assert_allclose(surface(points), values, atol=0.1)
    assert surface.gradient(np.vstack([PIXELS, PIXELS / 10 + 45]))[:, 1].min() > 0.2
    assert "disagree with 1 sample" in recorder.warnings[0]
    assert "'W0' needs 158.3, not 150.3" in recorder.warnings[0]
    assert surface.cross_validate().errors.min() == pytest.approx(-8, abs=0.5)


@pytest.mark.parametrize("method", [UPD(), RBF("multiquadric")], ids=type)
def test_the_corners_of_a_drawn_line_do_not_throw_a_smooth_kernel(method):
    def waves(points):
        return ramp(points) + 5 * np.sin(points[:, 0] / 20)

    x = np.linspace(0, 100, 30)
    control = [np.column_stack([x, y - 5 * np.sin(x / 20), 0 * x + 100 + y]) for y in (20, 50, 80)]
    surface = method.fit(MapData(WELLS, waves(WELLS), control=control))
    assert np.abs(surface(PIXELS) - waves(PIXELS)).max() < 10  # the contours are 30 apart


def test_control_between_survey_lines_is_no_survey_line():
    tracks = np.mgrid[0:100:6j, 0:100:30j].reshape(2, -1).T
    data = MapData(tracks, ramp(tracks), columns={"line": tracks[:, 0]}, control=[(50, 50, 155)])
    surface = LineSpline().fit(data)
    assert_allclose(surface([(50, 50), *tracks]), [155, *ramp(tracks)], atol=0.05)
    assert surface.cross_validate(CrossValidation("k_fold", 2)).rms_error < 1


def test_a_mistie_does_not_cross_a_fault(recorder):
    points = np.array([(47, 50), (10, 10), (10, 90), (90, 15), (90, 85)])
    data = MapData(points, ramp(points) + np.eye(5)[0] * 8, faults=[FAULT], control=contours())
    samples = prepare(data, Preparation(), recorder).samples
    moved, is_east = samples.values - ramp(samples.points), samples.points[:, 0] > 50
    assert_allclose(moved[is_east], 0, atol=1e-9)
    assert moved[samples.is_control].max() > 7


def test_the_shadow_of_a_fault_leaves_no_step_in_the_control(recorder):
    points = np.array([(47, 52), (5, 5), (5, 95), (95, 5), (95, 95)])
    faults, values = [[(50, -50), (50, 55)]], ramp(points) + np.eye(5)[0] * 8
    data = MapData(points, values, faults=faults, control=contours())
    samples = prepare(data, Preparation(), recorder).samples
    line = samples[samples.is_control & (samples.points[:, 1] == 60)]
    assert line.values.max() > 164
    assert np.abs(np.diff(line.values)).max() < 1.5


def test_control_on_a_well_that_stopped_short_is_kept(recorder):
    data = with_bound(0, "lower", -30)
    data = MapData(WELLS, data.values, lower=data.lower, control=[(*WELLS[0], 1130)])
    assert RBF(smoothing=0).fit(data)(WELLS[:1]) == pytest.approx(1130)


def test_control_widens_the_map_and_breaklines_do_not():
    line = [[(-30, 50, 150), (130, 50, 150)]]
    blank, beyond = Preparation(blank="near_samples"), [(125, 50)]
    for role, is_mapped in (("control", True), ("breaklines", False)):
        data = MapData(WELLS, ramp(WELLS), **{role: line})
        assert (data.extent[2] == 130) == is_mapped
        assert np.isfinite(RBFFA().fit(data, blank)(beyond)[0]) == is_mapped


@pytest.mark.parametrize("method", [RBFFA(), Kriging()], ids=type)
def test_a_breakline_makes_a_sharp_valley(method, recorder):
    def valley(points):
        return 0.5 * np.abs(points[:, 0] - 50) + 0.1 * points[:, 1]

    data = MapData(WELLS, valley(WELLS), breaklines=[[(50, -900, -90), (50, 900, 90)]])
    surface = pickle.loads(pickle.dumps(method.fit(data, feedback=recorder)))
    assert np.abs(surface(PIXELS) - valley(PIXELS)).max() < 0.5
    assert "no sample disagrees" in recorder.log


def test_a_well_with_a_small_error_wins_over_a_breakline_that_is_all_too_high(recorder):
    points = np.vstack([[(50.5, 50)], WELLS])
    line = [[(50, 0, 140), (50, 100, 240)]]
    data = MapData(points, ramp(points), errors=np.full(31, 2), breaklines=line)
    samples = prepare(data, Preparation(), recorder).samples
    beside = samples[samples.is_control & (np.abs(samples.points[:, 1] - 50) < 3)]
    assert_allclose(beside.values, ramp(beside.points), atol=2)
    assert "Breaklines: the values disagree" in recorder.warnings[0]


def wedge(points):
    return (points[:, 0] - 45 - 12 * np.sin(points[:, 1] / 15)) / 3


@pytest.mark.parametrize("method", [RBFFA(), Kriging()], ids=type)
def test_a_zero_edge_lies_between_the_wells(method):
    points = np.random.default_rng(0).random((150, 2)) * 100
    surface = method.fit(MapData(points, np.maximum(wedge(points), 0)), Preparation(zero_edge=True))
    assert surface(PIXELS).min() == 0 > surface.below_zero_edge()(PIXELS).min()
    assert np.mean((surface(PIXELS) > 0) != (wedge(PIXELS) > 0)) < 0.03
    assert surface.samples.values.min() == 0


def test_a_drawn_zero_line_is_the_edge_itself():
    edge = [[(30, 0, 0), (30, 100, 0)]]
    data = MapData(WELLS, np.maximum(WELLS[:, 0] - 30, 0), control=edge)
    surface = RBFFA().fit(data, Preparation(zero_edge=True))
    assert_allclose(surface([(28, 50), (32, 50)]), [0, 2], atol=0.2)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [(Levels(interval=2, floor=0), [0, 2, 4]), (Levels(values=[-1, 3], floor=0), [0, 3])],
)
def test_levels_begin_at_a_floor(levels, expected):
    assert levels.between(-7, 5).values.tolist() == expected


@pytest.mark.parametrize(
    ("given", "preparation", "message"),
    [
        ({"errors": [1, -1, 1]}, {}, "not negative. Check 'b'"),
        ({"values": [NAN] * 3, "lower": [1, 2, 3]}, {}, "all their bounds are on one side"),
        ({"errors": [1, 1]}, {}, "one number per point"),
        ({"values": [1, NAN, 3], "lower": [0, 5, 0], "upper": [0, 4, 0]}, {}, "above.*'b'"),
        ({"values": [1, 2, -3]}, {"zero_edge": True}, "Negative: 'c'"),
        ({}, {"zero_edge": True, "transform": "log"}, "cannot be combined"),
        ({"control": [(5, 5, 0)]}, {"transform": "log"}, "Control: the log transform"),
        ({"control": [(5, 5)]}, {}, "x, y and value"),
    ],
)
def test_bad_input_is_named(given, preparation, message):
    data = {"points": WELLS[:3], "values": [1, 2, 3], "names": ["a", "b", "c"], **given}
    with pytest.raises(InputError, match=message):
        IDW().fit(MapData(**data), Preparation(**preparation))


def test_control_of_the_wrong_sign_is_pointed_out(recorder):
    prepare(MapData(WELLS, -1000 - ramp(WELLS), control=contours()), Preparation(), recorder)
    assert "Check the field, the units and the sign" in recorder.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_plane_that_just_reaches_zero_can_be_solved(seed):
    points = np.random.default_rng(seed).random((30, 2))
    values = points @ [2, 1] - (points @ [2, 1]).min()
    surface = RBFFA().fit(MapData(points, values), Preparation(zero_edge=True))
    np.testing.assert_allclose(surface(points), values, atol=1e-4)
