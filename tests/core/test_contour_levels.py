"""The choice of contour levels."""

import numpy as np
import pytest

from faultgrid.core.base.errors import InputError
from faultgrid.core.contours import Levels, contour_lines


def test_levels_from_an_interval_are_clean_and_indexed_from_the_base():
    chosen = Levels(interval=0.1, base=0.2, index_every=3).between(-0.15, 0.7)
    assert chosen.values.tolist() == [-0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert chosen.values[chosen.is_index].tolist() == [-0.1, 0.2, 0.5]


def test_a_count_gives_that_many_levels_strictly_inside():
    chosen = Levels(count=5, index_every=2).between(0.1, 0.7)
    assert chosen.values.tolist() == [0.2, 0.3, 0.4, 0.5, 0.6]
    assert chosen.values[chosen.is_index].tolist() == [0.3, 0.5]


def test_a_list_wins_over_an_interval_which_wins_over_a_count():
    assert Levels(4, 1, np.array([7, 3, 7])).between(0, 10).values.tolist() == [3, 7]
    assert Levels(4, 1).between(0, 10).values.tolist() == [4, 8]


def test_the_default_is_a_round_interval_with_about_twenty_levels():
    for span in np.geomspace(1e-7, 1e9, 200):
        values = Levels().between(-0.3 * span, 0.7 * span).values
        assert 13 <= len(values) <= 27
        assert f"{values[1] - values[0]:.3e}"[:5] in ("1.000", "2.000", "2.500", "5.000")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"interval": 0}, "above zero"),
        ({"interval": np.nan}, "finite"),
        ({"count": 0}, "whole number"),
        ({"count": 2.5}, "whole number"),
        ({"count": 10**6}, "1,000,000 levels; the limit is 10,000"),
        ({"values": []}, "empty"),
        ({"values": 3}, "list of numbers"),
        ({"values": [1, "two"]}, "'two'"),
        ({"base": np.inf}, "base level"),
        ({"index_every": 0}, "index contours"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Levels(**settings)


def test_an_absurd_interval_is_refused_with_the_count_and_the_limit():
    with pytest.raises(InputError, match="1,000,000,000,000 levels; the limit is 10,000"):
        contour_lines([[0, 1000]], (0, 1, 0, 0, 0, -1), Levels(interval=1e-9))


@pytest.mark.parametrize(
    ("interval", "index"), [(25, 100), (0.025, 0.1), (50, 200), (20, 100), (1, 5), (15, 75)]
)
def test_index_contours_fall_on_round_numbers(interval, index):
    chosen = Levels(interval=interval).between(36.1 * index, 38.1 * index)
    assert chosen.values[chosen.is_index] == pytest.approx([37 * index, 38 * index])
