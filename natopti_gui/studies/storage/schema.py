"""The tables of a .natopti file, and a run as one of their rows."""

import json
import math
from typing import Any

import numpy as np

from natopti_gui import __version__
from natopti_gui.base.jit import Array
from natopti_gui.core.engine.status import Status
from natopti_gui.core.runs.outcome import Optimum, Outcome, Slack

APPLICATION_ID = 0x4E61744F  # "NatO"
FORMAT = 1
TABLES = (
    "CREATE TABLE meta (name TEXT PRIMARY KEY, value)",
    "CREATE TABLE problems (key TEXT PRIMARY KEY, spec TEXT NOT NULL)",
    """CREATE TABLE cells (
        id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, label TEXT NOT NULL, problem_case TEXT NOT NULL,
        problem TEXT NOT NULL REFERENCES problems, method TEXT NOT NULL, settings TEXT NOT NULL,
        published TEXT NOT NULL)""",
    """CREATE TABLE jobs (
        id INTEGER PRIMARY KEY AUTOINCREMENT, position INTEGER NOT NULL, kind TEXT NOT NULL, title TEXT NOT NULL,
        state TEXT NOT NULL, runs INTEGER NOT NULL, seed INTEGER NOT NULL, base_seed INTEGER NOT NULL,
        study TEXT NOT NULL, folder TEXT NOT NULL, extra TEXT NOT NULL)""",
    "CREATE TABLE job_cells (job INTEGER REFERENCES jobs, cell INTEGER REFERENCES cells, UNIQUE (job, cell))",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY AUTOINCREMENT, cell INTEGER NOT NULL REFERENCES cells, run INTEGER NOT NULL,
        seed INTEGER NOT NULL, status TEXT NOT NULL, best REAL, evaluations INTEGER, iterations INTEGER,
        invalid INTEGER, violation REAL, seconds REAL, optimum REAL, succeeded INTEGER, success_evaluations INTEGER,
        success_iterations INTEGER, message TEXT, version TEXT, details TEXT, point BLOB, curve BLOB,
        UNIQUE (cell, seed))""",
    "CREATE TABLE trials (job INTEGER REFERENCES jobs, setup TEXT, seed INTEGER, best REAL, UNIQUE (job, setup, seed))",
)
NUMBERS = (
    *("best", "evaluations", "iterations", "invalid", "violation", "seconds", "optimum", "succeeded"),
    *("success_evaluations", "success_iterations"),
)
OUTCOME_COLUMNS = ("seed", "status", *NUMBERS, "message", "version", "details", "point", "curve")
Row = tuple[Any, ...]


def _details_text(outcome: Outcome) -> str | None:
    details = {
        "notes": outcome.notes,
        "slacks": [[each.constraint, each.room, each.is_met] for each in outcome.slacks],
        "optima": [[each.point, each.value] for each in outcome.optima],
    }
    filled = {name: items for name, items in details.items() if items}
    return json.dumps(filled) if filled else None


def to_row(outcome: Outcome) -> Row:
    numbers = (getattr(outcome, name) for name in NUMBERS)
    arrays = (array.astype("<f8").tobytes() for array in (outcome.point, outcome.curve))
    message = outcome.message.encode(errors="replace").decode()
    return (outcome.seed, outcome.status.value, *numbers, message, __version__, _details_text(outcome), *arrays)


def floats(blob: bytes) -> Array:
    return np.frombuffer(blob, "<f8")


def from_row(row: Row) -> Outcome:
    fields = dict(zip(OUTCOME_COLUMNS, row, strict=True))
    del fields["version"]
    details = json.loads(fields.pop("details") or "{}")
    fields |= {
        "status": Status(fields["status"]),
        "best": math.nan if fields["best"] is None else fields["best"],
        "succeeded": None if fields["succeeded"] is None else bool(fields["succeeded"]),
        "notes": tuple(details.get("notes", ())),
        "slacks": tuple(Slack(constraint=text, room=room, is_met=met) for text, room, met in details.get("slacks", ())),
        "optima": tuple(Optimum(point=point, value=value) for point, value in details.get("optima", ())),
        "point": floats(fields["point"]),
        "curve": floats(fields["curve"]).reshape(-1, 2),
    }
    return Outcome(**fields)
