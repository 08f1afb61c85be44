"""Independent jobs on a pool of threads or another executor, with progress and cancellation."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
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
    called from the calling thread alone. On an error or a cancellation, jobs under way finish and
    the others never start. An `executor` is used in place of new threads, and is left running.

    >>> list(run_jobs(abs, [-1, 2, -3]))
    [1, 2, 3]
    """
    listed = jobs if isinstance(jobs, Sequence) else list(jobs)
    workers = default_workers() if workers is None else workers
    if executor is not None and not isinstance(executor, ThreadPoolExecutor):
        yield from run_remotely(function, listed, feedback, workers, executor)
        return
    waiting = iter(listed)
    submitted: deque[Future[Result]] = deque()
    checkpoint(feedback)
    with single_threaded_blas():
        pool = executor or ThreadPoolExecutor(workers, thread_name_prefix="faultgrid")
        try:
            for done in range(1, len(listed) + 1):
                room = workers * _JOBS_AHEAD_PER_WORKER - len(submitted)
                submitted.extend(pool.submit(function, job) for job in islice(waiting, room))
                while not wait([submitted[0]], SECONDS_BETWEEN_CHECKS).done:
                    checkpoint(feedback)
                checkpoint(feedback, done / len(listed))
                yield submitted.popleft().result()
        finally:
            for future in submitted:
                future.cancel()
            if executor is None:
                pool.shutdown()
