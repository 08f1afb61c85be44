"""Given throws and sides reach the lift, whatever cleaning does to the lines."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString

from faultgrid.core import InputError, MapData, Preparation
from faultgrid.core.base.feedback import LOGGED
from faultgrid.core.faults.lift import build_lift
from faultgrid.core.faults.throws import measure_throws
from faultgrid.core.geometry.footprint import Footprint
from faultgrid.core.gridding.preparation import prepare

WELLS = np.random.default_rng(3).random((300, 2)) * 1000
NORTHWARD = [(500, -50), (500, 1050)]


def lift_of(faults, feedback=LOGGED, points=WELLS, preparation=None, **given):
    data = MapData(points, np.full(len(points), 100.0), faults=faults, **given)
    problem = prepare(data, preparation or Preparation(), feedback)
    places = problem.samples.points
    return build_lift(problem.network, places, Footprint.of(places), feedback)


def expected(lift):
    return lambda points: lift(np.array(points, float)) @ np.nan_to_num(lift.throw_means)


def drops(lift, line):
    """How far the prior's surface drops to the right of each twentieth of a line."""
    return measure_throws(expected(lift), [np.array(line, float)], [], 1e-3)[0].along


@pytest.mark.parametrize("is_depth", [False, True])
@pytest.mark.parametrize(
    ("line", "side", "east_drop"),
    [
        (NORTHWARD, "right", 30),
        (NORTHWARD[::-1], " Right", -30),
        (NORTHWARD[::-1], "L", 30),
        (NORTHWARD, "W", -30),
        (NORTHWARD[::-1], "south-east", 30),
        (NORTHWARD, 290, -30),
        (NORTHWARD, "67,5°", 30),
    ],
)
def test_the_side_is_read_from_the_line_as_drawn_or_from_the_compass(
    line, side, east_drop, is_depth
):
    lift = lift_of([line], throws=[30], downthrown=[side], is_depth=is_depth)
    assert drops(lift, NORTHWARD) == pytest.approx(-east_drop if is_depth else east_drop, rel=1e-4)


def test_a_tapering_fault_has_the_given_throw_as_its_mean():
    line = [(300, 200), (450, 500), (500, 800)]
    along = drops(lift_of([line], throws=[30], downthrown=["E"]), line)
    assert along.mean() == pytest.approx(30, rel=0.02)
    assert along[0] < 2 < 40 < along[10]


def test_pieces_repeats_and_an_undershoot_make_one_fault_with_one_throw():
    pieces = [[(500, 200), (500, 400)], [(500, 800), (500, 404)], [(501, 450), (501, 700)]]
    lift = lift_of(pieces, throws=[30, 30, None], downthrown=["right", "left", None])
    whole = lift_of([[(500, 200), (500, 800)]], throws=[30], downthrown=["E"])
    assert expected(lift)(WELLS) == pytest.approx(expected(whole)(WELLS), abs=0.2)


def test_a_dropped_repeat_hands_on_its_throw():
    lift = lift_of([NORTHWARD, [(501, 0), (501, 1000)]], throws=[0, 30], downthrown=["", "right"])
    assert drops(lift, NORTHWARD) == pytest.approx(30, rel=1e-3)


def test_chained_pieces_keep_their_own_throws_and_sides():
    pieces = [[(500, -50), (500, 500)], [(500, 500), (500, 1050)]]
    along = drops(lift_of(pieces, throws=[40, 10], downthrown=["E", "W"]), NORTHWARD)
    assert along[:7] == pytest.approx(40, rel=0.01)
    assert along[-7:] == pytest.approx(-10, rel=0.01)


def test_what_a_branch_brings_to_its_host_is_not_counted_twice():
    branch = [(500, 500), (900, 1050)]
    lift = lift_of([NORTHWARD, branch], throws=[50, 30], downthrown=["E", "SE"])
    assert drops(lift, NORTHWARD).mean() == pytest.approx(50, rel=0.02)
    assert drops(lift, branch).mean() == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize("as_polygons", [False, True])
def test_a_crossing_fault_takes_nothing_from_the_other(as_polygons):
    lines = [LineString(NORTHWARD), LineString([(-50, 300), (1050, 600)])]
    faults = [line.buffer(8, cap_style=2) for line in lines] if as_polygons else lines
    lift = lift_of(faults, throws=[30, None], downthrown=["E", None], fault_names=["A", "B"])
    assert sorted(lift.labels) == ["", "fault 'A'"]
    assert np.isnan(lift.throw_means).sum() == 1
    west, east = expected(lift)([(490, 700), (510, 700)])
    assert west - east == pytest.approx(30, rel=0.03)


def test_a_size_alone_is_a_spread_and_a_side_alone_is_a_sign():
    sized, sided = lift_of([NORTHWARD], throws=[30]), lift_of([NORTHWARD], downthrown=["W"])
    assert (*sized.throw_means, *sized.throw_spreads, *sized.throw_signs) == (0, 30, 0)
    west, east = sided(np.array([(499.0, 500), (501, 500)])) @ sided.throw_signs
    assert east - west == pytest.approx(1, rel=1e-3)
    assert np.isnan(sided.throw_means).all()


def test_faults_that_share_a_column_keep_their_throws():
    random = np.random.default_rng(1)
    lines = [[(x, y), (x + 20, y + 80)] for x in range(60, 950, 110) for y in range(60, 850, 150)]
    throws = random.uniform(5, 50, len(lines)) * (np.arange(len(lines)) % 4 > 0)
    signs = random.choice([-1, 1], len(lines))
    sides = [("E" if sign > 0 else "W") if throw else None for sign, throw in zip(signs, throws)]
    lift = lift_of(lines, points=random.random((6000, 2)) * 1000, throws=throws, downthrown=sides)
    assert len(lift.weights) < len(lines) / 2
    found = measure_throws(expected(lift), [*np.array(lines, float)], [], 1e-3)
    assert [each.along.mean() for each in found] == pytest.approx(throws * signs, abs=0.3)


def test_a_bounding_fault_is_kept_for_its_throw(recorder):
    bounding = [(1020, -50), (1020, 1050)]
    assert len(lift_of([bounding]).weights) == 0
    lift = lift_of([bounding], recorder, throws=[30], downthrown=["E"])
    assert drops(lift, bounding) == pytest.approx(30, rel=1e-3)
    assert recorder.warnings == []
    lift_of([bounding], recorder, throws=[30])
    assert "offset is a guess for fault 0" in recorder.warnings[0]


def test_a_short_fault_outside_the_samples_is_not_prolonged_across_the_map():
    lift = lift_of([[(1050, 400), (1050, 600)]], throws=[30], downthrown=["E"])
    assert (len(lift.weights), lift.prolongations) == (1, [])


def test_under_the_log_transform_a_throw_is_still_in_the_units_of_the_values():
    log = Preparation(transform="log")
    (step,) = lift_of([NORTHWARD], preparation=log, throws=[30], downthrown=["E"]).throw_means
    assert 100 * (np.exp(step / 2) - np.exp(-step / 2)) == pytest.approx(30)


def test_near_a_pole_east_is_that_of_the_fault_s_own_meridian():
    angle, radius = np.random.default_rng(0).random((2, 200))
    points = np.column_stack([360 * angle - 180, 89.9 - 5 * np.sqrt(radius)])
    for longitude in (0, 100, -170):
        meridian = [(longitude, 86), (longitude, 88)]
        given = {"points": points, "throws": [30], "ellipsoid": (6378137, 6356752)}
        east, right = (lift_of([meridian], downthrown=[side], **given) for side in ("E", "right"))
        assert np.array_equal(east.fault_sheets, right.fault_sheets)


def test_every_part_of_a_feature_has_its_throw():
    parts = [[(x, -50), (x, 1050)] for x in (300, 700)]
    lift = lift_of([MultiLineString(parts)], throws=[30], downthrown=["right"])
    assert [drops(lift, part).mean() for part in parts] == pytest.approx([30, 30], rel=1e-3)


def test_a_direction_along_the_fault_is_reported(recorder):
    lift = lift_of([NORTHWARD], recorder, throws=[30], downthrown=["N"], fault_names=["Main"])
    assert "neither side of fault 'Main'" in recorder.warnings[0]
    assert lift.throw_means == [0]


@pytest.mark.parametrize(
    ("fault", "given", "message"),
    [
        (NORTHWARD, {"throws": [-30]}, "throw of fault 0 is -30"),
        (NORTHWARD, {"throws": [1, 2]}, "one per fault"),
        (NORTHWARD, {"downthrown": ["up"]}, "side of fault 0 is 'up'"),
        (NORTHWARD, {"downthrown": [400]}, "side of fault 0 is '400'"),
        (LineString(NORTHWARD).buffer(8), {"downthrown": ["left"]}, "polygon has no direction"),
    ],
)
def test_bad_throws_are_refused(fault, given, message):
    with pytest.raises(InputError, match=message):
        lift_of([fault], **given)
