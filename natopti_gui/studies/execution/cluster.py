"""The same tasks on a Dask cluster."""

import queue
import time
from typing import Any

from natopti_gui import __version__
from natopti_gui.base.errors import InputError
from natopti_gui.core.runs.setup import Setup
from natopti_gui.studies.execution.workers import Executor, LocalWorkers, Task, TaskReply, drain, run_seeds
from natopti_gui.studies.storage.rows import PackedOutcome


def _run_there(version: str, setup: Setup, seeds: list[int]) -> list[PackedOutcome]:
    if version != __version__:
        raise RuntimeError(f"it has NatOpti {__version__}, not {version}")
    return run_seeds(setup, seeds)


class Cluster:
    """The workers of a Dask scheduler. Dask itself gives a lost worker's tasks to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A cluster needs Dask: install NatOpti with its cluster extra.") from None
        self._address = address
        try:
            self._client = Client(address, timeout=10, set_as_default=False, direct_to_workers=False)
        except (OSError, ValueError, ImportError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._tasks: dict[Any, Task] = {}
        self._room = 0
        self._counted = -1e9

    def has_room(self) -> bool:
        if time.monotonic() - self._counted > 2:  # workers come and go
            self._require_scheduler()
            self._room = 2 + 2 * sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return len(self._tasks) < self._room

    def submit(self, task: Task) -> None:
        self._require_scheduler()
        future = self._client.submit(_run_there, __version__, task.setup, task.seeds, pure=False)
        self._tasks[future] = task
        future.add_done_callback(self._finished.put)

    def collect(self, timeout: float) -> list[TaskReply]:
        from distributed import KilledWorker

        replies: list[TaskReply] = []
        for future in drain(self._finished, timeout):
            if future not in self._tasks:
                continue
            if future.status in ("lost", "pending"):  # its worker went after finishing it
                future.add_done_callback(self._finished.put)
                continue
            self._require_scheduler()
            try:
                replies.append(TaskReply(self._tasks[future], outcomes=future.result(timeout=2)))
            except TimeoutError:
                future.add_done_callback(self._finished.put)
                continue
            except KilledWorker:
                replies.append(TaskReply(self._tasks[future], loss="The run ended the workers that took it."))
            except InputError as error:
                raise InputError(f"The cluster at {self._address} cannot do these runs. {error}") from None
            except Exception as error:
                raise InputError(f"The cluster at {self._address} cannot do these runs: {error!r}.") from None
            del self._tasks[future]
        self._require_scheduler()
        return replies

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"The scheduler at {self._address} is gone. The finished runs are saved; start again to resume."
            )

    def cancel(self) -> None:
        if self._tasks and self._client.status == "running":
            self._client.cancel(list(self._tasks))
        self._tasks.clear()

    def close(self) -> None:
        self.cancel()
        self._client.close(timeout=2)


def open_executor(workers: int | None, address: str | None) -> Executor:
    return Cluster(address) if address else LocalWorkers(workers)
