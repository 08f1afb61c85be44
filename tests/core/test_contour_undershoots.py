"""A fault that stops short of another is joined to it only where the raster steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from faultgrid.core.base.feedback import LOGGED
from faultgrid.core.contours.undershoots import stepping_joins

SIZE = 600
X, Y = np.meshgrid(np.arange(SIZE) + 0.5, np.arange(SIZE) + 0.5)


def joins(throw, turn, noise=0.0, rounded=False):
    """The second fault stops 7 pixels short of the first. `throw` is given the distance from it."""
    strike, middle = np.exp(1j * turn), 300.2 + 300.3j
    local = (X + 1j * Y - middle) / strike
    values = 90 * np.sin(X / 70) * np.cos(Y / 90) + 50 * (local.real > 0)
    values += throw(local.real) * (local.real > 0) * (local.imag > 0)
    values += np.random.default_rng(0).normal(0, noise, X.shape)
    traces = middle + strike * np.array([[-500j, 500j], [7, 500]])
    faults = [np.column_stack([trace.real, trace.imag]) for trace in traces]
    found = stepping_joins(
        values.round() if rounded else values, (0, 1, 0, 0, 0, 1), faults, LOGGED
    )
    return [np.sort((join @ [1, 1j] - middle) / strike) for join in found]


@pytest.mark.parametrize("turn", [0, 0.5, 0.8, 2, 4.4])
@pytest.mark.parametrize("flaws", [{}, {"noise": 0.5}, {"rounded": True}])
def test_an_opening_is_closed_only_if_the_raster_steps_there(turn, flaws):
    assert_allclose(joins(lambda _: 20, turn, **flaws), [[0, 7]], atol=1e-3)
    assert joins(lambda distance: np.clip(distance - 7, 0, 20), turn, **flaws) == []


@pytest.mark.parametrize(
    ("short_by", "throw", "carried_on"), [(20, 30, 1), (20, 0, 0), (1, 0, 1), (200, 30, 0)]
)
def test_a_fault_near_the_edge_is_carried_on_where_the_raster_steps(short_by, throw, carried_on):
    values = 90 * np.sin(X / 70) * np.cos(Y / 90) + throw * (X > 300.2)
    fault = np.array([(300.2, -50), (300.2, SIZE - short_by)])
    found = stepping_joins(values, (0, 1, 0, 0, 0, 1), [fault], LOGGED)
    assert [(join[1, 0], join[1, 1] > SIZE) for join in found] == [(300.2, True)] * carried_on
