import numpy as np
import pytest
from shapely.geometry import box

from faultgrid.core.base.errors import InputError
from faultgrid.core.base.round_steps import round_step
from faultgrid.core.geometry.shapes import Mask, contains
from faultgrid.core.raster.evaluation import evaluate_grid, evaluate_points, evaluate_tiles
from faultgrid.core.raster.grid import Grid
from faultgrid.core.raster.sampler import RasterSampler


def plane(points):
    return 3 + 2 * points[:, 0] - 5 * points[:, 1]


@pytest.mark.parametrize("side", [1e-3, 0.37, 1, 999, 1000, 1001, 2400, 2600, 7.3e6])
def test_default_pixel_size_is_round_and_gives_500_to_1000_pixels(side):
    grid = Grid.covering((10, 20, 10 + side, 20 + side / 3))
    assert 500 <= grid.columns <= 1000
    assert float(f"{grid.pixel_size:e}".split("e")[0]) in (1, 2, 2.5, 5)


@pytest.mark.parametrize(
    ("size", "down", "up"),
    [(3e-4, 2e-4, 5e-4), (0.1, 0.1, 0.1), (2.2, 2, 5), (np.nextafter(1000, 0), 500, 1000)],
)
def test_round_steps_bracket_a_size_exactly(size, down, up):
    assert [float(round_step(size, way)) for way in ("down", "up")] == [down, up]


def test_a_point_on_an_edge_is_kept_by_a_mask_and_not_cut_out_by_a_hole():
    square, points = box(0, 0, 2, 2), np.array([[1.0, 1], [2, 1], [0, 0], [3, 1]])
    assert Mask(square).covers(points).tolist() == [True, True, True, False]
    assert contains(square, points).tolist() == [True, False, False, False]


def test_rounding_in_the_extent_adds_no_pixel():
    assert Grid.covering((6e6 + 0.1, 0.1, 6e6 + 0.4, 0.8), 0.1).shape == (7, 3)


def test_an_extent_without_height_gets_one_row():
    assert Grid.covering((0, 5, 10, 5), 1).shape == (1, 10)


@pytest.mark.parametrize(
    ("extent", "pixel_size", "message"),
    [
        ((0, 0, 1000, 1000), 0.01, "10,000,000,000 cells; the limit is 500,000,000"),
        ((0, 0, 1000, 1000), 1e-320, "the limit is"),
        ((0, 0, 1, 1), 0, "more than 0"),
        ((0, 0, 1, 1), np.nan, "more than 0"),
        ((1, 0, 0, 1), 1, "west <= east"),
        ((0, 0, np.inf, 1), 1, "finite"),
        ((2, 2, 2, 2), None, "single point"),
    ],
)
def test_bad_grids_are_refused(extent, pixel_size, message):
    with pytest.raises(InputError, match=message):
        Grid.covering(extent, pixel_size)


@pytest.mark.parametrize("workers", [1, 3])
def test_tiles_fit_together(workers):
    values = evaluate_grid(plane, Grid.covering((0, 0, 257, 130), 1), workers=workers)
    x, y = np.meshgrid(np.arange(257) + 0.5, np.arange(130)[::-1] + 0.5)
    np.testing.assert_array_equal(values, 3 + 2 * x - 5 * y)


def test_only_pixels_in_the_mask_or_on_its_edge_are_evaluated():
    grid = Grid.covering((0, 0, 513, 385), 1)
    mask = box(10.5, 100.5, 300.5, 400).difference(box(20, 110, 30, 120))
    counts = []
    values = evaluate_grid(lambda points: counts.append(len(points)) or plane(points), grid, mask)
    x, y = grid.centres().T
    inside = (x > 10) & (x < 301) & (y > 100) & ~((abs(x - 25) < 5) & (abs(y - 115) < 5))
    np.testing.assert_array_equal(np.isfinite(values).ravel(), inside)
    assert sum(counts) == inside.sum()
    assert min(counts) > 0


def test_long_point_lists_keep_their_order_and_skip_missing_positions():
    points = np.random.default_rng(0).random((40_000, 2))
    points[7] = np.nan
    values = evaluate_points(lambda batch: np.nan_to_num(plane(batch)), points)
    np.testing.assert_array_equal(values, plane(points))
    assert evaluate_points(plane, []).shape == (0,)


def test_sampler_is_exact_on_two_planes_up_to_their_jump_the_edges_and_nodata():
    def stepped(points):
        return plane(points) + 100 * (points[:, 0] > 5)

    grid = Grid.covering((0, 0, 10, 8), 1)
    values = evaluate_grid(stepped, grid)
    values[4, :] = np.nan
    points = np.random.default_rng(1).random((2000, 2)) * [10, 8]
    points[:2] = [[0, 0], [10, 8]]
    expected = np.where((points[:, 1] > 3) & (points[:, 1] < 4), np.nan, stepped(points))
    np.testing.assert_allclose(RasterSampler(values, grid.transform)(points), expected, atol=1e-12)


def test_sampler_is_second_order():
    def wave(points):
        return np.sin(3 * points[:, 0]) * np.cos(2 * points[:, 1])

    points = np.random.default_rng(2).random((5000, 2))
    errors = []
    for pixel_size in (0.02, 0.01):
        grid = Grid.covering((0, 0, 1, 1), pixel_size)
        sampler = RasterSampler(evaluate_grid(wave, grid), grid.transform)
        errors.append(np.std(sampler(points) - wave(points)))
    assert errors[0] / errors[1] > 3.5


def test_sampler_follows_a_rotated_raster_with_bands_and_has_no_value_off_it():
    column, row = np.meshgrid(np.arange(6) + 0.5, np.arange(5) + 0.5)
    x, y = 100 + 3 * column + 4 * row, 200 + 4 * column - 3 * row
    sampler = RasterSampler([x, y], (100, 3, 4, 200, 4, -3))
    result = sampler([[117.3, 204.1], [90, 200], [np.inf, 0]])
    np.testing.assert_allclose(result, [[117.3, 204.1], [np.nan] * 2, [np.nan] * 2])


@pytest.mark.parametrize("shape", [(900, 1000), (257, 3300), (7000, 120)])
def test_a_large_grid_still_comes_as_small_tiles_in_reading_order(shape):
    grid = Grid.covering((0, 0, shape[1], shape[0]), 1)
    tiles = list(evaluate_tiles(lambda points: points @ [1, 10_000], grid))
    corners = [
        (row, column) for row in range(0, shape[0], 128) for column in range(0, shape[1], 128)
    ]
    assert [(tile.rows.start, tile.columns.start) for tile in tiles] == corners
    for rows, columns, values in tiles:
        assert max(values.shape) <= 128
        np.testing.assert_array_equal(values.ravel(), grid.centres(rows, columns) @ [1, 10_000])
