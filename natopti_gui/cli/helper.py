"""What a second NatOpti process can be started as."""

import os
import runpy
import sys
from pathlib import Path


def main(arguments: list[str]) -> None:
    role, *rest = arguments
    if role == "worker":
        from natopti_gui.studies.execution.workers import serve_runs

        serve_runs()
    elif role == "objective":
        from natopti_gui.core.objectives.python_file import serve_objective

        serve_objective()
    elif role == "compiler":
        from natopti_gui.core.runs.warming import compile_for

        if hasattr(os, "nice"):
            os.nice(5)  # the window comes first
        compile_for(*rest)
    elif role == "script":
        sys.argv = rest
        sys.path.insert(0, str(Path(rest[0]).resolve().parent))
        runpy.run_path(rest[0], run_name="__main__")
    else:
        raise SystemExit(f"Unknown helper '{role}'.")
