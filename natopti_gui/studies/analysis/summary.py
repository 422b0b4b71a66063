"""The summary: descriptive statistics for each group of runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.analysis.statistics import expected_running_time

BY_CELL = ("label", "problem", "dim", "case")


class Measure(StrEnum):
    """A statistic of a group of runs, by its column's name."""

    MEAN = "mean"
    SD = "sd"
    MEDIAN = "median"
    Q1 = "q1"
    Q3 = "q3"
    BEST = "best"
    WORST = "worst"
    MEAN_ERROR = "mean_error"
    SUCCESS_PERCENT = "success_percent"
    EVALUATIONS_TO_SUCCESS = "evaluations_to_success"
    ITERATIONS_TO_SUCCESS = "iterations_to_success"
    ERT = "ert"


MEASURES = {
    Measure.MEAN: "Mean",
    Measure.SD: "Standard deviation",
    Measure.MEDIAN: "Median",
    Measure.Q1: "Lower quartile",
    Measure.Q3: "Upper quartile",
    Measure.BEST: "Best",
    Measure.WORST: "Worst",
    Measure.MEAN_ERROR: "Mean error",
    Measure.SUCCESS_PERCENT: "Success rate (%)",
    Measure.EVALUATIONS_TO_SUCCESS: "Evaluations to success",
    Measure.ITERATIONS_TO_SUCCESS: "Iterations to success",
    Measure.ERT: "Expected running time",
}
_IN_OBJECTIVE_VALUES = (Measure.MEAN, Measure.MEDIAN, Measure.Q1, Measure.Q3, Measure.BEST, Measure.WORST)


@dataclass(frozen=True, kw_only=True)
class GroupSummary:
    """The statistics of one group of runs."""

    runs: int  # those that are usable
    unusable: int
    values: Mapping[Measure, float | None]  # None where the runs cannot tell


def loss_sign(name: Measure, goal_sign: float) -> float:
    """What to multiply a measure by, so that less is better."""
    if name in _IN_OBJECTIVE_VALUES:
        return goal_sign
    return -1.0 if name == Measure.SUCCESS_PERCENT else 1.0


def _mean(values: Array) -> float | None:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else None


def summarize(results: RunSet, rows: Array) -> GroupSummary:
    group = results.runs[rows]
    done = group[results.completed[rows]]
    usable = group[results.usable[rows]]
    values = usable["best"]
    sign = results.signs[rows[0]]
    found: dict[Measure, float | None] = dict.fromkeys(Measure)
    if len(values):
        with np.errstate(all="ignore"):
            # Squares of 1e-300 or 1e300 stay in range.
            scale = 2.0 ** np.clip(np.frexp(np.abs(values).max())[1], -1000, 1000)
            found[Measure.MEAN] = float((values / scale).mean() * scale)
            found[Measure.SD] = float((values / scale).std(ddof=1) * scale) if len(values) > 1 else None
            found[Measure.Q1], found[Measure.MEDIAN], found[Measure.Q3] = np.percentile(values, (25, 50, 75)).tolist()
            found[Measure.BEST] = float(sign * (sign * values).min())
            found[Measure.WORST] = float(sign * (sign * values).max())
            found[Measure.MEAN_ERROR] = _mean(sign * (values - usable["optimum"]))
    judged = done[~np.isnan(done["succeeded"])]
    if len(judged):
        found[Measure.SUCCESS_PERCENT] = 100 * float(judged["succeeded"].sum()) / len(judged)
        found[Measure.EVALUATIONS_TO_SUCCESS] = _mean(judged["success_evaluations"])
        found[Measure.ITERATIONS_TO_SUCCESS] = _mean(judged["success_iterations"])
        found[Measure.ERT] = expected_running_time(judged["success_evaluations"], judged["evaluations"])
    return GroupSummary(runs=len(values), unusable=len(group) - len(values), values=found)


def published_for(results: RunSet, rows: Array) -> dict[str, float]:
    cells = np.unique(results.runs["cell"][rows])
    return dict(results.cells[int(cells[0])].published) if len(cells) == 1 else {}


def _shared(results: RunSet, rows: Array) -> dict[str, Any]:
    """The columns on which a group's cells agree."""
    first, *others = (results.described[id].columns for id in np.unique(results.runs["cell"][rows]).tolist())
    return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}


def _published_column(name: str) -> str:
    return "published" if name == Measure.MEAN else f"published_{name}"


def summary_sheet(results: RunSet, by: Sequence[str] = BY_CELL) -> Sheet:
    if results.has_superseded_runs and not {"label", "revision"} & set(by):
        by = [*by, "revision"]  # two revisions never share a row
    groups = results.groups(by)
    records = []
    for key, rows in groups.items():
        summary = summarize(results, rows)
        record = {**_shared(results, rows), "runs": summary.runs, "unusable": summary.unusable}
        record |= {name.value: value for name, value in summary.values.items()}
        record |= {_published_column(name): value for name, value in published_for(results, rows).items()}
        record |= dict(zip(by, key, strict=True))
        records.append(record)
    filled = {name for record in records for name, value in record.items() if value is not None}
    header = [*(name for name in by if name != "case" or name in filled), "runs"]
    for name in MEASURES:
        header.append(name.value)
        if _published_column(name) in filled:
            header.append(_published_column(name))
    header = list(dict.fromkeys([*header, "unusable", *(name for name in results.cell_columns if name in filled)]))
    sheet = Sheet(header, [[record.get(name) for name in header] for record in records])
    sheet.published = {k for k, name in enumerate(header) if name.startswith("published")}
    return sheet
