"""Names for cells, lengthened just enough that different settings never share a row or a column."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any

from natopti_gui.base.numbers import exact_text
from natopti_gui.core.engine.improvements import IMPROVEMENTS
from natopti_gui.studies.plan.study import Cell

# Runs are compared only if these are equal.
_CONDITIONS = ("budget", "iterations", "time_limit", "target", "start_box")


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
            problem, settings = cells[id].setup.problem, cells[id].setup.settings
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


def describe_cells(cells: Mapping[int, Cell]) -> dict[int, dict[str, Any]]:
    """Each cell's columns: what it is called, then its settings."""
    cases = _cases(cells)
    rivals = collections.defaultdict(list)
    for id, cell in cells.items():
        setup = cell.setup
        rivals[cell.label, setup.problem.name, setup.problem.dim, cases[id]].append(
            {"method": setup.method, **setup.settings}
        )
    telling: dict[str, dict[str, None]] = collections.defaultdict(dict)
    for (label, *_), tables in rivals.items():
        mixes_methods = len({table["method"] for table in tables}) > 1
        telling[label] |= dict.fromkeys(["method"] * mixes_methods)
        for method in dict.fromkeys(table["method"] for table in tables):
            telling[label] |= dict.fromkeys(_differing([table for table in tables if table["method"] == method]))
    described = {}
    for id, cell in cells.items():
        setup = cell.setup
        suffix = _listed({"method": setup.method, **setup.settings}, list(telling[cell.label]))
        described[id] = {
            "label": f"{cell.label} ({suffix})" if suffix else cell.label,
            "method": setup.method,
            "improvements": " + ".join(each.name.lower() for each in IMPROVEMENTS if setup.settings.get(each.id))
            or "none",
            "problem": setup.problem.name,
            "dim": setup.problem.dim,
            "case": cases[id] or None,
            "instance": setup.problem.instance if setup.problem.has_instances else None,
            "goal": "maximize" if setup.problem.maximize else "minimize",
            **{"iteration_limit" if name == "iterations" else name: value for name, value in setup.settings.items()},
        }
    return described


def problem_title(description: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, (description["problem"], f"{description['dim']}-D", description["case"])))
