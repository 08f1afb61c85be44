"""Identifying aquifers whose true parameters are known."""

from dataclasses import replace

import numpy as np
import pytest

from faultgrid.benchmarks.aquifer_cases import published, transient, valley
from faultgrid.core.aquifer.aquifer import Aquifer
from faultgrid.core.aquifer.campaigns import BOUNDARY, CONDUCTIVITY, POROSITY, START, CampaignRun
from faultgrid.core.aquifer.cells import Cells
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.core.aquifer.identification import METHODS, identify_aquifer
from faultgrid.core.aquifer.survey import Survey, checked
from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.base.feedback import LOGGED


def test_the_published_aquifer_without_noise(recorder):
    case = published()
    found = identify_aquifer(case.aquifer, case.survey, feedback=recorder)
    assert case.error(found.conductivity, case.conductivity) < 0.03
    assert found.conductivity[4, 4] == pytest.approx(2.65e-4, rel=1e-4)
    assert found.simulated == pytest.approx(case.survey.heads, abs=3e-4)
    assert found.heads[:, 4, 4] == pytest.approx([39.67377, 39.56353, 39.76476, 39.84211], abs=5e-3)
    assert found.porosity is None and not recorder.warnings


def test_the_differential_system_on_all_81_exact_heads_of_the_published_aquifer():
    case = published(dense=True)
    found = identify_aquifer(case.aquifer, case.survey, method="differential_system")
    assert case.survey.heads.shape == (4, 81)
    assert case.error(found.conductivity, case.conductivity) == pytest.approx(0.068, abs=0.001)


def test_the_published_aquifer_with_gamma_noise():
    draws = [published(seed) for seed in range(100, 107)]
    errors = [
        case.error(identify_aquifer(case.aquifer, case.survey).conductivity, case.conductivity)
        for case in draws
    ]
    assert np.median(errors) < 0.1


@pytest.mark.parametrize("thickness", [None, 25])
def test_a_bent_valley_with_missing_heads_and_an_unknown_boundary(thickness):
    case = valley(100, thickness=thickness)
    found = identify_aquifer(case.aquifer, case.survey)
    assert case.error(found.conductivity, case.conductivity) < 0.2
    misses = np.abs(np.log(found.conductivity / case.conductivity)) / found.uncertainty
    assert 0.5 < np.sqrt(np.nanmean(misses**2)) < 1.6
    assert np.array_equal(np.isfinite(found.conductivity), case.aquifer.cells.active)


@pytest.mark.parametrize("initial_state", ["steady", "measured"])
def test_porosity_from_changing_heads(initial_state):
    case = transient(100, noise=0.002, size=14, wells=40)
    found = identify_aquifer(case.aquifer, case.survey, initial_state=initial_state, steps=6)
    assert case.error(found.conductivity, case.conductivity) < 0.2
    flat = case.error(case.porosity.mean(), case.porosity)
    assert case.error(found.porosity, case.porosity) < 0.7 * flat


@pytest.mark.parametrize("kind", ["steady", "transient", "measured start"])
def test_sensitivities_match_finite_differences(kind):
    case, random = transient(0, size=8, wells=14), np.random.default_rng(0)
    survey = replace(case.survey, times=None) if kind == "steady" else case.survey
    aquifer = replace(case.aquifer, base=random.normal(size=(8, 8)))
    observations = checked(aquifer, survey, LOGGED)
    unknowns = {
        CONDUCTIVITY: np.log(case.conductivity).ravel(),
        BOUNDARY: random.normal(40, 1, 6 * 28),
    }
    if kind != "steady":
        unknowns[POROSITY] = np.log(case.porosity).ravel()
    if kind == "measured start":
        unknowns[START] = random.normal(40, 1, 64)
    for name, slopes in (
        CampaignRun(observations, unknowns, 2, LOGGED).sensitivities(LOGGED).items()
    ):
        step = 1e-3 * random.normal(size=len(unknowns[name]))
        ahead, behind = (
            CampaignRun(observations, {**unknowns, name: unknowns[name] + way}, 2, LOGGED).at_wells
            for way in (step, -step)
        )
        expected = (ahead - behind)[np.isfinite(observations.heads)] / 2
        assert slopes @ step == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("thickness", [None, 12])
def test_the_differential_system_recovers_a_manufactured_solution(thickness):
    cells = Cells(np.ones((15, 15), bool), (0, 10, 0, 150, 0, -10))
    x, y = cells.centres.T
    conductivity, porosity, base = 1e-4 * np.exp(x / 150 - y / 300), 0.1 + x / 1500, 0.03 * y
    gradients, times = (
        np.array([[0.01, 0], [0, 0.01], [0.01, 0.005], [-0.01, 0.01]]),
        np.arange(4) * 1e6,
    )
    heads = 20 + np.array([[0], [3], [-3], [1]]) + gradients @ [x, y]
    depth = heads - base if thickness is None else thickness
    spreading = depth * (gradients @ [1 / 150, -1 / 300])[:, None]
    if thickness is None:
        spreading += (gradients * (gradients - [0, 0.03])).sum(axis=1, keepdims=True)
    rates = np.diff(heads, axis=0, prepend=heads[:1]) / 1e6
    sources = cells.raster((conductivity * spreading - porosity * rates) * cells.area)
    wells = slice(None, None, 4)
    survey = Survey(
        cells.centres[wells], heads[:, wells], sources, [(75, 75)], [conductivity[112]], times
    )
    aquifer = Aquifer(cells, cells.raster(base), thickness)
    found = identify_aquifer(aquifer, survey, method="differential_system")
    inner = ~cells.edge
    assert found.conductivity.ravel()[inner] == pytest.approx(conductivity[inner], rel=1e-3)
    assert found.porosity.ravel()[inner] == pytest.approx(porosity[inner], rel=2e-6)


def test_the_differential_system_admits_its_uncertainty_on_sparse_noisy_wells(recorder):
    case = published(0)
    identify_aquifer(case.aquifer, case.survey, method="differential_system", feedback=recorder)
    assert "do not determine the conductivity to within" in recorder.log


def test_a_given_boundary_leaves_the_rest_of_the_edge_closed():
    case = published()
    boundary = np.full((9, 9), np.nan)
    boundary[0] = 40
    heads = simulate_flow(case.aquifer, case.conductivity, boundary, case.survey.sources).heads
    wells = case.aquifer.cells.centres[10::2]
    survey = replace(
        case.survey, wells=wells, heads=heads.reshape(4, -1)[:, 10::2], boundary_heads=boundary
    )
    assert case.error(identify_aquifer(case.aquifer, survey).conductivity, case.conductivity) < 0.05


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["one", "repeated", "parallel", "level"])
def test_conditions_that_determine_nothing_are_refused(method, kind):
    case = published()
    heads, sources, x = case.survey.heads, case.survey.sources, case.survey.wells[:, 0]
    heads, sources = {
        "one": (heads[:1], sources[:1]),
        "repeated": (heads[[1, 1, 1]], sources[[1, 1, 1]]),
        "parallel": (np.sqrt([1600 - x, 1600 - 2 * x]), 0),
        "level": (np.full_like(heads, 40), 0),
    }[kind]
    with pytest.raises(InputError, match="not determine the conductivity"):
        identify_aquifer(
            case.aquifer, replace(case.survey, heads=heads, sources=sources), method=method
        )


def test_noise_does_not_make_one_condition_into_several(recorder):
    case = published()
    heads = case.survey.heads[[0] * 4] + np.random.default_rng(0).normal(0, 0.02, (4, 41))
    survey = replace(case.survey, heads=heads, sources=case.survey.sources[0])
    with pytest.raises(InputError, match="not independent"):
        identify_aquifer(case.aquifer, survey, feedback=recorder)


def test_a_known_conductivity_in_the_wrong_unit_is_noticed(recorder):
    case = valley(1)
    survey = replace(case.survey, known_conductivities=case.survey.known_conductivities * 86_400)
    identify_aquifer(case.aquifer, survey, feedback=recorder)
    assert "divide it by 86,400" in recorder.log and "do not rely on the maps" in recorder.log


def test_campaigns_too_far_apart_leave_the_porosity_uncertain(recorder):
    case = published()
    survey = replace(case.survey, times=np.arange(4) * 1e9)
    found = identify_aquifer(case.aquifer, survey, steps=2, feedback=recorder)
    assert "do not determine the porosity" in recorder.log
    assert found.porosity_uncertainty.min() > 0.7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"known_points": [(0, 900)]}, "must lie inside"),
        ({"known_conductivities": [0]}, "above 0"),
        ({"times": [0, 1]}, "needs one time"),
        ({"heads": np.full((4, 41), -1.0)}, "below the aquifer's base"),
        ({"heads": np.full((4, 41), np.nan)}, "campaign 1 has 0"),
        ({"sources": np.zeros((3, 9, 9))}, "1 or 4"),
    ],
)
def test_refusals(changes, message):
    case = published()
    with pytest.raises(InputError, match=message):
        identify_aquifer(case.aquifer, replace(case.survey, **changes))


@pytest.mark.parametrize("method", METHODS)
def test_cancelling(method, recorder):
    case, recorder.cancel_at = published(), 0.15
    with pytest.raises(Cancelled):
        identify_aquifer(case.aquifer, case.survey, method=method, feedback=recorder)
