"""The whole description of a problem, as immutable data that can be stored and sent to a worker."""

import functools
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from natopti_gui.base.fingerprints import fingerprint, with_tuples, without_defaults
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import exact_text
from natopti_gui.core.formula.scope import Scope
from natopti_gui.core.problems.variables import Group, Variable

DEFAULT_TIMEOUT = 3600.0
EQUALITY_TOLERANCE = 1e-6
Shown = float | int | str


@dataclass(frozen=True)
class Objective:
    kind: Literal["function", "formula", "python", "command", "fit", "data", "callable"]
    text: str = ""  # a function's id, a formula, or FILE:FUNCTION
    instance: int = 1
    shift: bool = False
    rotate: bool = False
    command: tuple[str, ...] = ()
    source: str = ""  # a Python file's text, or a digest of the files that a command names
    folder: str = ""
    timeout: float = DEFAULT_TIMEOUT
    parallel: int = 1
    skip_failures: bool = False
    vectorized: Literal["", "columns", "rows"] = ""
    data_file: str = ""
    columns: tuple[str, ...] = ()  # of the data; the last is the target
    rows: tuple[tuple[float, ...], ...] = ()
    function: Callable[..., Any] | None = None

    @property
    def runs_code(self) -> bool:
        return self.kind in ("python", "command")

    @property
    def code_text(self) -> str:
        """What would run, to show to the user before it does."""
        if self.kind == "command":
            return f"In the folder {self.folder}:\n\n{shlex.join(self.command)}"
        return f"# {self.text} in the folder {self.folder}\n\n{self.source}"


@dataclass(frozen=True)
class ProblemSpec:
    name: str
    objective: Objective
    variables: tuple[Variable, ...]
    maximize: bool = False
    constraints: tuple[str, ...] = ()
    groups: tuple[Group, ...] = ()
    equality_tolerance: float = EQUALITY_TOLERANCE
    best_known: float | None = None

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def dim(self) -> int:
        return len(self.variables)

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @functools.cached_property
    def scope(self) -> Scope:
        choices = {
            each.name: [str(option) for option in each.choices] for each in self.variables if each.is_named_choice
        }
        return Scope(self.names, choices=choices, groups={group.name: group.members for group in self.groups})

    @functools.cached_property
    def _is_all_floats(self) -> bool:
        return not any(variable.integer or variable.is_named_choice for variable in self.variables)

    def shown(self, point: Sequence[float] | Array) -> list[Shown]:
        if self._is_all_floats:
            return list(map(float, point))
        return [variable.shown(value) for variable, value in zip(self.variables, point, strict=False)]

    def point_text(self, point: Sequence[float] | Array, most: int = 30) -> str:
        pairs = [
            f"{name} = {exact_text(value)}" for name, value in zip(self.names[:most], self.shown(point), strict=False)
        ]
        return ", ".join(pairs) + (", …" if self.dim > most else "")

    @functools.cached_property
    def key(self) -> str:
        """Changes with anything that changes results; not with where the files lie."""
        data = self.to_data()
        for place in ("folder", "data_file", "function"):
            data["objective"].pop(place, None)
        return fingerprint(data)

    def to_data(self) -> dict[str, Any]:
        data = without_defaults(self)
        data["objective"] = without_defaults(self.objective)
        data["variables"] = [without_defaults(variable) for variable in self.variables]
        data["groups"] = [without_defaults(group) for group in self.groups]
        return data

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> "ProblemSpec":
        fields = with_tuples(data)
        fields["objective"] = Objective(**fields["objective"])
        fields["variables"] = tuple(Variable(**variable) for variable in fields["variables"])
        fields["groups"] = tuple(Group(**group) for group in fields["groups"])
        return ProblemSpec(**fields)
