"""Contours of surfaces whose true contours are known."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box
from shapely.ops import polygonize, unary_union

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.contours import Levels, contour_bands, contour_lines, cutting

SIZE = 20
NORTH_UP = (0, 1, 0, SIZE, 0, -1)
X, Y = np.meshgrid(np.arange(SIZE) + 0.5, SIZE - 0.5 - np.arange(SIZE))
FRAME = box(0, 0, SIZE, SIZE)
PLANES = [(0.31, 0.12, 0.03), (-0.23, 0.35, 9.01), (0.1, -0.4, 4.07), (-0.3, -0.2, 1.13)]
WAVE = np.column_stack([np.linspace(-2, 22, 150), 10 + 3 * np.sin(np.linspace(0, 8, 150))])
SLANT = [(-10, 2.1), (30, 18.1)]
NETWORKS = {
    "none": [],
    "straight": [SLANT],
    "curved": [WAVE],
    "through centres": [[(-5, -5), (25, 25)]],
    "along centres": [[(7.5, -1), (7.5, 21)], [(-1, 11.5), (21, 11.5)]],
    "along pixel edges": [[(7, 0), (7, 20)], [(0, 11), (20, 11)]],
    "crossing": [WAVE, [(6.2, -1), (12.9, 21)]],
    "branching": [SLANT, [(10, 10.1), (14.3, 25)]],
    "acute": [SLANT, [(5, 8.1), (25, 20.3)]],
    "ring": [[(4.2, 4.1), (15.7, 5.3), (11.1, 16.6), (4.2, 4.1)]],
}


def tilted_blocks(faults):
    """Put a different plane in each block; a centre on a fault gets a value from neither side."""
    traces = unary_union([FRAME.exterior, *(LineString(fault) for fault in faults)])
    faces = polygonize(list(getattr(traces, "geoms", [traces])))
    blocks = [face for face in faces if FRAME.contains(face.representative_point())]
    values = np.full(X.shape, 3.3)
    for block, (a, b, c) in zip(blocks, PLANES):
        core = block.buffer(-1e-7)
        inside = np.reshape([core.contains(Point(p)) for p in zip(X.flat, Y.flat)], X.shape)
        values[inside] = (a * X + b * Y + c)[inside]
    return values, blocks


def true_lines(blocks, level):
    lines = []
    for block, (a, b, c) in zip(blocks, PLANES):
        foot, along = np.array([a, b]) * (level - c) / (a * a + b * b), np.array([-b, a]) * 500
        lines.append(LineString([foot - along, foot + along]).intersection(block))
    return unary_union([line for line in lines if not line.is_empty])


def drawn(lines, level=None):
    return MultiLineString([line.points for line in lines if level in (None, line.level)])


def assert_same(first, second, distance):
    assert first.buffer(distance).contains(second)
    assert second.buffer(distance).contains(first)


def loose_ends(lines):
    open_lines = [line for line in lines if (line.points[0] != line.points[-1]).any()]
    return [Point(end) for line in open_lines for end in line.points[[0, -1]]]


@pytest.mark.parametrize("name", NETWORKS)
def test_tilted_blocks_are_exact_right_up_to_the_faults(name):
    faults = NETWORKS[name]
    if name == "branching":
        # The truth needs an overshoot to find its blocks; the contours must not.
        values, blocks = tilted_blocks([SLANT, [(10 - 4.3e-9, 10.1 - 14.9e-9), (14.3, 25)]])
    else:
        values, blocks = tilted_blocks(faults)
    lines = contour_lines(values, NORTH_UP, Levels(interval=1), faults)
    for level in np.arange(np.ceil(values.min()), values.max()):
        truth = true_lines(blocks, level)
        if truth.is_empty:
            assert drawn(lines, level).is_empty
            continue
        assert_same(drawn(lines, level), truth, 1e-6)
        assert len(drawn(lines, level).geoms) == len(getattr(truth, "geoms", [truth]))


def test_centres_that_all_but_touch_a_fault_are_not_trusted():
    values, _ = tilted_blocks(NETWORKS["through centres"])
    shifted = [[(-5, -4.995), (25, 25.005)]]
    lines, clean = (
        contour_lines(z, NORTH_UP, Levels(1), shifted) for z in (values, tilted_blocks(shifted)[0])
    )
    assert_same(drawn(lines), drawn(clean), 1e-6)


def test_repeated_overlapping_and_far_reaching_faults_change_nothing():
    values, _ = tilted_blocks([SLANT])
    untidy = [SLANT[::-1], [(1, 6.5), (1, 6.5), (13, 11.3)], [(-1e6, 6.1 - 4e5), (1e6, 6.1 + 4e5)]]
    untidy += [[(3, 3)], [], [(50, 50), (60, 70)]]
    tidy, lines = (contour_lines(values, NORTH_UP, faults=f) for f in ([SLANT], untidy))
    assert len(lines) == len(tidy)
    assert_same(drawn(lines), drawn(tidy), 1e-6)


@pytest.mark.parametrize(
    "transform",
    [(5e5, 0.05, 0, 6e6, 0, -0.05), (10, 1e-4, 0, 50, 0, 3e-4), (7, 0.8, 0.6, -3, 0.9, -1.2)],
)
def test_the_geotransform_only_moves_the_lines(transform):
    origin, axes = np.reshape(transform, (2, 3))[:, 0], np.reshape(transform, (2, 3))[:, 1:]
    values, _ = tilted_blocks([WAVE])
    fault = origin + (WAVE * [1, -1] + [0, SIZE]) @ axes.T
    lines = contour_lines(values, transform, faults=[fault])
    back = [(line.points - origin) @ np.linalg.inv(axes).T * [1, -1] + [0, SIZE] for line in lines]
    assert_same(MultiLineString(back), drawn(contour_lines(values, NORTH_UP, faults=[WAVE])), 1e-5)


def test_curved_ground_is_followed_to_within_a_tenth_of_a_pixel():
    above = np.interp(X, *WAVE.T) < Y
    values = np.hypot(X + 3, Y + 2) + 100 * above
    lines = contour_lines(values, NORTH_UP, Levels(interval=1), [WAVE])
    errors = [np.hypot(*(line.points + np.array([3, 2])).T) - line.level % 100 for line in lines]
    assert np.abs(np.concatenate(errors)).max() < 0.1


def test_lines_pass_round_free_tips_and_end_only_on_the_fault_or_the_frame():
    fault = [(4.2, 6.3), (15.8, 13.6)]
    along = (X + Y * 1j - complex(*fault[0])) / (complex(*fault[1]) - complex(*fault[0]))
    throw = np.clip(4 * along.real * (1 - along.real), 0, 1) ** 2 * np.sign(along.imag)
    lines = contour_lines(0.4 * X + throw, NORTH_UP, Levels(interval=0.21), [fault])
    to_fault = np.array([end.distance(LineString(fault)) for end in loose_ends(lines)])
    to_frame = np.array([end.distance(FRAME.exterior) for end in loose_ends(lines)])
    assert (to_fault < 1e-8).sum() > 20
    assert np.minimum(to_fault, to_frame).max() < 1e-8


def test_a_fault_with_no_throw_does_not_part_the_bands():
    bands = contour_bands(0.31 * X + 0.12 * Y, NORTH_UP, Levels(interval=1), [WAVE])
    assert {band.polygon.geom_type for band in bands} == {"Polygon"}
    assert not any(band.polygon.interiors for band in bands)


def test_noise_and_cliffs_are_not_continued():
    noise = np.random.default_rng(0).uniform(0, 1, X.shape)
    cliff = np.where(X < 1, 0.0, 1.0)
    for values in (noise, cliff):
        assert contour_lines(values, NORTH_UP, Levels(values=[-0.1, 1.1]), [WAVE]) == []


def test_a_huge_value_disturbs_only_its_neighbours():
    values = np.where((X < 3) & (Y < 3), -3.4e38, X)
    (line,) = contour_lines(values, NORTH_UP, Levels(values=[15.2]))
    assert line.points[:, 0] == pytest.approx(15.2)


def test_a_sliver_without_centres_lies_midway_between_its_neighbours():
    faults = [[(-1, 9.8), (21, 9.8)], [(-1, 10.2), (21, 10.2)]]
    lines = contour_lines(X + 8 * (Y > 10), NORTH_UP, Levels(values=[14.2]), faults)
    assert sorted(line.points[:, 0].mean() for line in lines) == pytest.approx(
        [6.2, 10.2, 14.2], abs=0.02
    )


@pytest.mark.parametrize("width", [0.3, 1.2, 5])
@pytest.mark.parametrize("filling", [2.0, np.nan])
def test_lines_stop_on_the_walls_of_a_gap(width, filling):
    gap = LineString(SLANT).buffer(width / 2)
    values, blocks = tilted_blocks([SLANT])
    values[np.abs(Y - 6.1 - 0.4 * X) / np.hypot(1, 0.4) < width / 2] = filling
    levels = Levels(values=[2.5, 6, 11])
    lines = contour_lines(values, NORTH_UP, levels, gaps=[gap])
    for level in levels.values:
        assert_same(drawn(lines, level), true_lines(blocks, level).difference(gap), 1e-6)
    bands = contour_bands(values, NORTH_UP, levels, gaps=[gap])
    assert sum(band.polygon.area for band in bands) == pytest.approx(np.isfinite(values).sum())


def test_saddles_have_no_favourite_diagonal():
    values = np.random.default_rng(1).normal(size=X.shape)
    mirrored = contour_lines(values[:, ::-1], (SIZE, -1, 0, SIZE, 0, -1), Levels(interval=1))
    inner = box(2, 2, 18, 18)
    lines = contour_lines(values, NORTH_UP, Levels(interval=1))
    assert_same(drawn(mirrored).intersection(inner), drawn(lines).intersection(inner), 1e-6)


def test_a_hill_gives_one_clockwise_ring_a_level():
    lines = contour_lines(-np.hypot(X - 10, Y - 10), NORTH_UP, Levels(values=[-7, -4]))
    assert [line.level for line in lines] == [-7, -4]
    assert loose_ends(lines) == []
    assert not any(Polygon(line.points).exterior.is_ccw for line in lines)


def test_a_level_that_lies_along_a_fault_is_not_drawn_there():
    values = np.where(X < 10, X, X + 20)
    assert contour_lines(values, NORTH_UP, Levels(values=[10, 30]), [[(10, 0), (10, 20)]]) == []


def test_a_plateau_at_the_top_level_is_outlined_and_has_its_own_band():
    values = np.minimum(X - 0.5, 10).astype(np.uint8)
    assert drawn(contour_lines(values, NORTH_UP, Levels(5)), 10).bounds == (10.5, 0, 10.5, 20)
    top = contour_bands(values, NORTH_UP, Levels(5))[-1]
    assert (top.lower, top.upper, top.polygon.area) == (10, 15, 190)


@pytest.mark.parametrize("levels", [Levels(), Levels(0.1), Levels(count=3), Levels(values=[0.3])])
def test_a_constant_raster_is_one_band_and_no_lines(levels):
    values = np.full(X.shape, 0.3)
    assert contour_lines(values, NORTH_UP, levels, [WAVE]) == []
    (band,) = contour_bands(values, NORTH_UP, levels, [WAVE])
    assert band.lower <= 0.3 < band.upper
    assert band.polygon.equals(FRAME)


@pytest.mark.parametrize(
    "values", [np.full((3, 3), np.inf), np.empty((0, 4)), np.ma.masked_all((2, 2))]
)
def test_no_data_gives_nothing(values):
    assert contour_lines(values, NORTH_UP, faults=[WAVE]) == []
    assert contour_bands(values, NORTH_UP, faults=[WAVE]) == []


def test_strips_leave_no_trace(monkeypatch):
    x, y = np.meshgrid(np.arange(12), np.arange(70))
    values = np.sin(x / 3) + np.cos(y / 5) + (x > 2 + y / 10)
    arguments = (values, (0, 1, 0, 0, 0, 1), Levels(interval=0.13), [[(2.4, -0.5), (9.6, 71.5)]])
    whole = contour_lines(*arguments)
    monkeypatch.setattr(cutting, "STRIP_BUDGET", 1)
    pieced = contour_lines(*arguments)
    assert len(pieced) == len(whole)
    assert_same(drawn(pieced), drawn(whole), 1e-6)


@pytest.mark.parametrize("contour", [contour_lines, contour_bands])
def test_progress_rises_to_one_and_a_run_can_be_cancelled(contour, recorder):
    contour(X, NORTH_UP, feedback=recorder)
    assert recorder.fractions == sorted(recorder.fractions)
    assert recorder.fractions[-1] == 1
    recorder.fractions, recorder.cancel_at = [], 0.8
    with pytest.raises(Cancelled):
        contour(X, NORTH_UP, feedback=recorder)
    assert recorder.fractions[-1] < 0.9


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"values": [1, 2]}, "2D array"),
        ({"values": [["a"]]}, "real numbers"),
        ({"values": [[1, -1.79e308]]}, "as NoData"),
        ({"transform": (0, 1, 0)}, "six finite"),
        ({"transform": (0, 1, 2, 0, 2, 4)}, "no area"),
        ({"faults": [[(0, 0), (np.nan, 1)]]}, "Fault 1"),
        ({"gaps": [LineString(SLANT)]}, "not a polygon"),
        ({"gaps": [Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])]}, "Self-intersection"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        contour_lines(**{"values": X, "transform": NORTH_UP, **changes})
