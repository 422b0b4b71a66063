"""Benchmark suites: one name for all their functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.core.problems.functions import FUNCTIONS
from natopti_gui.core.problems.simple import has_bbob
from natopti_gui.studies.plan.sweeps import values_of


@dataclass(frozen=True, kw_only=True)
class Suite:
    """The built-in functions whose ids begin with the suite's own, as bbob-1 does."""

    id: str
    name: str
    is_installed: Callable[[], bool]

    @property
    def functions(self) -> list[str]:
        return [id for id in FUNCTIONS if id.rpartition("-")[0] == self.id]

    @property
    def title(self) -> str:
        return f"{self.name}: all {len(self.functions)} functions"


SUITES = {each.id: each for each in (Suite(id="bbob", name="BBOB", is_installed=has_bbob),)}


def find_suite(name: Any) -> Suite:
    suite = SUITES.get(str(name).strip().lower())
    if suite is None:
        raise unknown("suite", name, SUITES)
    return suite


def with_functions(entry: Mapping[str, Any]) -> Mapping[str, Any]:
    """A [[problems]] entry with its suite's functions in place of the suite."""
    if "suite" not in entry:
        return entry
    if others := [key for key in ("function", "formula", "file") if key in entry]:
        raise InputError(f"A suite stands in place of {others[0]}: give only one of the two.", "suite")
    functions = [id for name in values_of("suite", entry["suite"]) for id in find_suite(name).functions]
    return {"function": functions, **{key: value for key, value in entry.items() if key != "suite"}}
