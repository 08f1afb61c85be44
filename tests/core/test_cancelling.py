"""A cancellation does not wait for a long step, and what is left of the step soon ends."""

import gc
import threading
import weakref

import numpy as np
import pytest
from shapely.geometry import Polygon

from faultgrid.core import (
    Aquifer,
    Cells,
    Survey,
    fit_stack,
    identify_aquifer,
    measure_volumes,
    simulate_flow,
)
from faultgrid.core.aquifer import balance, identification
from faultgrid.core.base import jobs
from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.base.feedback import LoggedFeedback, checkpoint
from faultgrid.core.base.jobs import run_detached, run_jobs
from faultgrid.core.detection import faults, lattice
from faultgrid.core.formats import grids, numbers, reading
from faultgrid.core.formats.text import Line
from faultgrid.core.gridding import ground
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.mesh import draping, fitting
from faultgrid.core.mesh.files import write_mesh
from faultgrid.core.mesh.layered import Horizon, layered_mesh
from faultgrid.core.mesh.plan import Plan
from faultgrid.core.methods.autogrid import method as autogrid
from faultgrid.core.methods.linespline import sections
from faultgrid.core.methods.linespline.method import LineSpline
from faultgrid.core.methods.rbf import RBF
from faultgrid.core.profiles.curves import smoothed
from faultgrid.core.stacks import fitting as stack_fitting
from faultgrid.core.volumes import zones

NORTH_UP = (0, 1, 0, 0, 0, -1)
SQUARE = [(0, -2), (2, -2), (2, 0), (0, 0)]
FLAT = Horizon(np.ones((2, 2)), NORTH_UP)


class CancelsAtLook(LoggedFeedback):
    def __init__(self, look):
        self.left = look

    def cancelled(self):
        self.left -= 1
        return self.left <= 0


class LongCall(LoggedFeedback):
    """Stands for a call that lasts until the test ends, and for a user who cancels during it."""

    def __init__(self):
        self.began, self.released, self.ended = (threading.Event() for _ in range(3))

    def __call__(self, *_, **__):
        self.began.set()
        self.released.wait(30)
        self.ended.set()
        raise Cancelled

    def cancelled(self):
        return self.began.is_set()

    def is_left_by(self, function, *arguments, **keywords):
        with pytest.raises(Cancelled):
            function(*arguments, **keywords, feedback=self)
        return self.began.is_set() and not self.ended.is_set()


@pytest.fixture
def long_call(monkeypatch):
    monkeypatch.setattr(jobs, "SECONDS_OF_GRACE", 0)
    monkeypatch.setattr(jobs, "SECONDS_BETWEEN_CHECKS", 0.001)
    call = LongCall()
    yield call
    call.released.set()
    for thread in threading.enumerate():
        if thread.name.startswith(jobs.THREAD_NAME):
            thread.join()


def test_a_job_under_way_is_left(long_call):
    assert long_call.is_left_by(lambda feedback: list(run_jobs(long_call, [1], feedback)))


def test_detached_work_reports_in_order_through_the_calling_thread(recorder):
    callers = set()
    recorder.cancelled = lambda: callers.add(threading.get_ident())

    def work(feedback):
        feedback.info("first")
        checkpoint(feedback, 0.5)
        feedback.warn("second")
        raise InputError("third")

    with pytest.raises(InputError, match="third"):
        run_detached(work, recorder)
    assert (recorder.messages, recorder.warnings) == (["first", "second"], ["second"])
    assert (recorder.fractions, callers) == ([0.5], {threading.get_ident()})


def test_detached_work_stops_at_its_next_checkpoint(long_call):
    stopped = threading.Event()

    def work(feedback):
        long_call.began.set()
        long_call.released.wait(30)
        with pytest.raises(Cancelled):
            checkpoint(feedback)
        stopped.set()

    assert long_call.is_left_by(run_detached, work)
    long_call.released.set()
    assert stopped.wait(30)


def test_failed_work_frees_what_it_held_on_its_own_thread(recorder):
    """Sparse factors that another thread frees would leak."""
    threads = []

    def work(_):
        held = np.zeros(1)
        threads.append(threading.get_ident())
        weakref.finalize(held, lambda: threads.append(threading.get_ident()))
        raise InputError("failed")

    with pytest.raises(InputError):
        run_detached(work, recorder)
    made, freed = threads
    assert made == freed != threading.get_ident()


def test_the_factorisation_of_a_flow_is_left(long_call, monkeypatch):
    monkeypatch.setattr(balance, "factorise", long_call)
    strip = Aquifer(Cells(np.ones((1, 3), bool), NORTH_UP))
    assert long_call.is_left_by(simulate_flow, strip, 1e-4, [[7, np.nan, 1]])


def test_the_steps_of_an_identification_are_left(long_call, monkeypatch):
    monkeypatch.setattr(identification, "refine", long_call)
    aquifer = Aquifer(Cells(np.ones((5, 5), bool), NORTH_UP))
    wells = np.array([(1.5, -1.5), (3.5, -1.5), (3.5, -3.5), (1.5, -3.5)])
    survey = Survey(wells, 20 + wells.T, np.zeros((2, 5, 5)), wells[:1], [1e-4])
    assert long_call.is_left_by(identify_aquifer, aquifer, survey)


@pytest.mark.parametrize("step", ["estimates_and_variances", "log_ties"])
def test_a_stacks_estimates_at_its_wells_are_left(step, long_call, monkeypatch):
    monkeypatch.setattr(stack_fitting, step, long_call)
    wells = MapData([*SQUARE, (1, -1)], is_depth=True)
    picks = {"top": [1, 2, 3, 4, np.nan], "base": [6, 8, 8, np.nan, 9]}
    assert long_call.is_left_by(fit_stack, wells, picks, RBF(smoothing=0))


def test_the_sections_across_survey_lines_are_left(long_call, monkeypatch):
    monkeypatch.setattr(sections, "smoothing_splines", long_call)
    line, along = np.divmod(np.arange(60.0), 20)
    data = MapData(np.column_stack([along, 5 * line]), along * line, columns={"line": line})
    assert long_call.is_left_by(LineSpline(across="cubic").fit, data)


def test_the_outline_for_a_comparison_of_methods_is_left(long_call, monkeypatch):
    monkeypatch.setattr(ground, "Ground", long_call)
    points = np.random.default_rng(0).random((30, 2))
    assert long_call.is_left_by(autogrid.AutoGrid().fit, MapData(points, points[:, 0]))


def test_the_union_of_a_volumes_outline_is_left(long_call, monkeypatch):
    monkeypatch.setattr(zones, "unary_union", long_call)
    assert long_call.is_left_by(measure_volumes, np.ones((3, 3)), NORTH_UP, 0)


def test_the_places_in_one_zone_are_found_in_steps(monkeypatch):
    monkeypatch.setattr(zones, "_PLACES_AT_ONCE", 2)
    zone, places = [Polygon(SQUARE)], np.array([(1, -1), (3, -1), (1.5, -1.5), (0.5, -0.5)])
    assert zones.zone_members(zone, places, LoggedFeedback()).toarray().tolist() == [[1, 0, 1, 1]]
    with pytest.raises(Cancelled):
        zones.zone_members(zone, places, CancelsAtLook(2))


def test_the_long_steps_of_a_detection_in_samples_are_left(long_call, monkeypatch):
    monkeypatch.setattr(lattice, "Delaunay", long_call)
    points = np.random.default_rng(0).random((60, 2))
    assert long_call.is_left_by(faults.detect_faults, MapData(points, points[:, 0]))


def test_the_long_steps_of_a_detection_in_a_raster_are_left(long_call, monkeypatch):
    monkeypatch.setattr(lattice, "_bridged", long_call)
    assert long_call.is_left_by(faults.detect_raster_faults, np.eye(12), NORTH_UP)


def test_the_draping_of_a_mesh_is_left(long_call, monkeypatch):
    monkeypatch.setattr(draping, "components", long_call)
    assert long_call.is_left_by(layered_mesh, Plan.between(SQUARE, 2, 2), FLAT, [1])


def test_the_untangling_of_a_fine_plan_is_left(long_call, monkeypatch):
    def untangled(nodes, *_):
        return long_call() if nodes.size > 1000 else nodes

    monkeypatch.setattr(fitting, "untangled", untangled)
    assert long_call.is_left_by(fitting.fit_plan, SQUARE, 40, 40)


def test_a_cancelled_mesh_leaves_no_file(tmp_path):
    mesh = layered_mesh(Plan.between(SQUARE, 2, 2), FLAT, [1])
    with pytest.raises(Cancelled):
        write_mesh(mesh, tmp_path / "mesh.vtu", CancelsAtLook(3))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("errors", [None, np.full(30, 0.1)])
def test_the_search_for_a_profiles_smoothing_can_be_cancelled(errors):
    x = np.linspace(0, 1, 30)
    with pytest.raises(Cancelled):
        smoothed(x, np.sin(9 * x), [], errors, CancelsAtLook(3))


def test_the_reading_of_a_file_is_left(long_call, monkeypatch, tmp_path):
    monkeypatch.setattr(reading, "layer_of", long_call)
    (tmp_path / "wells.csv").write_text("x,y,z\n1,2,3\n")
    assert long_call.is_left_by(reading.read_file, tmp_path / "wells.csv")


def test_garbage_is_collected_again_after_a_file_is_refused(tmp_path):
    (tmp_path / "empty.csv").write_text("")
    with pytest.raises(InputError):
        reading.read_file(tmp_path / "empty.csv")
    assert gc.isenabled()


def test_a_grids_blocks_share_one_decimal_mark_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(grids, "_CHARACTERS_AT_ONCE", 1)
    lines = [Line(1, "1,5"), Line(2, "2.5-3")]
    assert grids.numbers_in(lines, LoggedFeedback()).tolist() == [1, 5, 2.5, -3]
    with pytest.raises(Cancelled):
        grids.numbers_in(lines, CancelsAtLook(2))


def test_blocks_of_numbers_share_one_decimal_mark(monkeypatch):
    monkeypatch.setattr(numbers, "_TEXTS_AT_ONCE", 2)
    assert numbers.read_numbers(["1,234", "7", "2,5"]).values.tolist() == [1.234, 7, 2.5]
    assert numbers.read_numbers(["1,234", "7", "2,500.5"]).values.tolist() == [1234, 7, 2500.5]
