"""Jobs on an executor whose workers are other processes, such as a Dask cluster's.

`concurrent.futures` cannot send something to every worker. So a job travels with only the name of
its function, a worker that lacks the function says so, and the job is sent again with it. A large
surface then crosses the network about once per worker, not once per job.
"""

from __future__ import annotations

import os
import platform
import threading
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, Callable, NamedTuple

from .blas_threads import single_threaded_blas
from .feedback import SECONDS_BETWEEN_CHECKS, Feedback, checkpoint

#: Enough to hide the network's delay.
_JOBS_AHEAD_PER_THREAD = 8
#: A worker may serve two runs at once; more would keep the surfaces of old runs in memory.
_FUNCTIONS_KEPT = 2

#: In a worker: the latest functions that it was sent, by name.
_received: deque[tuple[str, Callable[[Any], Any]]] = deque(maxlen=_FUNCTIONS_KEPT)

Process = tuple[str, int]


class _Reply(NamedTuple):
    process: Process
    thread: int
    has_function: bool
    result: Any


class _Attempt:
    """One try at one job."""

    def __init__(self, name: str, function: Callable[[Any], Any] | None, job: object) -> None:
        self._name, self._function, self._job = name, function, job
        self._ticket = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        """Keep Dask from hashing the function, and from answering a second try with the first."""
        return self._ticket

    def __call__(self) -> _Reply:
        function = dict(_received.copy()).get(self._name)
        if function is None and self._function is not None:
            function = self._function
            _received.append((self._name, function))
        worker = (platform.node(), os.getpid()), threading.get_ident()
        if function is None:
            return _Reply(*worker, False, None)
        with single_threaded_blas():
            return _Reply(*worker, True, function(self._job))


class _Dispatcher:
    """Sends jobs out, and tracks which workers are still without the function."""

    def __init__(self, executor: Executor, function: Callable, jobs: Sequence[object]) -> None:
        self._executor, self._function, self._jobs = executor, function, jobs
        self._name = uuid.uuid4().hex
        #: For each attempt under way, its job's number and whether it carries the function.
        self._under_way: dict[Future[_Reply], tuple[int, bool]] = {}
        self._returned: deque[int] = deque()
        self._lacking: set[Process] = set()
        self._sent = 0
        self.threads: set[tuple[Process, int]] = set()
        self.results: dict[int, Any] = {}

    def send_up_to(self, stop: int) -> None:
        for number in range(self._sent, min(stop, len(self._jobs))):
            self._send(number, with_function=False)
            self._sent += 1

    def collect(self) -> None:
        """Wait a moment for replies, and send again the jobs that came back undone."""
        done, _ = wait(self._under_way, SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)
        progressed = False
        for future in done:
            number, _ = self._under_way.pop(future)
            reply = future.result()
            self.threads.add((reply.process, reply.thread))
            if reply.has_function:
                self._lacking.discard(reply.process)
                self.results[number] = reply.result
                progressed = True
            else:
                self._lacking.add(reply.process)
                self._returned.append(number)
        carriers = sum(carries for _, carries in self._under_way.values())
        for _ in range(min(len(self._lacking) - carriers, len(self._returned))):
            self._send(self._returned.popleft(), with_function=True)
        # Sent any sooner, they would only bounce off the same workers.
        while self._returned and (progressed or not self._under_way):
            self._send(self._returned.popleft(), with_function=False)

    def cancel(self) -> None:
        for future in self._under_way:
            future.cancel()

    def _send(self, number: int, with_function: bool) -> None:
        attempt = _Attempt(
            self._name, self._function if with_function else None, self._jobs[number]
        )
        self._under_way[self._executor.submit(attempt)] = number, with_function


def run_remotely(
    function: Callable, jobs: Sequence[object], feedback: Feedback, workers: int, executor: Executor
) -> Generator[Any, None, None]:
    """Yield `function(job)` for each job, in order. More run at once as more workers answer."""
    dispatcher = _Dispatcher(executor, function, jobs)
    try:
        for number in range(len(jobs)):
            while number not in dispatcher.results:
                checkpoint(feedback)
                ahead = _JOBS_AHEAD_PER_THREAD * max(workers, len(dispatcher.threads))
                dispatcher.send_up_to(number + ahead)
                dispatcher.collect()
            checkpoint(feedback, (number + 1) / len(jobs))
            yield dispatcher.results.pop(number)
    finally:
        dispatcher.cancel()
