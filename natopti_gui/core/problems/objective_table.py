"""A problem file's [objective] table. Reading it runs none of the code that it may name."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, refuse_unknown_keys, unknown
from natopti_gui.base.files import path_beside
from natopti_gui.base.parameters import Choice
from natopti_gui.base.tables.opening import column_name, read_table
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.parser import parse
from natopti_gui.core.formula.tokens import tokenize
from natopti_gui.core.problems.code_table import COMMAND_KEYS, PYTHON_KEYS, read_code_objective, required_text
from natopti_gui.core.problems.measurements import experiment_rows, fit_rows
from natopti_gui.core.problems.objective_kinds import (
    DataObjective,
    DataRows,
    FitObjective,
    FormulaObjective,
    Objective,
    ObjectiveKind,
)
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.problems.variables import Group, Variable

_KEYS: dict[ObjectiveKind, tuple[str, ...]] = {
    ObjectiveKind.FORMULA: (),
    ObjectiveKind.PYTHON: PYTHON_KEYS,
    ObjectiveKind.COMMAND: COMMAND_KEYS,
    ObjectiveKind.FIT: ("data", "target", "decimal"),
    ObjectiveKind.DATA: ("target", "decimal"),
}
_DECIMAL = Choice("decimal", words=(".", ",", ""))


def objective_kind(table: Mapping[str, Any]) -> ObjectiveKind:
    kinds = [kind for kind in _KEYS if kind in table]
    if ObjectiveKind.FIT in kinds and ObjectiveKind.DATA in kinds:  # a fit names its data too
        kinds.remove(ObjectiveKind.DATA)
    if len(kinds) != 1:
        refuse_unknown_keys(table, {*_KEYS, *(key for keys in _KEYS.values() for key in keys)})
        raise InputError(f"[objective] needs exactly one of {', '.join(_KEYS)}.", "objective")
    return kinds[0]


def read_objective(
    table: Mapping[str, Any], folder: Path, variables: tuple[Variable, ...], groups: tuple[Group, ...]
) -> Objective:
    kind = objective_kind(table)
    refuse_unknown_keys(table, (kind, *_KEYS[kind]), f"key of a {kind} objective,")
    bare = ProblemSpec("", Objective(), variables, groups=groups)
    if kind == ObjectiveKind.FORMULA:
        parse(required_text(table, "formula"), bare.scope)
        return FormulaObjective(formula=table["formula"])
    if kind in (ObjectiveKind.FIT, ObjectiveKind.DATA):
        path = path_beside(folder, required_text(table, "data"))
        target = required_text(table, "target")
        decimal = _DECIMAL.read(table.get("decimal", ""))
        if kind == ObjectiveKind.FIT:
            return _fit(required_text(table, "fit"), path, target, decimal, bare)
        return _data(path, target, decimal, bare)
    return read_code_objective(kind, table, folder)


def _fit(model: str, path: Path, target: str, decimal: str, bare: ProblemSpec) -> Objective:
    used = [token.text for token in tokenize(model) if token.kind == "name" and token.text not in bare.names]
    table = read_table(path, [target, *used])
    target_column = table.column(target)
    names = [column_name(heading) for heading in table.header]
    tree = parse(model, dataclasses.replace(bare.scope, columns=names))
    slots = {node.index for node in nodes.walk(tree) if isinstance(node, nodes.Slot)}
    for index in slots:
        if index < bare.dim and bare.names[index] in names:
            raise InputError(f"{bare.names[index]} is both a variable and a column of {path.name}.", "fit")
    inputs = sorted((index - bare.dim for index in slots if index >= bare.dim), key=lambda k: names[k])
    for k in inputs:
        table.column(names[k])  # refuses two columns of one name
    if any(isinstance(node, nodes.Element) for node in nodes.walk(tree, into_reductions=False)):
        raise InputError(f"{path.name}: {unknown('column', 'x', names)}", "fit")
    columns = [*inputs, target_column]
    rows = fit_rows(table, columns, decimal)
    return FitObjective(model=model, data_file=str(path), columns=tuple(names[k] for k in columns), rows=rows)


def _data(path: Path, target: str, decimal: str, bare: ProblemSpec) -> Objective:
    if target in bare.names:
        raise InputError(f"{target} is both a variable and the target.", "target")
    columns = (*bare.names, target)
    rows: DataRows = ()
    if path.exists():  # the laboratory loop starts without a file
        rows = experiment_rows(read_table(path, columns), bare.variables, bare.optional_names, target, decimal)
    return DataObjective(data_file=str(path), columns=columns, rows=rows)
