"""Results go to standard output; progress, notes and what users' code prints go to standard error."""

import contextlib
import ctypes
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from natopti_gui.base.numbers import counted, duration_text
from natopti_gui.base.processes.printing import Echo

_WIDTH = 70


def say(text: str) -> None:
    """A standard error that nobody reads any more is no reason to give up the work."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        with contextlib.suppress(OSError):  # or Python fails on the same text when it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


@contextlib.contextmanager
def results_only() -> Iterator[None]:
    """Meanwhile, what C libraries write to standard output goes nowhere. HiGHS's stray lines would spoil JSON."""
    try:
        kept = os.dup(1)
    except OSError:  # there is no standard output to protect
        yield
        return
    sys.stdout.flush()
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


def print_json(data: Any) -> None:
    """JSON has no NaN or infinity: they become null."""
    print(json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None)))


class Ticker:
    """Progress, rewritten in place on a terminal and seldom in a log, with other text between. It never waits."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._echo = Echo()
        self._lock = threading.Lock()
        self._shown = time.monotonic()
        self._shows_progress = False
        self._is_mid_line = False  # of the user's text

    def show(self, done: int, total: int, noun: str, seconds_left: float | None) -> None:
        if time.monotonic() - self._shown < (0.3 if self._is_live else 5):
            return
        self._shown = time.monotonic()
        text = f"{done:,} of {counted(total, noun)}"
        if seconds_left:
            text += f", {duration_text(seconds_left)} left"
        if not self._is_live:
            self.say(text)
            return
        with self._lock:
            if not self._is_mid_line:
                self._echo.write(f"\r{text:<{_WIDTH}}")
                self._shows_progress = True

    def pass_on(self, printed: str) -> None:
        """From any thread."""
        with self._lock:
            self._wipe_progress()
            self._echo.write(printed)
            self._is_mid_line = not printed.endswith("\n")

    def say(self, line: str) -> None:
        self.pass_on(f"\n{line}\n" if self._is_mid_line else f"{line}\n")

    def _wipe_progress(self) -> None:
        if self._shows_progress:
            self._echo.write(f"\r{'':<{_WIDTH}}\r")
            self._shows_progress = False

    def close(self) -> None:
        with self._lock:
            self._wipe_progress()
            if self._is_mid_line:
                self._echo.write("\n")
        self._echo.close()
