"""The papers' own figures, attached only to cells that are exactly those of the built-in study."""

import csv
import dataclasses
import functools
from typing import Any

from natopti_gui.base.errors import unknown
from natopti_gui.base.folders import RESOURCES
from natopti_gui.studies.plan.study import Cell, Study, built_in_studies, expand, read_study

# The summary's column that each published column stands beside.
_COLUMNS = {"mean": "mean", "success_percent": "success_percent", "mean_iterations": "iterations_to_success"}


def _row_key(row: dict[str, str]) -> tuple[str, str, str]:
    return row.get("label") or row["variant"], row["problem"], row.get("start_box", "")


@functools.cache
def _figures(name: str) -> dict[str, dict[str, float]]:
    path = RESOURCES / "published" / f"{name}.csv"
    if name not in built_in_studies() or not path.is_file():
        raise unknown("published table", name, (each.stem for each in (RESOURCES / "published").glob("*.csv")))
    with path.open(encoding="utf-8", newline="") as file:
        rows: dict[Any, dict[str, str]] = {_row_key(row): row for row in csv.DictReader(file)}
    found = {}
    for cell in expand(read_study(built_in_studies()[name])):
        row = rows.get((cell.label.partition(":")[0], cell.setup.problem.name, cell.case), {})
        found[cell.key] = {ours: float(row[theirs]) for theirs, ours in _COLUMNS.items() if row.get(theirs)}
    return found


def cells_of(study: Study) -> list[Cell]:
    """A study's cells, with the published figures that belong to them."""
    cells = expand(study)
    figures = _figures(str(study.document["published"])) if "published" in study.document else {}
    return [dataclasses.replace(cell, published=figures[cell.key]) if figures.get(cell.key) else cell for cell in cells]
