"""Starting and ending other processes: helpers that speak pickle over pipes, and users' programs."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from natopti_gui.base.folders import PACKAGE

HELPER_FLAG = "--internal-helper"
GONE = "gone"  # the last message of a helper that has ended
_FROZEN = getattr(sys, "frozen", False)
_BOOT = "import sys; sys.path.append(sys.argv.pop(1)); from natopti_gui.cli.helper import main; main(sys.argv[1:])"


def helper_command(role: str) -> list[str]:
    if _FROZEN:
        return [sys.executable, HELPER_FLAG, role]
    return [sys.executable, "-P", "-c", _BOOT, str(PACKAGE.parent), role]


def start_process(command: list[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Start a program with no shell and no console window, in a group of its own."""
    environment = dict(os.environ)
    if _FROZEN and command[0] != sys.executable:  # the bundle's libraries are not for other programs
        environment.pop("LD_LIBRARY_PATH", None)
        if original := environment.pop("LD_LIBRARY_PATH_ORIG", ""):
            environment["LD_LIBRARY_PATH"] = original
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(command, env=environment, start_new_session=True, **options)


def _kill_descendants(pid: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()


def end_process(process: "subprocess.Popen[bytes]") -> None:
    """End a process and all that it started."""
    if process.poll() is None:
        _kill_descendants(process.pid)
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()


def exit_text(code: int) -> str:
    if code < 0 and -code in signal.valid_signals():
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"ended with exit status {code}"


def _messages(stream: Any) -> Iterator[Any]:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


class Helper:
    """A second NatOpti process. What it says arrives in `inbox` as (helper, message)."""

    def __init__(self, role: str, inbox: "queue.SimpleQueue[tuple[Helper, Any]]") -> None:
        self.process = start_process(helper_command(role), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()
        threading.Thread(target=self._write, args=(self.process.stdin,), daemon=True).start()

    def send(self, message: Any) -> None:
        """Never waits, even for a helper that is busy or still starting."""
        self._outbox.put(pickle.dumps(message))

    def close(self) -> None:
        self._outbox.put(None)
        end_process(self.process)

    def _listen(self, inbox: "queue.SimpleQueue[tuple[Helper, Any]]") -> None:
        for message in _messages(self.process.stdout):
            inbox.put((self, message))
        inbox.put((self, GONE))

    def _write(self, stream: BinaryIO) -> None:
        with contextlib.suppress(OSError), stream:
            for data in iter(self._outbox.get, None):
                stream.write(data)
                stream.flush()


def connect_to_parent() -> tuple[Callable[[], Any], Callable[[Any], None]]:
    """In a helper: (receive, send). The helper ends as soon as its parent does, however that happens."""
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    try:  # what users' code prints must not get into the pipe
        os.dup2(2, 1)
    except OSError:
        os.dup2(nothing, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def leave() -> None:
        _kill_descendants(os.getpid())
        os._exit(0)

    def listen() -> None:
        for message in _messages(source):
            inbox.put(message)
        leave()

    def send(message: Any) -> None:
        try:
            pickle.dump(message, sink)
            sink.flush()
        except OSError:
            leave()

    threading.Thread(target=listen, daemon=True).start()
    return inbox.get, send
