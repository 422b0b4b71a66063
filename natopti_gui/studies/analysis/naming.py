"""Names for cells, lengthened just enough that different settings never share a row or a column."""

import collections
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from natopti_gui.base.numbers import exact_text
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.improvements import IMPROVEMENTS
from natopti_gui.studies.plan.study import Cell

NO_IMPROVEMENTS = "none"
# Runs are compared only if these are equal.
_CONDITIONS = ("budget", "iterations", "time_limit", "target", "start_box")


@dataclass(frozen=True, kw_only=True)
class CellDescription:
    """What a cell is called among the others on show, and its settings."""

    label: str
    method: str
    improvements: str
    problem: str
    dim: int
    case: str | None
    instance: int | None
    goal: str
    revision: int
    is_superseded: bool  # outdated, beside another revision of its method
    settings: Settings

    @functools.cached_property
    def columns(self) -> Mapping[str, Any]:
        """By the names that tables, filters and groups use."""
        columns = {
            "label": self.label,
            "method": self.method,
            "improvements": self.improvements,
            "problem": self.problem,
            "dim": self.dim,
            "case": self.case,
            "instance": self.instance,
            "goal": self.goal,
        }
        for name, value in self.settings.items():
            columns["iteration_limit" if name == "iterations" else name] = value
        columns["revision"] = self.revision
        return columns


def _differing(tables: Sequence[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for table in tables for name in table)
    return [name for name in names if len({table.get(name) for table in tables}) > 1]


def _listed(table: Mapping[str, Any], names: Sequence[str]) -> str:
    return ", ".join(f"{name}={exact_text(table[name])}" for name in names if table.get(name) is not None)


def _cases(cells: Mapping[int, Cell]) -> dict[int, str]:
    groups = collections.defaultdict(list)
    for id, cell in cells.items():
        groups[cell.setup.problem.name, cell.setup.problem.dim, cell.case].append(id)
    cases: dict[int, str] = {}
    for ids in groups.values():
        versions: dict[int, dict[str, int]] = collections.defaultdict(dict)  # of a problem that was edited
        tables = []
        for id in ids:
            problem = cells[id].setup.problem
            settings = cells[id].setup.settings
            known = versions[problem.instance]
            identity = {
                "instance": problem.instance,
                "version": known.setdefault(problem.key, len(known) + 1),
            }
            tables.append(identity | {name: settings.get(name) for name in _CONDITIONS})
        names = _differing(tables)
        cases |= {
            id: ", ".join(filter(None, (cells[id].case, _listed(table, names))))
            for id, table in zip(ids, tables, strict=True)
        }
    return cases


def _superseded(cells: Mapping[int, Cell]) -> set[int]:
    """Revisions alone cannot tell: one that changed only some problems leaves two current ones side by side."""
    revisions = collections.defaultdict(set)
    for cell in cells.values():
        revisions[cell.setup.method].add(cell.setup.revision)
    return {
        id
        for id, cell in cells.items()
        if len(revisions[cell.setup.method]) > 1 and cell.setup.as_of_today().revision != cell.setup.revision
    }


def describe_cells(cells: Mapping[int, Cell]) -> dict[int, CellDescription]:
    cases = _cases(cells)
    rivals = collections.defaultdict(list)
    for id, cell in cells.items():
        setup = cell.setup
        rivals[cell.label, setup.problem.name, setup.problem.dim, cases[id]].append(
            {"method": setup.method, **setup.settings}
        )
    telling: dict[str, dict[str, None]] = collections.defaultdict(dict)
    for (label, *_), tables in rivals.items():
        if len({table["method"] for table in tables}) > 1:
            telling[label]["method"] = None
        for method in dict.fromkeys(table["method"] for table in tables):
            telling[label] |= dict.fromkeys(_differing([table for table in tables if table["method"] == method]))
    superseded = _superseded(cells)
    described = {}
    for id, cell in cells.items():
        setup = cell.setup
        suffix = _listed({"method": setup.method, **setup.settings}, list(telling[cell.label]))
        if id in superseded:
            suffix = ", ".join(filter(None, (suffix, f"revision {setup.revision}")))
        improvements = [each.name.lower() for each in IMPROVEMENTS if setup.settings.get(each.id)]
        described[id] = CellDescription(
            label=f"{cell.label} ({suffix})" if suffix else cell.label,
            method=setup.method,
            improvements=" + ".join(improvements) or NO_IMPROVEMENTS,
            problem=setup.problem.name,
            dim=setup.problem.dim,
            case=cases[id] or None,
            instance=setup.problem.instance if setup.problem.has_instances else None,
            goal="maximize" if setup.problem.maximize else "minimize",
            revision=setup.revision,
            is_superseded=id in superseded,
            settings=setup.settings,
        )
    return described


def problem_title(problem: str, dim: int, case: str | None) -> str:
    return ", ".join(filter(None, (problem, f"{dim}-D", case)))
