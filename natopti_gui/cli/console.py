"""Results go to standard output, and progress to standard error."""

import json
import sys
import time
from typing import Any

from natopti_gui.base.numbers import counted, duration_text


def say(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    """JSON has no NaN or infinity: they become null."""
    print(json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None)))


class Ticker:
    """Progress, rewritten in place on a terminal and seldom in a log."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._shown = time.monotonic()
        self._is_open = False

    def show(self, done: int, total: int, noun: str, seconds_left: float | None) -> None:
        if time.monotonic() - self._shown < (0.3 if self._is_live else 5):
            return
        text = f"{done:,} of {counted(total, noun)}"
        if seconds_left:
            text += f", {duration_text(seconds_left)} left"
        if self._is_live:
            print(f"\r{text:<70}", end="", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr, flush=True)
        self._shown = time.monotonic()
        self._is_open = self._is_live

    def close(self) -> None:
        if self._is_open:
            print(f"\r{'':<70}\r", end="", file=sys.stderr)
