"""Ends users' processes when NatOpti dies, however it dies.

A signal handler would miss SIGKILL and crashes, and `minimize` may not install one in its caller's process.
"""

import contextlib
import os
import subprocess

from natopti_gui.base.processes.programs import Role, helper_command, kill_group, start_process


class Guard:
    """A small process that kills the processes in its care as soon as its pipe from this one closes."""

    def __init__(self) -> None:
        self._process = start_process(
            helper_command(Role.GUARD),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def add(self, pid: int) -> None:
        self._tell(f"+{pid}\n")

    def remove(self, pid: int) -> None:
        self._tell(f"-{pid}\n")

    def _tell(self, line: str) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # a run can do without its guard
            self._process.stdin.write(line.encode())

    def close(self) -> None:
        """For when all that it guarded has ended."""
        self._process.kill()
        self._process.communicate()


def serve_guard() -> None:
    guarded: set[int] = set()
    with os.fdopen(0, encoding="ascii") as lines:
        for line in lines:
            if line.startswith("+"):
                guarded.add(int(line[1:]))
            else:
                guarded.discard(int(line[1:]))
    for pid in guarded:
        kill_group(pid)
