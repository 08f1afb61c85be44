"""Messages name the samples that they are about."""

import numpy as np
import pytest
from shapely.geometry import LineString, box

from faultgrid.core import InputError, MapData, Preparation
from faultgrid.core.gridding.preparation import prepare

POINTS = np.array([(x, y) for x in range(0, 100, 20) for y in range(0, 100, 20)], dtype=float)
VALUES = POINTS @ [1.0, 0.1]
NAMES = [f"W{row}" for row in range(len(POINTS))]
WGS84 = (6378137.0, 6356752.314245)


def with_one_more(point, value, **more):
    return MapData([*POINTS, point], [*VALUES, value], names=[*NAMES, "extra"], **more)


def test_a_name_follows_its_sample_through_skipping_sorting_and_sampling(recorder):
    lines = [[(5, 5, np.nan)], [(7, 7, 500)], [(0, 90, 600), (80, 90, 600)]]
    values = np.where(np.arange(25) == 3, np.nan, VALUES)
    data = MapData(POINTS[::-1], values[::-1], lines, names=[*NAMES[::-1], "no", "dot", 12])
    problem = prepare(data, Preparation(), recorder)
    expected = {**dict(zip(VALUES, NAMES)), 500: "dot"}
    for row, value in enumerate(problem.samples.values):
        wanted = f"'{expected[value]}'" if value in expected else "feature 12 at ("
        assert problem.label(row).startswith(wanted)


def test_without_names_a_sample_goes_by_its_place_on_the_map(recorder):
    data = MapData([(0, 51.5), (0.25, 51), (1, 52)], [1, 2, 3], ellipsoid=WGS84)
    assert prepare(data, Preparation(), recorder).label(0) == "the sample at (0, 51.5)"


@pytest.mark.parametrize("fault", [LineString([(50, -9), (50, 99)]), box(48, -9, 52, 99)])
def test_a_sample_left_out_on_a_fault_is_named(fault, recorder):
    prepare(with_one_more((50, 50), 1, faults=[fault]), Preparation(), recorder)
    assert [text for text in recorder.warnings if text.endswith(": 'extra'.")]


@pytest.mark.parametrize(("value", "rule"), [(22.5, "mean"), (70, "last")])
def test_duplicates_that_agree_or_are_expected_to_differ_give_no_warning(value, rule, recorder):
    prepare(with_one_more((20, 20), value), Preparation(rule), recorder)
    assert recorder.warnings == []


def test_duplicates_that_disagree_are_named(recorder):
    data = with_one_more((20, 20), 70)
    prepare(data, Preparation(), recorder)
    assert "'W6' has 22 and 'extra' has 70" in recorder.warnings[0]
    prepare(MapData(data.points, data.values), Preparation(), recorder)
    assert "the sample at (20, 20) has both 22 and 70" in recorder.warnings[1]
    with pytest.raises(InputError, match="'W6'; 'extra'"):
        prepare(data, Preparation("refuse"), recorder)


def test_a_stray_is_named_with_its_position(recorder):
    prepare(with_one_more((40_000, 20), 5), Preparation(), recorder)
    assert "'extra' at (40000, 20)" in recorder.warnings[0]


def test_names_must_match_the_samples(recorder):
    with pytest.raises(InputError, match="one for each point"):
        prepare(MapData(POINTS, VALUES, names=["a"]), Preparation(), recorder)
