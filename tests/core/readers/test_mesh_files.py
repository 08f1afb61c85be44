"""Mesh files, read back by VTK, meshio and OPM."""

import meshio
import numpy as np
import pytest
from opm.io.ecl_state import EclipseState
from opm.io.parser import Parser
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOGeometry import vtkTecplotReader
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.mesh.files import write_mesh
from faultgrid.core.mesh.layered import Horizon, layered_mesh
from faultgrid.core.mesh.plan import Plan

ORIGIN = np.array([460_000.25, 5_930_000.5])
CORNERS = ORIGIN + np.array([(0, 0), (70, 0), (70, 50), (0, 50)])
#: Of 7 x 5 stacks, the one in the north-west has no data.
STACKS = 34


def top(x, y, throw):
    return -1500 + 0.1 * x - 0.2 * y - throw * (x > 30)


def written(path, throw=25, corners=CORNERS):
    values = top(*np.meshgrid(np.arange(5, 70, 10.0), np.arange(45, 0, -10.0)), throw)
    values[0, 0] = np.nan
    lines = [ORIGIN + np.array([(30, -9), (30, 59)])] * bool(throw)
    surface = Horizon(values, (ORIGIN[0], 10, 0, ORIGIN[1] + 50, 0, -10))
    faults = FaultNetwork.build(lines, around=CORNERS)
    write_mesh(layered_mesh(Plan.between(corners, 7, 5), surface, [2, 6], faults=faults), path)
    return str(path)


def read_with_vtk(path):
    kinds = {
        "vtu": vtkXMLUnstructuredGridReader,
        "vtk": vtkUnstructuredGridReader,
        "dat": vtkTecplotReader,
    }
    reader = kinds[path[-3:]]()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput().GetBlock(0) if path.endswith("dat") else reader.GetOutput()
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    return sizes.GetOutput()


def cell_data(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


@pytest.mark.parametrize("extension", ["vtu", "vtk", "dat"])
def test_meshio_finds_every_corner_and_the_offset(tmp_path, extension):
    mesh = meshio.read(written(tmp_path / f"mesh.{extension}"))
    cells = mesh.points[mesh.cells_dict["hexahedron"]] - [*ORIGIN, 0]
    x, y, z = cells.transpose(2, 0, 1)
    below_top = top(x, y, 0) - 25 * (x.mean(axis=1, keepdims=True) > 30) - z
    expected = np.repeat([[2] * 4 + [0] * 4, [8] * 4 + [2] * 4], STACKS, axis=0)
    assert below_top == pytest.approx(expected, abs=1e-5)
    assert len(mesh.points) == (8 * 6 - 1 + 6) * 3


@pytest.mark.parametrize("corners", [CORNERS, CORNERS[::-1]])
@pytest.mark.parametrize("extension", ["vtu", "vtk", "dat"])
def test_vtk_finds_positive_volumes_for_plans_of_either_hand(tmp_path, extension, corners):
    grid = read_with_vtk(written(tmp_path / f"mesh.{extension}", corners=corners))
    assert cell_data(grid, "Volume") == pytest.approx(np.repeat([200, 600], STACKS), rel=1e-3)
    if extension != "dat":
        assert cell_data(grid, "layer").tolist() == [1] * STACKS + [2] * STACKS
        assert (cell_data(grid, "i").max(), cell_data(grid, "j").max()) == (7, 5)


def test_without_faults_tecplot_gets_an_ordered_zone(tmp_path):
    grid = read_with_vtk(written(tmp_path / "mesh.dat", throw=0))
    assert grid.GetExtent() == (0, 7, 0, 5, 0, 2)
    assert np.flatnonzero(cell_data(grid, "ACTIVE") == 0).tolist() == [28, 63]
    assert cell_data(grid, "Volume")[:28] == pytest.approx(600, rel=1e-3)
    assert grid.GetPoint(8 * 6 * 2 + 9)[2] == pytest.approx(top(10, 10, 0), abs=1e-3)


def test_opm_finds_the_depths_the_offset_and_the_inactive_cells(tmp_path):
    path = written(tmp_path / "mesh.grdecl")
    deck = f"RUNSPEC\nDIMENS\n7 5 2 /\nGRID\nINCLUDE\n'{path}' /\nPORO\n70*0.2 /\n"
    grid = EclipseState(Parser().parse_string(deck)).grid()
    assert grid.nactive == 2 * STACKS
    for i, j, k in np.ndindex(7, 4, 2):
        assert grid.getCellDepth(i, j, k) == pytest.approx(
            (1, 5)[k] - top(10 * i + 5, 10 * j + 5, 25)
        )
        assert grid.getCellVolume(i, j, k) == pytest.approx((200, 600)[k], rel=1e-5)
    assert max(map(len, (tmp_path / "mesh.grdecl").read_text().splitlines())) <= 132
