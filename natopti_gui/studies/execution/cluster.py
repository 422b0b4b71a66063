"""The same tasks on a Dask cluster. Every wait for it is explained, has a limit, and can be cut short."""

import importlib.util
import itertools
import os
import time
from collections.abc import Callable

from natopti_gui.base.errors import InputError, about
from natopti_gui.base.numbers import duration_text, parse_number
from natopti_gui.base.processes.helpers import Gone, Helper, Inbox, drain
from natopti_gui.base.processes.pipes import Listener, ignore
from natopti_gui.base.processes.programs import Role
from natopti_gui.studies.execution.dask_client import (
    CONNECT_SECONDS,
    GONE_ADVICE,
    CancelAll,
    Capacity,
    Connect,
    Connecting,
    Done,
    Submit,
)
from natopti_gui.studies.execution.dispatch import Interrupted, StopRequests
from natopti_gui.studies.execution.workers import Executor, LocalWorkers, Refusal, Task, TaskReply

Explainer = Callable[[str], None]  # gets what is being waited for, and an empty text when the wait is over
_LOADING_SECONDS = 120.0
_SLOW_SECONDS = 4.0  # after which a wait is explained
_SILENT_SECONDS = 30.0
_WORKERS_SECONDS = 600.0


def _check_address(address: str) -> None:
    if importlib.util.find_spec("distributed") is None:
        raise InputError("A cluster needs Dask: install NatOpti with its cluster extra.")
    if address.lower().startswith(("http://", "https://")):
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: that is a web address, such as its dashboard's. "
            "The scheduler's own begins with tcp:// or tls://, and usually has the port 8786."
        )


def _workers_patience() -> float:
    with about("NATOPTI_CLUSTER_WAIT"):
        return parse_number(os.environ.get("NATOPTI_CLUSTER_WAIT") or _WORKERS_SECONDS)


class Cluster:
    """The workers of a Dask scheduler. Dask itself gives a lost worker's tasks to another."""

    def __init__(self, address: str, *, stops: StopRequests, listener: Listener, explain: Explainer) -> None:
        _check_address(address)
        self._address = address
        self._listener = listener
        self._explain = explain
        self._explanation = ""
        self._workers_patience = _workers_patience()
        self._tasks: dict[int, Task] = {}
        self._numbers = itertools.count()
        self._threads = 0
        self._is_loaded = False
        self._is_connected = False
        self._heard = time.monotonic()
        self._had_workers = self._heard
        self._inbox = Inbox()
        self._helper = Helper(Role.CLUSTER, self._inbox, ignore)  # Dask's log only repeats what the messages say
        self._helper.send(Connect(address))
        try:
            while not self._is_connected:
                if stops.abort.is_set() or stops.wind_down.is_set():
                    raise Interrupted
                self._read_messages(0.05)
                self._watch_connecting()
        except BaseException:
            self.close()
            raise

    @property
    def is_stalled(self) -> bool:
        return not self._threads or time.monotonic() - self._heard > _SLOW_SECONDS

    def has_room(self) -> bool:
        return len(self._tasks) < 2 + 2 * self._threads

    def submit(self, task: Task) -> None:
        number = next(self._numbers)
        self._tasks[number] = task
        self._helper.send(Submit(number, task.setup, task.seeds))

    def collect(self, timeout: float) -> list[TaskReply]:
        replies = self._read_messages(timeout)
        if not replies:
            self._watch_working()
        return replies

    def _read_messages(self, timeout: float) -> list[TaskReply]:
        replies = []
        for letter in drain(self._inbox, timeout):
            self._heard = time.monotonic()
            match letter.message:
                case Connecting():
                    self._is_loaded = True
                case Capacity(threads):
                    if self._threads or not self._is_connected:
                        self._had_workers = self._heard
                    self._threads = threads
                    self._is_connected = True
                case Done(number=number) as done if number in self._tasks:
                    replies.append(TaskReply(self._tasks.pop(number), outcomes=done.outcomes, loss=done.loss))
                    if done.printed:
                        self._listener(done.printed)
                case Refusal() | Gone() if replies:  # these runs are saved first
                    self._inbox.put(letter)
                    break
                case Refusal(reason):
                    raise InputError(reason)
                case Gone():
                    self._helper.close()
                    raise InputError(f"The process that talks to {self._address} {self._helper.ending}. {GONE_ADVICE}")
        return replies

    def _watch_connecting(self) -> None:
        silence = time.monotonic() - self._heard
        if not self._is_loaded:
            if silence > _LOADING_SECONDS:
                raise InputError(f"Dask did not load within {duration_text(_LOADING_SECONDS)}.")
        elif silence > CONNECT_SECONDS + 2:  # Dask's own limit, where it holds, comes with a better message
            raise InputError(f"Cannot reach a Dask scheduler at {self._address}: no answer within {CONNECT_SECONDS} s.")
        elif silence > _SLOW_SECONDS / 2:
            self._say(f"Waiting up to {CONNECT_SECONDS} s for the scheduler at {self._address} to answer.")

    def _watch_working(self) -> None:
        now = time.monotonic()
        scheduler = f"The scheduler at {self._address}"
        patience = self._workers_patience
        if now - self._heard > _SILENT_SECONDS:
            raise InputError(f"{scheduler} has not answered for {duration_text(_SILENT_SECONDS)}. {GONE_ADVICE}")
        if now - self._heard > _SLOW_SECONDS:
            self._say(f"{scheduler} does not answer. Waiting up to {duration_text(_SILENT_SECONDS)} for it.")
        elif self._threads:
            self._say("")
        elif now - self._had_workers > patience:
            raise InputError(f"{scheduler} has had no workers for {duration_text(patience)}. {GONE_ADVICE}")
        else:
            self._say(f"{scheduler} has no workers. Waiting up to {duration_text(patience)} for one to join.")

    def _say(self, explanation: str) -> None:
        if explanation != self._explanation:
            self._explanation = explanation
            self._explain(explanation)

    def cancel(self) -> None:
        if self._tasks:
            self._tasks.clear()
            self._helper.send(CancelAll())

    def close(self) -> None:
        """The scheduler drops the tasks of a client that has gone."""
        self._helper.close()
        self._say("")


def open_executor(
    workers: int | None, address: str | None, *, stops: StopRequests, listener: Listener, explain: Explainer
) -> Executor:
    """`listener` gets what users' code prints. Raises `Interrupted` if asked to stop while it connects."""
    if address:
        return Cluster(address, stops=stops, listener=listener, explain=explain)
    return LocalWorkers(workers, listener)
