"""The thread on which a watched run goes."""

from PySide6.QtCore import QObject, QThread, Signal

from natopti_gui.base.errors import InputError
from natopti_gui.base.processes.pipes import Listener
from natopti_gui.core.engine.status import Status
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.run import choose_seed, execute
from natopti_gui.core.runs.setup import Setup
from natopti_gui.core.runs.warming import Warmer, is_compiled
from natopti_gui.ui.live.recorder import Recorder


class RunWorker(QThread):
    """Does one watched run; its outcome is there when the thread has finished."""

    preparing = Signal()
    updated = Signal(object)

    def __init__(self, parent: QObject, setup: Setup, seed: int | None, *, warmer: Warmer, listener: Listener) -> None:
        super().__init__(parent)
        self.setup = setup
        self._seed = seed
        self._warmer = warmer
        self._listener = listener
        self.recorder = Recorder(setup.settings, self.updated.emit)
        self.outcome: Outcome | None = None
        self.error: Exception | None = None

    def run(self) -> None:
        seed = self._seed or 0
        try:
            seed = choose_seed(self.setup) if self._seed is None else self._seed
            if not is_compiled(self.setup.method):
                self.preparing.emit()
                self._warmer.wait(self.setup.method, self.recorder.stop)
            if self.recorder.stop.is_set():
                self.outcome = Outcome(status=Status.STOPPED, message="Stopped before it began.", seed=seed)
            else:
                self.outcome = execute(self.setup, seed, self.recorder, listener=self._listener)
        except InputError as error:
            self.outcome = Outcome(status=Status.FAILED, message=str(error), seed=seed)
        except Exception as error:
            self.outcome = Outcome(status=Status.FAILED, message=f"Unexpected error: {error}", seed=seed)
            self.error = error
