"""Work done off the window's thread, where the latest request of each kind wins."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, pyqtSignal

from ...algorithms.run import RunLog
from ...core.base.blas_threads import single_threaded_blas
from ...core.base.errors import InputError
from ...core.base.language import tr

#: One more than can be wanted at once, for a cancelled job that is still winding down.
_THREADS = 3
_SECONDS_BETWEEN_ANSWERS = 0.002


@dataclass(frozen=True, eq=False)
class _Job:
    kind: str
    log: RunLog
    future: Future[Any]
    deliver: Callable[[Any], None]


class Jobs(QObject):
    """Results and signals arrive on the window's thread.

    QGIS's task manager is not used: it would list every turn of a spin box in the status bar,
    and cannot be made to finish before the plugin is unloaded.
    """

    #: A job ended, with its kind and its log: messages, and whether each is a warning.
    logged = pyqtSignal(str, list)
    failed = pyqtSignal(str)
    busy_changed = pyqtSignal(bool)
    _ended = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="faultgrid-workbench")
        self._wanted: dict[str, _Job] = {}
        self._unfinished: set[_Job] = set()
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._wanted)

    @property
    def percentage(self) -> int:
        return int(min((job.log.feedback.progress() for job in self._wanted.values()), default=0))

    def start(
        self, kind: str, work: Callable[[RunLog], Any], deliver: Callable[[Any], None]
    ) -> None:
        """Run `work`, which must touch no widget, in place of any earlier job of its kind."""
        self.cancel(kind)
        log = RunLog(QgsProcessingFeedback(False))
        job = _Job(kind, log, self._pool.submit(_run, work, log), deliver)
        self._wanted[kind] = job
        self._unfinished.add(job)
        job.future.add_done_callback(lambda _: self._ended.emit(job))
        self.busy_changed.emit(True)

    def cancel(self, *kinds: str) -> None:
        """Drop the jobs of these kinds, or of all."""
        for kind in self._wanted.keys() & (kinds or self._wanted):
            job = self._wanted.pop(kind)
            job.log.feedback.cancel()
            job.future.cancel()
        self.busy_changed.emit(self.busy)

    def wait_for_cancelled(self, kind: str) -> None:
        dropped = self._unfinished - set(self._wanted.values())
        _wait_for([job for job in dropped if job.kind == kind])

    def shut_down(self) -> None:
        self.cancel()
        _wait_for(list(self._unfinished))
        self._pool.shutdown()

    def _deliver(self, job: _Job) -> None:
        self._unfinished.discard(job)
        if self._wanted.get(job.kind) is not job:
            return
        del self._wanted[job.kind]
        self.logged.emit(job.kind, job.log.entries)
        try:
            job.deliver(job.future.result())
        except (InputError, QgsProcessingException, OSError) as error:
            self.failed.emit(str(error))
        except MemoryError:
            self.failed.emit(tr("Out of memory. Use fewer samples."))
        finally:
            self.busy_changed.emit(self.busy)


def _wait_for(jobs: list[_Job]) -> None:
    """Wait on the window's thread, and meanwhile answer the calls that other threads make to it.

    QGIS makes such a call, and waits for it, when a job asks about a layer or reads a virtual field
    that does. Clicks and keys stay in the queue, so nothing else can be started.
    """
    running = [job.future for job in jobs if job.future.running()]
    while wait(running, _SECONDS_BETWEEN_ANSWERS).not_done:
        QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)


def _run(work: Callable[[RunLog], Any], log: RunLog) -> Any:
    with single_threaded_blas():
        return work(log)
