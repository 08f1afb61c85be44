"""The shortcuts for large inputs give what the plain way gives, and the limits hold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from shapely.geometry import box

from faultgrid.core.base import limits
from faultgrid.core.base.errors import InputError
from faultgrid.core.geometry.footprint import Footprint
from faultgrid.core.geometry.segments import SegmentIndex
from faultgrid.core.gridding.map_data import MapData, Preparation
from faultgrid.core.gridding.merging import merge_duplicates
from faultgrid.core.gridding.preparation import prepare
from faultgrid.core.gridding.samples import ROW, Samples
from faultgrid.core.raster.evaluation import evaluate_points

RULES = {
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("decimals", "distance"), [(9, 0.02), (1, 0), (2, 0.0101)])
def test_merging_agrees_with_comparing_every_pair(rule, decimals, distance, recorder):
    random = np.random.default_rng(0)
    points, values = random.random((400, 2)).round(decimals), random.random(400)
    samples = Samples(points, values, {ROW: np.arange(400.0)})
    merged = merge_duplicates(samples, rule, distance, SegmentIndex([]), recorder)
    count, group = connected_components(cdist(points, points) <= distance)
    assert len(merged) == count < 400
    for point, value, row in zip(merged.points, merged.values, merged.columns[ROW].astype(int)):
        members = np.flatnonzero(group == group[row])
        assert row == members[0]
        assert value == pytest.approx(RULES[rule](values[members]), rel=1e-13)
        assert_allclose(point, np.unique(points[members], axis=0).mean(axis=0), rtol=1e-13)


def test_the_footprint_of_many_points_is_their_whole_hull():
    points = np.random.default_rng(0).normal(size=(50_000, 2)) * [900, 20] + 6e6
    assert Footprint.of(points).hull.area == pytest.approx(
        ConvexHull(points - 6e6).volume, rel=1e-12
    )
    on_a_line = points[:, [0, 0]]
    assert Footprint.of(on_a_line).size == pytest.approx(np.sqrt(2) * np.ptp(points[:, 0]))


def test_many_targets_keep_their_order():
    points = np.random.default_rng(0).random((40_000, 2))
    points[7] = np.nan
    assert_array_equal(evaluate_points(lambda some: some[:, 1], points), points[:, 1])


def test_too_many_points_or_fault_vertices_are_refused(monkeypatch, recorder):
    points = np.random.default_rng(0).random((9, 2))
    data = MapData(points, points[:, 0], faults=[box(2, 2, 3, 3)], creases=[[(0, 0), (1, 1)]])
    monkeypatch.setattr(limits, "MAX_POINTS", 8)
    with pytest.raises(InputError, match="9 sample points; the limit is 8"):
        prepare(data, Preparation(), recorder)
    monkeypatch.setattr("faultgrid.core.faults.network.MAX_FAULT_VERTICES", 6)
    with pytest.raises(InputError, match="7 vertices; the limit is 6"):
        prepare(data, Preparation(), recorder)
