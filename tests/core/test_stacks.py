"""Stacks of horizons, against surfaces that are known."""

import pickle

import numpy as np
import pytest
from shapely.geometry import box

from faultgrid.core import (
    Grid,
    Horizon,
    InputError,
    MapData,
    Plan,
    Preparation,
    Shepard,
    fit_stack,
    layered_mesh,
)
from faultgrid.core.base.arrays import rms

WELLS = np.random.default_rng(1).random((60, 2)) * 1000
NUMBER = np.arange(60)
PLACES = Grid.covering((100, 100, 900, 900), 25).centres()
FAULT = [(500, -100), (500, 1100)]
NAMES = [f"W{number}" for number in NUMBER]


def truth(points, throw=0):
    x, y = points.T
    top = 2000 + 40 * np.sin(x / 170) * np.cos(y / 210) + throw * (x > 500)
    middle = top + 20 + 5 * np.sin(y / 400)
    return np.column_stack([top, middle, middle + 30 + x / 200])


def fitted(picks, method=None, wells=WELLS, **data):
    named = dict(zip("abcd", np.transpose(picks)))
    return fit_stack(MapData(wells, is_depth=True, **data), named, method)


@pytest.mark.parametrize("method", [None, Shepard()])
def test_horizons_tie_any_pattern_of_picks_and_share_a_fault(method):
    picks = truth(WELLS, 80)
    picks[np.random.default_rng(2).random(picks.shape) < 0.4] = np.nan
    stack = fitted(picks, method, faults=[FAULT])
    assert np.nanmax(np.abs(stack(WELLS) - picks)) < 0.01
    west, east = stack([(499.9, 500), (500.1, 500)])
    assert east - west == pytest.approx([80] * 3, abs=20)
    assert np.ptp(east - west) < 0.1
    assert stack.thicknesses(PLACES) == pytest.approx(np.diff(truth(PLACES)), abs=4)
    assert np.array_equal(pickle.loads(pickle.dumps(stack))(PLACES), stack(PLACES))


@pytest.mark.parametrize("lacking", [0, 2])
def test_a_pick_informs_the_horizons_above_and_below_it(lacking):
    picks, is_east = truth(WELLS), WELLS[:, 0] > 550
    picks[is_east, lacking] = picks[is_east, 1] = np.nan
    picks[~is_east & (NUMBER > 15), 2 - lacking] = np.nan
    east = PLACES[PLACES[:, 0] > 600]
    assert rms((fitted(picks)(east) - truth(east))[:, lacking]) < 3


def test_horizons_that_share_no_well_are_still_tied(caplog):
    picks = truth(WELLS)
    picks[NUMBER % 6 == 0, :2] = picks[NUMBER % 6 != 0, 2] = np.nan
    stack = fitted(picks)
    assert np.nanmax(np.abs(stack(WELLS) - picks)) < 0.01
    assert rms(stack(PLACES) - truth(PLACES)) < 3
    assert "both picks in 0 wells" in caplog.text


def test_a_unit_pinches_out_between_the_wells_and_nothing_crosses():
    def sand(points):
        return np.maximum(600 - points[:, 0] + 80 * np.sin(points[:, 1] / 200), 0) / 20

    top = truth(WELLS)[:, 0]
    picks = np.column_stack([top, top + sand(WELLS), top + sand(WELLS) + 25])
    picks[NUMBER % 5 == 0, 1] = np.nan
    stack = fitted(picks)
    assert np.mean((stack.thicknesses(PLACES)[:, 0] > 0) != (sand(PLACES) > 0)) < 0.05
    assert np.nanmax(np.abs(stack(WELLS) - picks)) < 0.01
    assert (np.diff(stack(10 * PLACES - 4500)) >= 0).all()


def test_units_between_coinciding_picks_are_all_absent():
    picks = truth(WELLS)
    picks[0] = picks[0, 0], np.nan, picks[0, 0]
    assert fitted(picks).thicknesses(WELLS[:1]) == pytest.approx(0, abs=1e-3)


def test_a_unit_may_thicken_across_a_growth_fault():
    top = truth(WELLS, 50)[:, 0]
    stack = fitted(np.column_stack([top, top + 20 + 30 * (WELLS[:, 0] > 500)]), faults=[FAULT])
    assert stack.thicknesses([(499, 500), (501, 500)]).ravel() == pytest.approx([20, 50], abs=1)


def test_a_unit_with_few_wells_follows_a_neighbour_that_it_makes_up_for():
    def channel(points):
        return 20 + 12 * np.sin(points[:, 0] / 90) * np.sin(points[:, 1] / 130)

    wells = np.random.default_rng(3).random((150, 2)) * 1000
    top = truth(wells)[:, 0]
    base = np.where(np.arange(150) < 15, top + 60 + wells[:, 1] / 500, np.nan)
    stack = fitted(np.column_stack([top, top + channel(wells), base]), wells=wells)
    assert rms(stack.thicknesses(PLACES).sum(axis=1) - 60 - PLACES[:, 1] / 500) < 1


def test_a_trend_guides_every_horizon():
    stack = fitted(truth(WELLS[:9]), wells=WELLS[:9], trend=lambda at: truth(at)[:, 0] / -2)
    assert rms(stack(PLACES) - truth(PLACES)) < 2


def test_crossed_picks_are_named_and_the_wrong_one_is_left_out(caplog):
    picks = truth(WELLS)
    picks[7, 1], picks[9] = 203, (2900, picks[9, 1], np.nan)
    stack = fitted(picks, names=NAMES)
    assert "Crossed picks in 'W7': 'b' at 203 lies above 'a'" in caplog.text
    assert "'a' at 2900. Left out: 'a'." in caplog.text
    assert stack(WELLS[[7, 9]]) == pytest.approx(truth(WELLS[[7, 9]]), abs=1)


def test_rows_at_one_place_are_one_well_and_a_disagreement_is_named(caplog):
    picks = np.where(np.eye(3, dtype=bool)[:, None], truth(WELLS), np.nan).reshape(-1, 3)
    assert fitted(picks, wells=np.tile(WELLS, (3, 1)))(WELLS) == pytest.approx(
        truth(WELLS), abs=0.01
    )
    twins = np.vstack([truth(WELLS), truth(WELLS[:1]) + np.array([0, 0, 8])])
    fitted(twins, wells=np.vstack([WELLS, WELLS[:1]]), names=[*NAMES, "twin"])
    assert "'c' by 4 at 'twin'" in caplog.text


def test_a_well_in_a_fault_polygon_does_not_thin_the_units(caplog):
    wells = np.vstack([WELLS[np.abs(WELLS[:, 0] - 500) > 12], [(500, 500)]])
    picks = truth(wells, 80)
    picks[-1] = 2000, 2001, np.nan
    stack = fitted(picks, wells=wells, faults=[box(490, -100, 510, 1100)])
    assert stack.thicknesses([(515, 500)])[0, 0] == pytest.approx(24.7, abs=0.5)
    assert "1 sample inside a fault polygon" in caplog.text


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        (truth(WELLS)[:, :1], "two horizons or more"),
        (truth(WELLS)[:, [0, 2, 1]], "'c' lies above 'b' in 60 of 60 wells. List .* down.$"),
        (-truth(WELLS), "set VALUES to elevation"),
        (truth(WELLS) * [1, np.nan, 1], "No well has a pick of 'b'"),
        (truth(WELLS)[1:], "There are 60 points"),
    ],
)
def test_bad_picks_are_named(picks, words):
    with pytest.raises(InputError, match=words):
        fitted(picks)


def test_what_a_stack_cannot_honour_is_refused():
    with pytest.raises(InputError, match="Leave out 'errors'"):
        fitted(truth(WELLS), errors=np.ones(60))
    with pytest.raises(InputError, match="no transform"):
        fit_stack(MapData(WELLS), {"a": NUMBER + 1, "b": NUMBER}, None, Preparation(minimum=0))


def test_a_mesh_s_layers_follow_the_inner_horizons():
    plan, place = Plan.between([(0, 0), (40, 0), (40, 10), (0, 10)], 4, 1), (0, 10, 0, 10, 0, -10)
    top, inner, base = (Horizon([row], place) for row in ([0] * 4, [-2, -4, -6, -8], [-20] * 4))
    mesh = layered_mesh(plan, top, [1, 3], second_surface=base, inner_surfaces=[inner])
    in_middle = [mesh.level(index)[mesh.vertices[0, 1]].mean() for index in range(5)]
    assert (mesh.layers, in_middle) == (4, pytest.approx([0, -1, -4, -8, -20]))
