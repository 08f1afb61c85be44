"""Reading and cleaning fault layers as people digitise them."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box
from shapely.ops import unary_union

from faultgrid.core.base.errors import InputError
from faultgrid.core.base.feedback import LOGGED
from faultgrid.core.faults.endings import Exit, Junction, Tip, find_endings
from faultgrid.core.faults.lift import build_lift
from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.geometry.footprint import Footprint

#: Its default snap distance is 1.41.
AROUND = np.vstack(
    [box(0, 0, 100, 100).exterior.coords, np.random.default_rng(0).random((400, 2)) * 100]
)
HOST = [(50, -10), (50, 110)]


def build(*faults, **options):
    return FaultNetwork.build(faults, around=AROUND, **options)


def endings(network):
    found = find_endings(network.faults, Footprint.of(AROUND))
    return sorted(sorted(type(end).__name__ for end in ends) for ends in found)


def distance(network, *lines):
    drawn = MultiLineString([LineString(fault) for fault in network.faults])
    return drawn.hausdorff_distance(MultiLineString([LineString(line) for line in lines]))


@pytest.mark.parametrize("end", [49.2, 50, 50.8], ids=["undershoot", "exact", "overshoot"])
def test_a_branch_ends_exactly_on_its_host(end):
    network = build(HOST, [(20, 30), (end, 30)])
    assert distance(network, HOST, [(20, 30), (50, 30)]) < 1e-9
    assert endings(network) == [[Exit.__name__] * 2, [Junction.__name__, Tip.__name__]]


def test_a_tip_beyond_the_snap_distance_stays_free():
    assert endings(build(HOST, [(20, 30), (47, 30)]))[1] == ["Tip", "Tip"]
    assert endings(build(HOST, [(20, 30), (49.2, 30)], snap_distance=0))[1] == ["Tip", "Tip"]


@pytest.mark.parametrize(
    "pieces",
    [
        [[(20, 50), (50, 50)], [(80, 50), (50, 50)]],
        [[(20, 50), (49.5, 50)], [(50.3, 50), (80, 50)]],
        [[(20, 50), (55, 50)], [(45, 50.1), (80, 50)]],
        [[(20, 50), (80, 50)], [(80, 50), (20, 50)]],
        [[(20, 50), (80, 50)], [(20.1, 50.1), (50, 49.9), (79, 50.1)]],
        [[(20, 50), (20, 50), (80, 50), (70, 50.1)]],
        [[(x, 50), (x + 0.5, 50)] for x in np.arange(20, 80, 0.5)],
    ],
    ids=["touching", "gap", "overlap", "twice", "retraced", "doubled back", "segments"],
)
def test_pieces_of_one_fault_become_one_strand(pieces):
    network = build(*pieces)
    assert len(network.faults) == 1
    assert distance(network, [(20, 50), (80, 50)]) < 0.11
    assert LineString(network.faults[0]).length == pytest.approx(60, abs=0.05)


def test_crossing_faults_stay_whole_however_they_were_split():
    whole = build([(10, 10), (50, 50), (90, 90)], [(10, 80), (50, 50), (90, 20)])
    bent = build([(10, 10), (50, 50), (90, 20)], [(90, 90), (50, 50), (10, 80)])
    assert [fault.tolist() for fault in bent.faults] == [fault.tolist() for fault in whole.faults]
    assert endings(whole) == [["Tip", "Tip"]] * 2


def test_a_corner_is_closed_without_a_hook():
    network = build([(20, 50), (51, 50)], [(50, 49.7), (50, 20)])
    assert len(network.faults) == 1
    assert distance(network, [(20, 50), (50, 50), (50, 20)]) < 1e-9


def test_a_distant_sample_does_not_widen_the_snap_distance():
    faults = [box(30, 30, 60, 60), [(80, 10), (80, 90)], [(85, 10), (85, 90)]]
    network = FaultNetwork.build(faults, around=np.vstack([AROUND, (3000, 500)]))
    assert (len(network.faults), len(network.gaps)) == (3, 0)


def horseshoe():
    angle = np.linspace(0.5, 2 * np.pi - 0.5, 80)
    return LineString(50 + 25 * np.column_stack([np.cos(angle), np.sin(angle)]))


@pytest.mark.parametrize("as_line", [False, True])
def test_a_bent_fault_polygon_gives_its_centre_line(as_line, recorder):
    polygon = horseshoe().buffer(1, cap_style=2)
    network = build(LineString(polygon.exterior) if as_line else polygon, feedback=recorder)
    assert len(network.faults) == len(network.gaps) == 1
    assert distance(network, horseshoe().coords) < 0.15
    assert network.breaks == [] or sum(LineString(line).length for line in network.breaks) < 0.2
    assert "as fault polygons" in recorder.log


def test_joined_fault_polygons_give_a_branch_and_a_crossing():
    lines = [[(10, 50), (90, 50)], [(30, 50), (45, 90)], [(60, 10), (75, 85)]]
    network = build(unary_union([LineString(line).buffer(0.7, cap_style=2) for line in lines]))
    assert endings(network) == [["Junction", "Tip"], ["Tip", "Tip"], ["Tip", "Tip"]]
    assert distance(network, *lines) < 0.7


def test_a_fault_polygon_that_pinches_and_crosses_itself_is_repaired(recorder):
    network = build(
        Polygon([(10, 50), (30, 51), (70, 49), (90, 50), (70, 51), (30, 49)]), feedback=recorder
    )
    assert len(network.faults) == 1
    assert distance(network, [(10, 50), (90, 50)]) < 0.3
    assert "Repaired 1" in recorder.log


def test_the_reading_of_a_ring_follows_its_shape_unless_it_is_given(recorder):
    fat, thin = box(30, 30, 70, 50), box(10, 70, 90, 71.5)
    assert len(build(fat, thin, feedback=recorder).gaps) == 1
    assert "1 ring as enclosed blocks" in recorder.log
    assert len(build(fat, thin, polygons="gaps").gaps) == 2
    assert len(build(fat, thin, polygons="blocks").gaps) == 0
    with pytest.raises(InputError, match="auto, gaps, blocks"):
        build(fat, polygons="thin")


def test_what_is_no_line_is_counted(recorder):
    junk = [Point(3, 3), LineString([(4, 4), (4, 4)]), LineString(), [(5, 5)], None]
    assert len(build(HOST, *junk, feedback=recorder).faults) == 1
    assert "Skipped 5 faults" in recorder.log


def steps_off_the_faults(network, seed):
    """Return the largest step of the lift away from the faults and their prolongations."""
    lift = build_lift(network, AROUND, Footprint.of(AROUND), LOGGED)
    lines = MultiLineString([LineString(line) for line in (*network.faults, *lift.prolongations)])
    largest = 0.0
    for start, end in np.random.default_rng(seed).random((6, 2, 2)) * 100:
        path = np.linspace(start, end, 3000)
        steps = np.abs(np.diff(lift(path), axis=0)).max(axis=1, initial=0)
        assert np.isfinite(steps).all()
        for row in np.flatnonzero(steps > 0.05):
            if lines.distance(Point(path[row])) > 0.1:
                largest = max(largest, steps[row])
    return largest


@pytest.mark.parametrize("seed", range(12))
def test_any_scribble_gives_a_lift_that_steps_on_its_faults_alone(seed):
    random = np.random.default_rng(seed)
    lines = [
        (random.random(2) * 100 + random.normal(0, 15, (random.integers(2, 7), 2)).cumsum(0)).round(
            seed % 3
        )
        for _ in range(10)
    ]
    assert steps_off_the_faults(build(*lines, snap_distance=3), seed) == 0


def test_a_fault_that_loops_onto_itself_still_jumps_along_its_stem():
    network = build([(10, 50), (80, 50), (80, 65), (65, 65), (60, 50)])
    above, below = build_lift(network, AROUND, Footprint.of(AROUND), LOGGED)(
        np.array([(50, 50.001), (50, 49.999)])
    )
    assert abs(above - below) == pytest.approx(1, abs=0.01)
