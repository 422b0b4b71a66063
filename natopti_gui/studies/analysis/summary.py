"""The summary: descriptive statistics for each group of runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.analysis.statistics import expected_running_time

BY_CELL = ("label", "problem", "dim", "case")
MEASURES = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "median": "Median",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "best": "Best",
    "worst": "Worst",
    "mean_error": "Mean error",
    "success_percent": "Success rate (%)",
    "evaluations_to_success": "Evaluations to success",
    "iterations_to_success": "Iterations to success",
    "ert": "Expected running time",
}


def loss_sign(name: str, goal_sign: float) -> float:
    """What to multiply a measure by, so that less is better."""
    if name in ("mean", "median", "q1", "q3", "best", "worst"):
        return goal_sign
    return -1.0 if name == "success_percent" else 1.0


def _mean(values: Array) -> float | None:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else None


def measure(results: RunSet, rows: Array) -> dict[str, Any]:
    group = results.runs[rows]
    done, usable = group[results.completed[rows]], group[results.usable[rows]]
    values, sign = usable["best"], results.signs[rows[0]]
    found: dict[str, Any] = {"runs": len(values), "unusable": len(group) - len(values), **dict.fromkeys(MEASURES)}
    if len(values):
        with np.errstate(all="ignore"):
            # Squares of 1e-300 or 1e300 stay in range.
            scale = 2.0 ** np.clip(np.frexp(np.abs(values).max())[1], -1000, 1000)
            found["mean"] = float((values / scale).mean() * scale)
            found["sd"] = float((values / scale).std(ddof=1) * scale) if len(values) > 1 else None
            found["q1"], found["median"], found["q3"] = np.percentile(values, (25, 50, 75)).tolist()
            found["best"], found["worst"] = float(sign * (sign * values).min()), float(sign * (sign * values).max())
            found["mean_error"] = _mean(sign * (values - usable["optimum"]))
    judged = done[~np.isnan(done["succeeded"])]
    if len(judged):
        found["success_percent"] = 100 * float(judged["succeeded"].sum()) / len(judged)
        found["evaluations_to_success"] = _mean(judged["success_evaluations"])
        found["iterations_to_success"] = _mean(judged["success_iterations"])
        found["ert"] = expected_running_time(judged["success_evaluations"], judged["evaluations"])
    return found


def published_for(results: RunSet, rows: Array) -> dict[str, float]:
    cells = np.unique(results.runs["cell"][rows])
    return dict(results.cells[int(cells[0])].published) if len(cells) == 1 else {}


def _shared(results: RunSet, rows: Array) -> dict[str, Any]:
    """The columns on which a group's cells agree."""
    first, *others = (results.described[id] for id in np.unique(results.runs["cell"][rows]).tolist())
    return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}


def summary_sheet(results: RunSet, by: Sequence[str] = BY_CELL) -> Sheet:
    groups = results.groups(by)
    records = []
    for key, rows in groups.items():
        published = {
            "published" if name == "mean" else f"published_{name}": v
            for name, v in published_for(results, rows).items()
        }
        records.append(
            {**_shared(results, rows), **measure(results, rows), **published, **dict(zip(by, key, strict=True))}
        )
    filled = {name for record in records for name, value in record.items() if value is not None}
    header = [*(name for name in by if name != "case" or name in filled), "runs"]
    for name in MEASURES:
        header += [name, *filled & {"published" if name == "mean" else f"published_{name}"}]
    header = list(dict.fromkeys([*header, "unusable", *(name for name in results.cell_columns if name in filled)]))
    sheet = Sheet(header, [[record.get(name) for name in header] for record in records])
    sheet.published = {k for k, name in enumerate(header) if name.startswith("published")}
    return sheet
