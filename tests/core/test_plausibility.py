"""Codes for 'missing' and stray places are found, and honest data are left in peace."""

import numpy as np
import pytest

from faultgrid.core.base.plausibility import (
    CodeTally,
    code_text,
    is_code,
    missing_codes,
    stray_places,
)

CODES = [-99, -999, -999.25, -999.9, -9999, -99999, 9999, -32768, 9999900]
ABSURD_CODES = [1e20, -1e21, 1e30, 1e31, -1e32, 9.96921e36, 1.70141e38, -3.4028235e38]


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("code", CODES + ABSURD_CODES)
def test_a_code_is_found_counted_and_matched_as_it_is_written(code, kind):
    values = np.append(np.linspace(1990, 2040, 30), [code, code, np.nan]).astype(kind)
    [found] = missing_codes(values)
    assert (found.times, found.absurd) == (2, code in ABSURD_CODES)
    assert float(code_text(found.value)) == pytest.approx(code, rel=5e-6)
    assert np.flatnonzero(is_code(values, float(code_text(found.value)))).tolist() == [30, 31]


def test_codes_do_not_hide_each_other_even_as_the_majority():
    values = [3.0, 4.5, 5.0, *[-999] * 9, -9999, -9999, 1e30]
    assert [code.value for code in missing_codes(values)] == [-999, -9999, 1e30]


def test_a_negative_code_is_found_below_a_wide_range_of_positive_values():
    assert missing_codes([*np.linspace(0, 6000, 40), -999])[0].value == -999


def test_a_code_within_the_range_is_found_by_its_frequency_or_by_its_neighbours():
    points = np.random.default_rng(0).uniform(0, 3000, (300, 2))
    values = -points[:, 0]
    assert missing_codes([*values, *[-999] * 12])[0].times == 12
    for x, expected in [(2500, [-999]), (999, [])]:
        found = missing_codes([*values, -999], np.vstack([points, [x, 1500]]))
        assert [code.value for code in found] == expected


@pytest.mark.parametrize(
    "values",
    [
        np.arange(-1200, -800),
        np.arange(-999, -900),
        np.repeat(np.arange(-10_050, -9950), 40),
        [-999, -960, -930, -890, -870, -800],
        [120, 180, 260, 410, 640, 999],
        [999] * 5,
        [1, 2, 3, 99],
        10.0 ** np.arange(15, 26),
        [2e12, 5e13, 3e14, 1e16],
        [],
    ],
)
def test_measurements_that_look_like_codes_are_left_alone(values):
    assert missing_codes(values) == []


def test_strays_are_found_furthest_first_however_many_share_a_place():
    survey = np.random.default_rng(1).uniform(0, 3000, (40, 2)) + np.array([400_000, 4_000_000])
    strays = [[40_100, 4_001_000], [np.nan, 0], *[[0, 0]] * 12]
    assert stray_places(np.vstack([survey, strays])).tolist() == [*range(42, 54), 40]


@pytest.mark.parametrize("count", [5, 8, 20, 100, 3000])
def test_ordinary_patterns_have_no_strays(count):
    random = np.random.default_rng(count)
    for _ in range(20):
        cloud = random.normal(size=(count, 2))
        two_surveys = cloud + 500 * (np.arange(count) % 3 == 0)[:, None]
        step_out = np.vstack([cloud, [3 * np.abs(cloud).max(), 0]])
        for points in (cloud, cloud * [1, 0], two_surveys, step_out, cloud * 0):
            assert len(stray_places(points)) == 0


@pytest.mark.parametrize(
    ("low", "high", "expected"), [(0, 900, 1), (-3000, 0, 1), (-1400, -600, 0)]
)
def test_a_large_raster_is_judged_a_strip_at_a_time(low, high, expected):
    values = np.random.default_rng(0).uniform(low, high, 600_000)
    if expected:
        values[::1000] = -999
    else:
        values = values.round()  # -999 is then one height among its like
    tally = CodeTally(values.size)
    for strip in np.split(values, 6):
        tally.add(strip)
    assert tally.codes() == [(-999, 600, False)] * expected
