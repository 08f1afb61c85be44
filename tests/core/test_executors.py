"""Grids worked by other processes: a pool, and a Dask cluster on this machine."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import Point, box

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.base.jobs import run_jobs
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.kriging import Kriging
from faultgrid.core.raster.evaluation import evaluate_grid, evaluate_points
from faultgrid.core.raster.grid import Grid
from faultgrid.core.simulation.realisations import Realisations


@pytest.fixture(scope="module", params=["processes", "dask"])
def executor(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    (folder / "faultgrid").symlink_to(Path(__file__).resolve().parents[2])
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        if request.param == "processes":
            with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
                yield pool
            return
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(folder),
        )
        with cluster, Client(cluster) as client:
            yield client.get_executor()


class Traveller:
    """The plane z = x, which leaves a mark in a file whenever it arrives in another process."""

    def __init__(self, marks):
        self.marks, self.home = marks, os.getpid()

    def __setstate__(self, state):
        vars(self).update(state)
        if os.getpid() != self.home:
            with self.marks.open("a") as file:
                file.write("x")

    def __call__(self, points):
        return points[:, 0]


def refuse(points):
    raise InputError("No value here.")


def test_faults_gaps_mask_and_variance_come_out_as_on_threads(executor):
    points = np.random.default_rng(0).random((60, 2)) * 100
    x, y = points.T
    values = np.sin(x / 30) + y / 50 + 5 * (x > 30) + 3 * (x > 70)
    faults = [[(30, -9), (30, 109)], box(69, -9, 71, 109)]
    surface = Kriging().fit(MapData(points, values, faults=faults))
    assert surface.gaps
    arguments = (
        surface.with_variance,
        Grid.covering((0, 0, 100, 100), 0.7),
        Point(50, 50).buffer(49),
    )
    here = evaluate_grid(*arguments, value_shape=(2,))
    assert 0.7 < np.isfinite(here).mean() < 0.8
    assert_array_equal(evaluate_grid(*arguments, value_shape=(2,), executor=executor), here)
    assert_allclose(evaluate_points(surface, points, executor=executor), surface(points))


def test_a_surface_is_not_shipped_with_every_tile(executor, tmp_path):
    grid = Grid.covering((0, 0, 128 * 150, 2), 1)
    values = evaluate_grid(Traveller(tmp_path / "marks"), grid, executor=executor)
    assert_array_equal(values.ravel(), grid.centres()[:, 0])
    assert 1 <= len((tmp_path / "marks").read_text()) <= 20


def test_an_error_or_a_cancellation_leaves_the_executor_usable(executor, recorder):
    with pytest.raises(InputError, match="No value here"):
        evaluate_grid(refuse, Grid.covering((0, 0, 300, 2), 1), executor=executor)
    recorder.cancel_at = 0.02
    with pytest.raises(Cancelled):
        list(run_jobs(abs, range(100), recorder, executor=executor))
    assert list(run_jobs(abs, [-1, 2, -3], executor=executor)) == [1, 2, 3]


def test_a_callers_own_threads_take_any_function_and_stay_open():
    with ThreadPoolExecutor(2) as pool:
        assert list(run_jobs(lambda job: -job, [1, 2], executor=pool)) == [-1, -2]
        assert pool.submit(abs, -3).result() == 3


def test_realisations_come_out_as_on_threads(executor):
    points = np.random.default_rng(0).random((30, 2)) * 100
    values = np.sin(points[:, 1] / 30) + 3 * (points[:, 0] > 70)
    surface = Kriging().fit(MapData(points, values, faults=[box(69, -9, 71, 109)]))
    made, grid = Realisations(surface, 3), Grid(0, 50, 0.5, 200, 4)
    assert_allclose(made.on_grid(grid, executor=executor), made.on_grid(grid), atol=1e-6)
