import numpy as np
import pytest
from scipy import stats

from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.statistics.point_statistics import PointStatistics
from faultgrid.core.statistics.summary import Histogram, Summary

GRID = np.indices((20, 20)).reshape(2, -1).T * 10.0


def test_the_summary_is_scipys():
    values = np.random.default_rng(0).lognormal(size=101)
    summary, described = Summary.of(values), stats.describe(values)
    assert (summary.mean, summary.standard_deviation**2, summary.skewness) == pytest.approx(
        (described.mean, described.variance, described.skewness)
    )
    assert (summary.lower_quartile, summary.median) == tuple(np.sort(values)[[25, 50]])


@pytest.mark.parametrize("values", [[7.0], [1e20] * 3, [1.0] * 500 + [1.001, 1e12]])
def test_the_histogram_holds_every_value_in_few_bins(values):
    counts = Histogram.of(np.array(values)).counts
    assert counts.sum() == len(values)
    assert len(counts) < 20


def test_spacing_and_repeats_on_a_grid():
    points = np.vstack([GRID, GRID[[5, 5]], GRID[9] + 0.001])
    found = PointStatistics.of(MapData(points, [*np.zeros(400), 1, 3, 0]))
    assert found.spacing.median == 10
    assert found.clark_evans == pytest.approx(2 * 20 / 19, rel=1e-3)
    assert sorted(found.repeats[found.repeats > 1]) == [2, 3]
    assert found.spreads[found.place_at(*GRID[5])] == found.spreads.sum() == 3
    assert found.place_at(1, 1) is None


def test_spacing_in_degrees_is_in_metres():
    data = MapData([(179.9995, 0), (-179.9995, 0)], [1, 2], ellipsoid=(6378137, 6356752.3))
    assert PointStatistics.of(data).spacing.median == pytest.approx(111.32, abs=0.01)


def test_wrong_values_are_found_though_ordinary_for_the_map_and_side_by_side():
    values = GRID[:, 0] + 30 * np.sin(GRID[:, 1] / 60) + np.random.default_rng(1).normal(size=400)
    values[[110, 111, 305]] += [20, 12, -10]
    found = PointStatistics.of(MapData(GRID, values))
    assert found.places.points[found.outliers].tolist() == GRID[[110, 111, 305]].tolist()


def test_a_fault_does_not_hide_an_outlier_beside_it():
    values = 100 * (GRID[:, 0] > 95) + np.random.default_rng(2).normal(size=400)
    values[190] += 12
    found = PointStatistics.of(MapData(GRID, values, faults=[[(95, -10), (95, 210)]]))
    assert found.places.points[found.outliers].tolist() == [GRID[190].tolist()]
    assert not PointStatistics.of(MapData(GRID, values)).outliers.any()


def test_normal_noise_is_seldom_flagged():
    random = np.random.default_rng(3)
    found = PointStatistics.of(MapData(random.random((20_000, 2)), random.normal(size=20_000)))
    assert found.outliers.mean() < 5e-4
    assert found.clark_evans == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("points", [GRID[:1], GRID[:4], GRID[:20], GRID])
def test_few_collinear_or_constant_samples_have_no_outliers(points):
    assert not PointStatistics.of(MapData(points, np.full(len(points), 7))).outliers.any()
