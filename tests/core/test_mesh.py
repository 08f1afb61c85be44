"""Plans and layered meshes against shapes whose heights and volumes are known."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPoint, Polygon, box

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.mesh.fitting import fit_plan
from faultgrid.core.mesh.layered import Horizon, layered_mesh
from faultgrid.core.mesh.plan import Plan

CORNERS = np.array([(0, 0), (300, 0), (300, 200), (0, 200)])
TURNS = np.linspace(0, 2 * np.pi, 200, endpoint=False)
BEND = np.exp(1j * np.linspace(0, 8, 60))
OUTLINES = {
    "star": np.exp(1j * TURNS) * (1 + 0.5 * np.cos(5 * TURNS)),
    "u": np.array([0, 5, 5 + 6j, 4 + 6j, 4 + 1j, 1 + 1j, 1 + 6j, 6j]) * 100 + 6e6j,
    "clockwise triangle": np.array([0, 1 + 2j, 3]),
    "spiral": np.append(BEND * np.linspace(2, 6, 60), (BEND * np.linspace(1, 5, 60))[::-1]),
}


def plane(x, y):
    return 50 + 0.1 * x - 0.2 * y


def horizon(function):
    x, y = np.meshgrid(np.arange(5, 300, 10.0), np.arange(195, 0, -10.0))
    return Horizon(function(x, y), (0, 10, 0, 200, 0, -10))


def network(*shapes, **settings):
    return FaultNetwork.build(shapes, around=CORNERS, snap_distance=0, **settings)


@pytest.mark.parametrize("name", OUTLINES)
def test_a_fitted_plan_tiles_its_boundary_with_convex_cells(name):
    outline = np.column_stack([OUTLINES[name].real, OUTLINES[name].imag])
    plan, shape = fit_plan(outline, 30, 28), Polygon(outline)
    cells = [Polygon(corners) for corners in plan.corners.reshape(-1, 4, 2)]
    assert plan.shape == (28, 30) and not plan.folded.any()
    assert all(
        cell.exterior.is_ccw and cell.convex_hull.area < 1.000001 * cell.area for cell in cells
    )
    assert sum(cell.area for cell in cells) == pytest.approx(shape.area, rel=0.02)
    rim = np.vstack([plan.nodes[0], plan.nodes[-1], plan.nodes[:, 0], plan.nodes[:, -1]])
    assert shape.exterior.buffer(1e-6).contains(MultiPoint(rim))


def test_a_rectangle_is_fitted_with_equal_cells_from_its_south_west():
    assert fit_plan(CORNERS[[2, 1, 0, 3]], 6).nodes == pytest.approx(
        Plan.between(CORNERS, 6, 4).nodes
    )


def test_a_node_table_in_any_order_and_of_either_hand():
    rows = [(i, j, 100 * i, 200 - 50 * (j - 1)) for i in range(4) for j in range(1, 6)]
    plan = Plan.from_table(np.random.default_rng(0).permutation(rows))
    assert plan.nodes[1, 2].tolist() == [200, 150] and not plan.folded.any()
    assert layered_mesh(plan, horizon(plane), [2]).volume == pytest.approx(120_000)
    with pytest.raises(InputError, match="0 for i = 0, j = 2"):
        Plan.from_table(rows[:1] + rows[2:])
    with pytest.raises(InputError, match="2 for i = 0, j = 1"):
        Plan.from_table(rows + rows[:1])


def test_folds_are_counted_and_located(recorder):
    nodes = Plan.between(CORNERS, 3, 2).nodes.copy()
    nodes[1, 1, 0] = 250
    assert layered_mesh(Plan(nodes), horizon(plane), [1, 1, 1], feedback=recorder).folded_count == 6
    assert "i = 2, j = 1" in recorder.warnings[0]


@pytest.mark.parametrize(("position", "shift"), [("top", 0), ("base", 6)])
def test_listed_layers_on_a_plane(position, shift):
    plan = Plan.between(CORNERS, 7, 9)
    mesh = layered_mesh(plan, horizon(plane), [1, 2, 3], position=position)
    for index, depth in enumerate([0, 1, 3, 6]):
        expected = plane(*plan.corners.T).T + shift - depth
        assert mesh.level(index)[mesh.vertices] == pytest.approx(expected, abs=1e-4)
    assert mesh.volume == pytest.approx(360_000) and not mesh.is_split


def test_the_volume_of_a_wedge_on_uneven_cells():
    nodes = Plan.between(CORNERS, 6, 4).nodes.copy()
    nodes[1:-1, 1:-1] += np.random.default_rng(0).uniform(-12, 12, (3, 5, 2))
    base = horizon(lambda x, y: plane(x, y) - 0.1 * x - 1)
    mesh = layered_mesh(Plan(nodes), horizon(plane), [1, 3], second_surface=base)
    assert mesh.volume == pytest.approx(60_000 * 16, rel=1e-6)


def test_surfaces_that_cross_pinch_out(recorder):
    plan, top = Plan.between(CORNERS, 30, 20), horizon(lambda x, y: 0 * x)
    base = horizon(lambda x, y: x - 100)
    mesh = layered_mesh(plan, top, [1], second_surface=base, feedback=recorder)
    assert mesh.volume == pytest.approx(200 * 100 * 100 / 2) and mesh.cell_count == 200
    assert "cross" in recorder.warnings[0]
    with pytest.raises(InputError, match="nowhere below"):
        layered_mesh(plan, top, [1], second_surface=horizon(plane)._replace(values=top.values + 1))


def test_nodata_switches_off_exactly_its_own_cells():
    surface = horizon(lambda x, y: np.where(np.hypot(x - 90, y - 90) < 40, np.nan, plane(x, y)))
    mesh = layered_mesh(Plan.between(CORNERS, 30, 20), surface, [2])
    assert np.array_equal(mesh.active[::-1], np.isfinite(surface.values))
    assert mesh.top[mesh.vertices][mesh.active] == pytest.approx(
        plane(*mesh.plan.corners[mesh.active].T).T, abs=1e-4
    )
    assert np.isfinite(mesh.top).all()


@pytest.mark.parametrize("counts", [(30, 20), (7, 5), (71, 53)])
@pytest.mark.parametrize(("start", "lean"), [(150, 0), (83, 0.61), (50, 1)])
def test_each_side_of_a_fault_keeps_its_own_plane(counts, start, lean):
    fault = network([(start - 50 * lean, -50), (start + 250 * lean, 250)])
    surface = horizon(lambda x, y: plane(x, y) - 30 * (x > start + lean * y))
    mesh = layered_mesh(Plan.between(CORNERS, *counts), surface, [5], faults=fault)
    throw = plane(*mesh.plan.corners.T).T - mesh.top[mesh.vertices]
    x, y = mesh.plan.centres.transpose(2, 0, 1)
    expected = 30 * (x + 1e-6 > start + lean * y)
    assert np.abs(throw - expected[..., None]).max() < 1e-4


def test_a_fault_polygon_becomes_a_step_on_its_centre_line():
    surface = horizon(lambda x, y: plane(x, y) - np.clip(x - 130, 0, 40))
    gap = network(box(130, -200, 170, 400), polygons="gaps")
    mesh = layered_mesh(Plan.between(CORNERS, 30, 20), surface, [5], faults=gap)
    throw = plane(*mesh.plan.corners.T).T - mesh.top[mesh.vertices]
    assert np.abs(throw - 40 * (mesh.plan.centres[..., :1] > 150)).max() < 1e-4


def test_cells_are_joined_from_the_tip_of_a_fault_onward():
    fault = network(LineString([(150, -10), (150, 100)]))
    mesh = layered_mesh(Plan.between(CORNERS, 30, 20), horizon(plane), [5], faults=fault)
    parted = mesh.vertices[:, 14, 1] != mesh.vertices[:, 15, 0]
    assert parted.tolist() == [True] * 10 + [False] * 10


def test_refusals_and_cancelling(recorder):
    plan = Plan.between(CORNERS, 300, 200)
    with pytest.raises(InputError, match="60,000,000 cells"):
        layered_mesh(plan, horizon(plane), [1] * 1000)
    with pytest.raises(InputError, match="thickness above 0"):
        layered_mesh(plan, horizon(plane), [1, 0])
    with pytest.raises(InputError, match="has data under it"):
        layered_mesh(Plan.between(CORNERS + 900, 2, 2), horizon(plane), [1])
    with pytest.raises(InputError, match="100,000 x 100,000"):
        Plan.between(CORNERS, 100_000, 100_000)
    with pytest.raises(InputError, match="cross"):
        fit_plan(CORNERS[[0, 2, 1, 3]])
    recorder.cancel_at = 0.05
    with pytest.raises(Cancelled):
        layered_mesh(plan, horizon(plane), [1], feedback=recorder)
