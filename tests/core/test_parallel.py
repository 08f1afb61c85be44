import threading

import pytest

from faultgrid.core.base.blas_threads import single_threaded_blas, thread_controls
from faultgrid.core.base.errors import Cancelled
from faultgrid.core.base.jobs import run_jobs


def thread_counts():
    return {control.get() for control in thread_controls()}


@pytest.fixture
def three_blas_threads():
    assert thread_controls(), "numpy is not using OpenBLAS"
    before = [control.get() for control in thread_controls()]
    for control in thread_controls():
        control.set(3)
    yield
    for control, count in zip(thread_controls(), before):
        control.set(count)


def test_overlapping_limits_restore_the_count_when_the_last_ends(three_blas_threads):
    first, second = single_threaded_blas(), single_threaded_blas()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert thread_counts() == {1}
    second.__exit__(None, None, None)
    assert thread_counts() == {3}


def test_jobs_see_one_blas_thread_and_an_error_restores_the_count(three_blas_threads):
    assert list(run_jobs(lambda _: thread_counts(), range(3))) == [{1}] * 3
    with pytest.raises(ZeroDivisionError):
        list(run_jobs(lambda job: 1 / job, [1, 0, 2]))
    assert thread_counts() == {3}


def test_results_keep_their_order_when_a_later_job_ends_first(recorder):
    second_done = threading.Event()

    def work(job):
        if job == 0:
            assert second_done.wait(30)
        second_done.set()
        return job

    assert list(run_jobs(work, range(4), recorder, workers=2)) == [0, 1, 2, 3]
    assert recorder.fractions == [0.25, 0.5, 0.75, 1]


def test_cancelling_leaves_the_remaining_jobs_unstarted(recorder):
    started = []
    recorder.cancel_at = 0.01
    with pytest.raises(Cancelled):
        list(run_jobs(started.append, range(1000), recorder, workers=2))
    assert 10 <= len(started) <= 15


def test_feedback_is_called_from_the_calling_thread_only(recorder):
    callers = set()
    recorder.cancelled = lambda: callers.add(threading.get_ident())
    recorder.progress = lambda _: callers.add(threading.get_ident())
    list(run_jobs(abs, range(20), recorder, workers=3))
    assert callers == {threading.get_ident()}
