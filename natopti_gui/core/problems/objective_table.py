"""A problem file's [objective] table. Reading it runs none of the code that it may name."""

import ast
import dataclasses
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, refuse_unknown_keys, unknown
from natopti_gui.base.files import MAX_TOML_BYTES, decode, likely_encodings, path_beside, read_bytes
from natopti_gui.base.parameters import Choice, Number, Switch, Whole
from natopti_gui.base.tables import column_name, read_table
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.parser import parse
from natopti_gui.core.formula.tokens import tokenize
from natopti_gui.core.problems.measurements import experiment_rows, fit_rows
from natopti_gui.core.problems.objective_kinds import (
    DEFAULT_TIMEOUT,
    CommandObjective,
    DataObjective,
    DataRows,
    FitObjective,
    FormulaObjective,
    Objective,
    ObjectiveKind,
    PythonObjective,
)
from natopti_gui.core.problems.simple import read_batching
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.problems.variables import Group, Variable

CODE_OPTIONS = (
    Number(
        "timeout",
        default=DEFAULT_TIMEOUT,
        low=0.01,
        high=1e7,
        label="Time limit (s)",
        help="Seconds after which one evaluation is ended as failed.",
    ),
    Whole("parallel", default=1, low=1, high=256, label="At once", help="How many points are evaluated at once."),
    Switch(
        "skip_failures",
        default=False,
        help="Count a failed evaluation as invalid and go on, instead of ending the run.",
    ),
)
_CODE_KEYS = tuple(option.name for option in CODE_OPTIONS)
_KEYS: dict[ObjectiveKind, tuple[str, ...]] = {
    ObjectiveKind.FORMULA: (),
    ObjectiveKind.PYTHON: ("vectorized", *_CODE_KEYS),
    ObjectiveKind.COMMAND: _CODE_KEYS,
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
        parse(_text(table, "formula"), bare.scope)
        return FormulaObjective(formula=table["formula"])
    if kind in (ObjectiveKind.FIT, ObjectiveKind.DATA):
        path = path_beside(folder, _text(table, "data"))
        target = _text(table, "target")
        decimal = _DECIMAL.read(table.get("decimal", ""))
        if kind == ObjectiveKind.FIT:
            return _fit(_text(table, "fit"), path, target, decimal, bare)
        return _data(path, target, decimal, bare)
    objective = _python(table, folder) if kind == ObjectiveKind.PYTHON else _command(table["command"], folder)
    options = {option.name: option.read(table[option.name]) for option in CODE_OPTIONS if option.name in table}
    return dataclasses.replace(objective, folder=str(folder), **options)


def _text(table: Mapping[str, Any], key: str) -> str:
    if not isinstance(table.get(key), str) or not table[key].strip():
        raise InputError(f'[objective] needs {key} = "…".', key)
    return str(table[key])


def python_source(path: Path) -> str:
    raw = read_bytes(path, MAX_TOML_BYTES)
    return decode(raw, likely_encodings(raw)[0])


def _python_tree(source: str, name: str) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        raise InputError(f"{name}, line {error.lineno}: {error.msg}.", "python") from None
    except (RecursionError, MemoryError):
        raise InputError(f"{name} is nested too deeply.", "python") from None


def functions_in(path: Path) -> list[str]:
    return [
        node.name for node in _python_tree(python_source(path), path.name).body if isinstance(node, ast.FunctionDef)
    ]


def _python(table: Mapping[str, Any], folder: Path) -> PythonObjective:
    file, _, function = _text(table, "python").rpartition(":")
    if not file or not function.isidentifier():
        raise InputError('Name a file and a function in it, as in python = "model.py:cost".', "python")
    path = path_beside(folder, file)
    source = python_source(path)
    _python_tree(source, path.name)
    if function not in source and "import *" not in source:
        raise InputError(f"{path.name}: {unknown('function', function, functions_in(path))}", "python")
    entry = file.replace("\\", "/") + f":{function}"
    return PythonObjective(entry=entry, source=source, vectorized=read_batching(table.get("vectorized", False)))


def _command(words: Any, folder: Path) -> CommandObjective:
    is_words = isinstance(words, list) and all(isinstance(word, str) and "\0" not in word for word in words)
    if not is_words or not words or not words[0]:
        raise InputError(
            'command is a list of words in quotes, as in ["./simulate", "--quiet"]. No shell is used.', "command"
        )
    digest = hashlib.sha256()  # an edited program is another problem
    for word in words:
        try:
            if not Path(word).is_absolute() and (folder / word).is_file():
                with (folder / word).open("rb") as file:
                    digest.update(file.read(20_000_000))
        except OSError:
            continue
    return CommandObjective(command=tuple(words), source=digest.hexdigest()[:24])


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
