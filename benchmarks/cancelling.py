"""How long each Processing tool can take to stop, and where in the code that time is spent.

With QGIS's Python and `faultgrid` importable: `python3 benchmarks/cancelling.py [JOB ...]`.
A job runs to its end, and every look at the feedback is timed. A cancellation just after one look
waits for the next, and then a moment more if other threads have work under way.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from cancelling_jobs import JOBS, Inputs, Parameters
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

import faultgrid
from faultgrid.core.base.jobs import SECONDS_OF_GRACE, THREAD_NAME

_SECONDS_BETWEEN_SAMPLES = 0.02
#: Shorter waits are not kept.
_LEAST_SECONDS = 0.01
_PLUGIN = f"{Path(faultgrid.__file__).parent}{os.sep}"
_CALLS_SHOWN = 3

#: The plugin's calls under way in a thread, outermost first.
Stack = tuple[str, ...]


class Wait(NamedTuple):
    """The time from one look at the feedback until a cancellation just after it would act."""

    start: float
    end: float
    seconds: float
    stacks: Counter[Stack]


class Watch(QgsProcessingFeedback):
    """Times the looks at it, while a thread samples the stacks. It never cancels."""

    def __init__(self) -> None:
        super().__init__(False)
        self.waits: list[Wait] = []
        self._stacks = Counter[Stack]()
        self._since = time.perf_counter(), time.process_time()
        self._caller, self._ended = threading.get_ident(), threading.Event()
        self._sampler = threading.Thread(target=self._sample)
        self._sampler.start()

    def isCanceled(self) -> bool:  # noqa: N802
        (start, cpu_start), end, cpu_end = self._since, time.perf_counter(), time.process_time()
        # The lesser of the two leaves out the time that other programs took.
        seconds = min(end - start, cpu_end - cpu_start)
        if seconds > _LEAST_SECONDS:
            grace = SECONDS_OF_GRACE * bool(_helpers())
            self.waits.append(Wait(start, end, seconds + grace, self._stacks))
        self._since = end, cpu_end
        if self._stacks:
            self._stacks = Counter()
        return False

    def stop(self) -> None:
        self.isCanceled()
        self._ended.set()
        self._sampler.join()

    def _sample(self) -> None:
        while not self._ended.is_set():
            asleep, stacks = time.perf_counter(), self._stacks
            time.sleep(_SECONDS_BETWEEN_SAMPLES)
            # A call that holds the interpreter's lock is seen only once, as it ends.
            weight = round((time.perf_counter() - asleep) / _SECONDS_BETWEEN_SAMPLES)
            stacks[self._busy_stack()] += weight

    def _busy_stack(self) -> Stack:
        """Take the caller's stack, and that of a helper if the caller is only waiting for it."""
        frames = sys._current_frames()
        stack = _stack(frames.pop(self._caller))
        if stack and stack[-1].startswith("core/base/jobs.py"):
            stack += max((_stack(frames.get(each.ident)) for each in _helpers()), default=())
        frames.clear()
        return stack


def _helpers() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name.startswith(THREAD_NAME)]


def _stack(frame) -> Stack:
    calls = []
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PLUGIN):
            file = frame.f_code.co_filename.removeprefix(_PLUGIN)
            calls.append(f"{file}:{frame.f_lineno} {frame.f_code.co_name}")
        frame = frame.f_back
    return tuple(call for call in calls[::-1] if not call.startswith("benchmarks"))


def _place(stacks: Counter[Stack]) -> Stack:
    """Follow the calls inwards for as long as one of them holds a third of the samples."""
    place: Stack = ()
    while True:
        depth, inner = len(place), Counter[str]()
        for stack, count in stacks.items():
            if stack[:depth] == place and len(stack) > depth:
                inner[stack[depth]] += count
        if not inner or 3 * max(inner.values()) < sum(stacks.values()):
            return place
        place += (inner.most_common(1)[0][0],)


def _run(name: str, parameters: Parameters, feedback: QgsProcessingFeedback, folder: str) -> None:
    import processing

    outputs = {
        key: str(Path(folder, value))
        for key, value in parameters.items()
        if key.startswith(("OUTPUT", "REPORT"))
    }
    processing.run(f"faultgrid:{name.split('-')[0]}", parameters | outputs, feedback=feedback)


def watched(name: str, parameters: Parameters) -> list[Wait]:
    """Run a job to its end, and list how long a cancellation would have waited, longest first."""
    with tempfile.TemporaryDirectory() as folder:
        watch = Watch()
        try:
            _run(name, parameters, watch, folder)
        finally:
            watch.stop()
    return sorted(watch.waits, key=lambda wait: -wait.seconds)


def cancelled(name: str, parameters: Parameters, after: float) -> str:
    """Cancel a job after some seconds, and say how it ended."""
    feedback = QgsProcessingFeedback(False)
    timer = threading.Timer(after, feedback.cancel)
    with tempfile.TemporaryDirectory() as folder:
        due = time.perf_counter() + after
        timer.start()
        try:
            _run(name, parameters, feedback, folder)
            return "It finished all the same." if feedback.isCanceled() else "It finished before."
        except QgsProcessingException as error:
            ending = str(error)
        finally:
            timer.cancel()
        late = time.perf_counter() - due
        for thread in _helpers():
            thread.join()
        idle, files = time.perf_counter() - due, len(list(Path(folder).iterdir()))
    return f"{late:.2f} s later: {ending} Files left: {files}. Threads ended by {idle:.2f} s."


def _start_qgis(profile: str) -> tuple[QgsApplication, object]:
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
    application = QgsApplication([], False, profile)
    application.initQgis()
    sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = faultgrid.classFactory(None)
    plugin.initProcessing()
    return application, plugin


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies samples and cells")
    parser.add_argument("--over", type=float, default=1, help="show where longer waits lie")
    parser.add_argument("--cancel", action="store_true", help="also cancel in the longest wait")
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the inputs between runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    return arguments


def _measure(name: str, parameters: Parameters, arguments: argparse.Namespace) -> None:
    start = time.perf_counter()
    waits = watched(name, parameters)
    print(f"{name:32}{time.perf_counter() - start:6.1f} s{waits[0].seconds:12.2f} s", flush=True)
    places: dict[Stack, float] = {}
    for wait in waits:
        if wait.seconds > arguments.over:
            places.setdefault(_place(wait.stacks)[-_CALLS_SHOWN:], wait.seconds)
    for place, seconds in places.items():
        print(f"    {seconds:.2f} s in {' > '.join(place) or 'QGIS'}", flush=True)
    if arguments.cancel:
        after = (waits[0].start + waits[0].end) / 2 - start
        print(f"    To be cancelled at {after:.1f} s. {cancelled(name, parameters, after)}")


def main() -> None:
    arguments = _arguments()
    with tempfile.TemporaryDirectory() as scratch:
        application, plugin = _start_qgis(scratch)
        inputs = Inputs(arguments.inputs or Path(scratch), arguments.scale)
        inputs.folder.mkdir(exist_ok=True)
        tools = application.processingRegistry().providerById("faultgrid").algorithms()
        if missing := {tool.name() for tool in tools} - set(JOBS):
            sys.exit(f"These tools have no job: {', '.join(sorted(missing))}")
        print(f"{'job':32}{'run':>8}{'longest wait':>14}")
        for name in arguments.jobs or JOBS:
            _measure(name, JOBS[name](inputs), arguments)
        plugin.unload()


if __name__ == "__main__":
    main()
