"""The flow model against closed forms and published heads."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfc, exp1

from faultgrid.benchmarks.aquifer_cases import published, random_field
from faultgrid.core.aquifer.aquifer import Aquifer
from faultgrid.core.aquifer.cells import Cells
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.core.base.errors import Cancelled, InputError


def cells(rows, columns, width=10, height=10):
    return Cells(np.ones((rows, columns), bool), (0, width, 0, 0, 0, -height))


def ends(columns, west, east=np.nan, rows=1):
    heads = np.full((rows, columns), np.nan)
    heads[:, 0], heads[:, -1] = west, east
    return heads


def test_the_published_heads_at_the_centre():
    case = published()
    boundary = np.full(81, np.nan)
    boundary[case.aquifer.cells.locate(case.survey.wells)] = case.survey.heads[0]
    boundary[~case.aquifer.cells.edge] = np.nan
    flow = simulate_flow(
        case.aquifer, case.conductivity, boundary.reshape(9, 9), case.survey.sources
    )
    assert flow.heads[:, 4, 4] == pytest.approx([39.67377, 39.56353, 39.76476, 39.84211], abs=1e-5)


@pytest.mark.parametrize("turned", [False, True])
def test_dupuits_mound_between_two_rivers_on_oblong_cells(turned):
    x, boundary = np.arange(51) * 20.0, ends(51, 112, 108, rows=3)
    grid = cells(51, 3, 7, 20) if turned else cells(3, 51, 20, 7)
    flow = simulate_flow(
        Aquifer(grid, 100), 1e-4, boundary.T if turned else boundary, recharge=1e-8
    )
    expected = 100 + np.sqrt(144 - 80 * x / 1000 + 1e-4 * x * (1000 - x))
    assert (flow.heads[0].T if turned else flow.heads[0])[1] == pytest.approx(expected, abs=1e-9)
    assert flow.balances[0].sources_in == pytest.approx(1e-8 * 153 * 140)
    assert abs(flow.balances[0].discrepancy) < 1e-10


def test_confined_flow_through_two_zones_in_series():
    conductivity = np.repeat([[1e-3, 1e-5]], 10, axis=1)
    flow = simulate_flow(Aquifer(cells(1, 20), thickness=8), conductivity, ends(20, -5, -9))
    assert flow.balances[0].boundary_in == pytest.approx(4 * 80 / (95 / 1e-3 + 95 / 1e-5))
    assert not flow.dry.any()


def test_flow_down_a_sloping_base_follows_its_differential_equation():
    x = np.arange(101) * 10.0
    exact = solve_ivp(
        lambda x, h: -1e-5 / (1e-4 * (h + 0.02 * x)), (0, 1000), [6], t_eval=x, rtol=1e-10
    ).y
    flow = simulate_flow(Aquifer(cells(1, 101), -0.02 * x[None]), 1e-4, ends(101, 6, exact[0, -1]))
    assert flow.heads[0] == pytest.approx(exact, abs=2e-3)
    assert flow.balances[0].boundary_in == pytest.approx(1e-4, rel=1e-3)


def test_thiems_cone_in_a_round_island():
    radius = 10 * np.hypot(*(np.indices((81, 81)) - 40))
    island = Cells(radius < 400, (0, 10, 0, 0, 0, -10))
    exact = np.sqrt(400 - 0.005 / (np.pi * 1e-4) * np.log(400 / np.maximum(radius, 1)))
    boundary = np.where(island.raster(island.edge) == 1, exact, np.nan)
    heads = simulate_flow(Aquifer(island), 1e-4, boundary, 0.005 * (radius == 0)).heads[0]
    assert np.nanmax(np.abs(heads - exact)[radius > 45]) < 0.002
    assert np.isnan(heads[~island.active]).all()


def test_theis_drawdown_and_recovery():
    radius = 20 * np.hypot(*(np.indices((81, 81)) - 40))
    flow = simulate_flow(
        Aquifer(cells(81, 81, 20, 20), thickness=10),
        1e-4,
        sources=[0.01 * (radius == 0), 0 * radius],
        times=[30_000, 45_000],
        porosity=1e-3,
        initial_heads=0,
        steps=100,
    )
    ring = (radius >= 80) & (radius <= 300)

    def theis(time):
        return -0.01 / (4 * np.pi * 1e-3) * exp1(radius[ring] ** 2 / (4 * time))

    assert flow.heads[0][ring] == pytest.approx(theis(30_000), abs=0.012)
    assert flow.heads[1][ring] == pytest.approx(theis(45_000) - theis(15_000), abs=0.012)
    assert flow.balances[0].storage_released == pytest.approx(0.01)


def test_a_small_rise_of_a_river_spreads_as_an_error_function():
    flow = simulate_flow(
        Aquifer(cells(1, 200, 2)),
        1e-4,
        ends(200, 50.01),
        times=[1e5],
        porosity=0.2,
        initial_heads=50,
        steps=200,
    )
    expected = 50 + 0.01 * erfc(np.arange(200) * 2 / np.sqrt(4 * 1e-4 * 50 / 0.2 * 1e5))
    assert flow.heads[0, 0] == pytest.approx(expected, abs=2e-5)


def test_the_default_start_is_steady_and_is_pumped_only_from_a_time_of_zero():
    aquifer, boundary, pump = Aquifer(cells(1, 9)), ends(9, 10), np.eye(9)[-1:] * 1e-4
    settings = {"porosity": 0.1, "recharge": 1e-8}
    natural, pumped = simulate_flow(aquifer, 1e-4, boundary, [0 * pump, pump], **settings).heads
    late = simulate_flow(aquifer, 1e-4, boundary, pump, times=[1e-3, 1e12], **settings).heads
    assert late == pytest.approx(np.array([natural, pumped]), abs=1e-6)
    assert simulate_flow(aquifer, 1e-4, boundary, pump, times=[0], **settings).heads[
        0
    ] == pytest.approx(pumped)


def test_a_well_that_runs_dry_gives_only_what_reaches_it(recorder):
    flow = simulate_flow(
        Aquifer(cells(1, 11)), 1e-4, ends(11, 10), np.eye(11)[-1:], feedback=recorder
    )
    most = 1e-4 * 10 * 10**2 / (2 * 100)
    assert flow.balances[0].sources_out == pytest.approx(most)
    assert flow.balances[0].unmet == pytest.approx(1 - most)
    assert (
        np.flatnonzero(flow.dry).tolist() == np.flatnonzero(np.isnan(flow.heads)).tolist() == [10]
    )
    assert "run dry" in recorder.warnings[0] and "cannot give" in recorder.warnings[1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("times", [None, [1e6, 1e8]])
def test_water_is_conserved_on_a_rough_base_that_dries_and_wets(seed, times):
    random, shape = np.random.default_rng(seed), (20, 25)
    aquifer = Aquifer(cells(*shape, 50, 50), 8 * random_field(random, shape, 2) + np.arange(25))
    flow = simulate_flow(
        aquifer,
        1e-4 * np.exp(random_field(random, shape, 3)),
        ends(25, 20, rows=20),
        0.01 * (random.random(shape) < 0.01),
        recharge=3e-9,
        times=times,
        porosity=0.2,
        initial_heads=10,
    )
    assert flow.dry.any() and not flow.dry.all()
    assert max(abs(balance.discrepancy) for balance in flow.balances) < 1e-6


def test_level_water_stays_at_rest_on_an_uneven_base():
    base = 3 * random_field(np.random.default_rng(0), (9, 9), 1)
    flow = simulate_flow(Aquifer(cells(9, 9), base), 1e-4, ends(9, 20.1, rows=9))
    assert flow.heads == pytest.approx(20.1, abs=1e-8)
    assert abs(flow.balances[0].discrepancy) < 1e-3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"boundary_heads": np.nan}, "needs a boundary head"),
        ({"conductivity": -1}, "Conductivity must be above 0"),
        ({"conductivity": np.ones((2, 2))}, "the shape is"),
        ({"times": [1, 2]}, "needs the porosity"),
        ({"times": [1], "porosity": 20}, "at most 1"),
        ({"times": [2, 1], "porosity": 0.1}, "later than"),
        ({"times": [-1, 1], "porosity": 0.1}, "negative"),
        ({"times": [1, 2, 3], "porosity": 0.1, "sources": np.zeros((2, 1, 5))}, "1 or 3"),
        ({"boundary_heads": [ends(5, 1), ends(5, 1, 1)]}, "same cells"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_flow(
            Aquifer(cells(1, 5)), **{"conductivity": 1e-4, "boundary_heads": ends(5, 3), **changes}
        )


def test_a_run_can_be_cancelled_within_a_period(recorder):
    recorder.cancel_at = 0.2
    with pytest.raises(Cancelled):
        simulate_flow(
            Aquifer(cells(1, 5)), 1e-4, ends(5, 3), times=[9], porosity=0.1, feedback=recorder
        )
    assert max(recorder.fractions) < 0.5
