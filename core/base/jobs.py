"""Work on other threads, or on another executor, with progress and cancellation.

A thread cannot be stopped from outside. So a cancelled run leaves what is under way to end by
itself, and drops the result. Such work must only compute: it may write no file.
"""

from __future__ import annotations

import os
import threading
import traceback
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from operator import methodcaller
from queue import Empty, SimpleQueue
from typing import Callable, TypeVar

from .blas_threads import single_threaded_blas
from .feedback import LOGGED, SECONDS_BETWEEN_CHECKS, Feedback, checkpoint
from .remote_jobs import run_remotely

Job = TypeVar("Job")
Result = TypeVar("Result")

# Each worker holds its own scratch arrays, and past this the interpreter's lock limits the gain.
_MOST_WORKERS = 16
# One under way and one waiting keep a worker busy.
_JOBS_AHEAD_PER_WORKER = 2
#: How long a run that stops waits for its threads. Most jobs end in that time.
SECONDS_OF_GRACE = 0.25
THREAD_NAME = "faultgrid"


def default_workers() -> int:
    """Count the cores that this process may use, up to a number that still pays."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_WORKERS)


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Generator[Result, None, None]:
    """Yield `function(job)` for each job, in order.

    Only a few jobs run ahead of the caller, so results do not pile up in memory. `feedback` is
    called from the calling thread alone. On an error or a cancellation, jobs that are waiting
    never start. An `executor` is used in place of new threads, and is left running.

    >>> list(run_jobs(abs, [-1, 2, -3]))
    [1, 2, 3]
    """
    listed = jobs if isinstance(jobs, Sequence) else list(jobs)
    workers = default_workers() if workers is None else workers
    if executor is not None and not isinstance(executor, ThreadPoolExecutor):
        yield from run_remotely(function, listed, feedback, workers, executor)
        return

    def run(job: Job) -> Result:
        # A job that outlasts the run must not have BLAS's threads come back under it.
        with single_threaded_blas():
            return function(job)

    waiting = iter(listed)
    submitted: deque[Future[Result]] = deque()
    checkpoint(feedback)
    with single_threaded_blas():
        pool = executor or ThreadPoolExecutor(workers, thread_name_prefix=THREAD_NAME)
        try:
            for done in range(1, len(listed) + 1):
                room = workers * _JOBS_AHEAD_PER_WORKER - len(submitted)
                submitted.extend(pool.submit(run, job) for job in islice(waiting, room))
                while not wait([submitted[0]], SECONDS_BETWEEN_CHECKS).done:
                    checkpoint(feedback)
                checkpoint(feedback, done / len(listed))
                yield submitted.popleft().result()
        finally:
            wait([future for future in submitted if not future.cancel()], SECONDS_OF_GRACE)
            if executor is None:
                pool.shutdown(wait=False)


def run_briefly(function: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """Return `function(job)` for a few jobs of milliseconds, where `run_jobs` would lose its gain.

    This thread does a share of them in place of waiting, so nothing can cancel them.

    >>> run_briefly(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    workers = min(default_workers(), len(jobs))
    if workers < 2:
        return list(map(function, jobs))
    own = len(jobs) // workers
    with single_threaded_blas(), ThreadPoolExecutor(workers - 1, THREAD_NAME) as pool:
        others = pool.map(function, jobs[own:])
        return [*map(function, jobs[:own]), *others]


def run_detached(work: Callable[[Feedback], Result], feedback: Feedback) -> Result:
    """Return what `work` does, and stay ready for a cancellation during its long library calls.

    It runs on a thread of its own, with one BLAS thread and a feedback that leads here. After
    a cancellation it goes on to its next checkpoint. The long calls must release the interpreter's
    lock. It must return no sparse factors: scipy frees them only on the thread that made them.

    >>> run_detached(lambda relay: 6 * 7, LOGGED)
    42
    """
    relay = _Relay()

    def run() -> Result:
        try:
            with single_threaded_blas():
                return work(relay)
        except BaseException as error:
            # The traceback would carry the work's factors to the other thread.
            traceback.clear_frames(error.__traceback__)
            raise
        finally:
            relay.calls.put(None)

    checkpoint(feedback)
    pool = ThreadPoolExecutor(1, thread_name_prefix=THREAD_NAME)
    future = pool.submit(run)
    try:
        relay.pass_on(feedback)
        return future.result()
    finally:
        relay.stopped.set()
        pool.shutdown(wait=False)
        wait([future], SECONDS_OF_GRACE)


class _Relay:
    """A `Feedback` for another thread, whose calls wait for the thread that began the run."""

    def __init__(self) -> None:
        #: None comes after the last.
        self.calls: SimpleQueue[Callable[[Feedback], object] | None] = SimpleQueue()
        self.stopped = threading.Event()

    def progress(self, fraction: float) -> None:
        self.calls.put(methodcaller("progress", fraction))

    def info(self, message: str) -> None:
        self.calls.put(methodcaller("info", message))

    def warn(self, message: str) -> None:
        self.calls.put(methodcaller("warn", message))

    def cancelled(self) -> bool:
        return self.stopped.is_set()

    def pass_on(self, feedback: Feedback) -> None:
        while True:
            with suppress(Empty):
                if (call := self.calls.get(timeout=SECONDS_BETWEEN_CHECKS)) is None:
                    return
                call(feedback)
            checkpoint(feedback)
