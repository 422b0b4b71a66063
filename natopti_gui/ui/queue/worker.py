"""The thread that takes jobs from the results file's queue and feeds them to workers."""

import contextlib
import threading
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QThread, Signal

from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.studies.execution.cluster import open_executor
from natopti_gui.studies.execution.dispatch import Dispatcher, Interrupted, StopRequests
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store
from natopti_gui.ui.session.trust import Trust


@dataclass(frozen=True, kw_only=True)
class WorkerSettings:
    """Where queued runs go."""

    workers: int | None  # None for all cores
    cluster: str  # a scheduler's address, or empty for this machine


class QueueWorker(QThread):
    """Does the queue. It ends when that is empty, when told to, or at a job whose code the user has not agreed to."""

    progressed = Signal(object)
    job_ended = Signal(int)

    def __init__(self, parent: QObject, path: Path, settings: WorkerSettings, trust: Trust) -> None:
        super().__init__(parent)
        self._path = path
        self._settings = settings
        self._trust = trust
        self._stops = StopRequests()
        self._is_leaving = False
        self._lock = threading.Lock()
        self.job: int | None = None
        self.doubts: list[ProblemSpec] = []
        self.error: Exception | None = None

    def interrupt(self, at_once: bool, for_good: bool) -> None:
        """Leave the present job. Unless for good, the first job in the queue is taken up next."""
        with self._lock:
            self._is_leaving |= for_good
            (self._stops.abort if at_once else self._stops.wind_down).set()

    def run(self) -> None:
        try:
            with (
                contextlib.closing(open_executor(self._settings.workers, self._settings.cluster)) as executor,
                Store(self._path) as store,
            ):
                self._work(store, Dispatcher(executor, self._stops))
        except Exception as error:
            self.error = error

    def _work(self, store: Store, dispatcher: Dispatcher) -> None:
        while True:
            with self._lock:
                if self._is_leaving:
                    return
                self._stops.clear()
            if not (job := Jobs(store).next()):
                return
            self.job = job.id
            self.doubts = self._trust.doubts(cell.setup.problem for cell in store.cells(job.id).values())
            if self.doubts:
                return
            with contextlib.suppress(Interrupted):
                run_job(store, job, dispatcher, self.progressed.emit)
                self.job_ended.emit(job.id)
