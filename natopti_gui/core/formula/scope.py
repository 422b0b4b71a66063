"""What the names in a formula mean."""

import functools
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Constant, Counter, Element, Node, Slot
from natopti_gui.core.formula.tokens import tokenize

REDUCTIONS = {"sum": "+", "prod": "*", "mean": "+", "min": "min", "max": "max"}
FUNCTION_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "sgn": "sign", "power": "pow"}
FUNCTIONS = (*nodes.ARGUMENT_COUNTS, *REDUCTIONS, "count")
_NUMBERED = re.compile(r"[xX]_?([0-9]{1,9})")


def function_named(name: str) -> str | None:
    name = FUNCTION_ALIASES.get(name.lower(), name.lower())
    return name if name in FUNCTIONS else None


@dataclass(frozen=True)
class Scope:
    variables: Sequence[str]
    columns: Sequence[str] = ()  # of a data file; they follow the variables in the point
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.variables, *self.columns)

    @functools.cached_property
    def _slots(self) -> dict[str, int]:
        return {name: index for index, name in reversed(list(enumerate(self.names)))}

    def meaning(self, name: str) -> Node | None:
        """The user's own names come first, so that a variable may be called e, i or x."""
        if name in self._slots:
            return Slot(self._slots[name])
        built_in: dict[str, Node] = {"e": Constant(math.e), "D": Constant(len(self.variables)), "i": Counter()}
        if name in built_in:
            return built_in[name]
        in_other_case = [index for index, known in enumerate(self.names) if known.lower() == name.lower()]
        if len(in_other_case) == 1:
            return Slot(in_other_case[0])
        numbered = _NUMBERED.fullmatch(name)
        if numbered and 1 <= int(numbered[1]) <= len(self.variables):
            return Slot(int(numbered[1]) - 1)
        return Constant(math.pi) if name.lower() == "pi" else Element(0) if name.lower() in ("x", "xi", "x_i") else None

    def leaves(self, name: str) -> tuple[int, ...]:
        """The coordinates under a variable or a group."""
        if name in self.groups:
            return tuple(index for member in self.groups[name] for index in self.leaves(member))
        return (self._slots[name],)


def _names_and_reduces(formula: str) -> tuple[list[str], bool]:
    """The names after any heading that are not functions, and whether x is used as a vector."""
    tokens = tokenize(formula)
    equals = [k for k, token in enumerate(tokens) if token[:2] == ("sign", "=")]
    body = tokens[equals[0] + 1 :] if equals else tokens
    pairs = list(itertools.pairwise(body))
    names = [token.text for token, after in pairs if token.kind == "name" and after.text != "("]
    reduces = any(token.text.lower() in ("sum", "prod", "mean") or after.text == "[" for token, after in pairs)
    return list(dict.fromkeys(names)), reduces


def undeclared_names(formula: str, declared: Sequence[str]) -> list[str]:
    """What would have to be variables for a formula to make sense. A vector x with none declared gets two."""
    names, reduces = _names_and_reduces(formula)
    scope = Scope(declared)
    is_scalar = {"x", "X", "i"} - set(declared) if not reduces else set()
    found = [name for name in names if (scope.meaning(name) is None and not function_named(name)) or name in is_scalar]
    return ["x1", "x2"] if reduces and not found and not declared else found


def implied_variables(formula: str, dim: int | None = None) -> list[str]:
    """The variables of a formula that comes without a list of them: its own names, or x1 … xD."""
    names, reduces = _names_and_reduces(formula)
    numbered = [int(match[1]) for name in names if (match := _NUMBERED.fullmatch(name))]
    own = undeclared_names(formula, ())
    if set(own) - {"x", "X"} and not numbered and not reduces:
        return sorted(own)
    return [f"x{k + 1}" for k in range(dim or min(max(numbered, default=2 if reduces else 1), 100_000) or 1)]
