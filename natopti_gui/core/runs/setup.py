"""A checked, complete and immutable statement of what to run. With a seed, it determines the result."""

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from natopti_gui.base.errors import InputError, Notice, unknown
from natopti_gui.base.fingerprints import fingerprint
from natopti_gui.base.parameters import Parameter, Settings
from natopti_gui.core.engine.improvements import IMPROVEMENTS
from natopti_gui.core.engine.limits import RUN_SETTINGS, check_start_box
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.registry import METHODS, Method, default_method, find_method, parameters_of, why_unfit

MAX_COORDINATES = 100_000_000  # held at once by a round of new points
_IMPROVEMENT_PARAMETERS = {each.name: each for improvement in IMPROVEMENTS for each in improvement.parameters}


@dataclass(frozen=True)
class Setup:
    problem: ProblemSpec
    method: str
    settings: Settings  # every setting that applies, and no other

    @functools.cached_property
    def key(self) -> str:
        return fingerprint([self.problem.key, self.method, dict(self.settings)])

    @property
    def label(self) -> str:
        """Such as SEQ. PSO + NZ."""
        label = METHODS[self.method].label
        for improvement in IMPROVEMENTS:
            if self.settings.get(improvement.id):
                label = improvement.pattern.format(label)
        return label

    def changed_settings(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        declared = {each.name: each for each in settings_of(METHODS[self.method], self.problem)}
        dim = self.problem.dim
        return {name: value for name, value in self.settings.items() if value != declared[name].default_for(dim)}


def why_not_applied(setting: str, method: Method, problem: ProblemSpec) -> str:
    """Why a run setting would do nothing here; empty if it applies."""
    if problem.groups and setting in ("polish", "start_box", "collapse"):
        return "Not for a component tree."
    if setting == "collapse" and not method.can_collapse:
        return f"{method.label} decides for itself when to start afresh."
    return ""


def settings_of(method: Method, problem: ProblemSpec) -> list[Parameter]:
    run_settings = [each for each in RUN_SETTINGS if not why_not_applied(each.name, method, problem)]
    return [*parameters_of(method, problem), *run_settings]


def make_setup(problem: ProblemSpec, method_id: str | None, given: Mapping[str, Any]) -> Setup:
    method = find_method(method_id or default_method(problem))
    if reason := why_unfit(method, problem):
        raise InputError(reason, "method")
    declared = {each.name: each for each in settings_of(method, problem)}
    values = {name: each.default_for(problem.dim) for name, each in declared.items()}
    for name, value in given.items():
        if name not in declared:
            _refuse_if_it_matters(name, value, method, problem, declared)
        elif value is not None:
            values[name] = declared[name].read(value)
    settings = {name: value for name, value in values.items() if value is not None and declared[name].applies(values)}
    if settings.get("random_change") or settings.get("predator"):
        settings.pop("collapse", None)  # both bring a collapsed population back to life
    if "start_box" in settings:
        check_start_box(settings["start_box"], problem.variables)
    if not problem.groups:
        method.check(settings)
        if method.round_size(settings) * problem.dim > MAX_COORDINATES:
            raise InputError(f"A round of new points may hold at most {MAX_COORDINATES:,} numbers.", "population")
    return Setup(problem, method.id, settings)


def _refuse_if_it_matters(
    name: str, value: Any, method: Method, problem: ProblemSpec, declared: Mapping[str, Parameter]
) -> None:
    known = {each.name: each for each in RUN_SETTINGS} | _IMPROVEMENT_PARAMETERS
    if name not in known:
        raise unknown(f"parameter of {method.id},", name, declared)
    if value is None or known[name].read(value) == known[name].default:
        return
    if name not in _IMPROVEMENT_PARAMETERS:
        if name != "collapse":
            raise InputError(f"{name}: {why_not_applied(name, method, problem)}", name)
        return
    owner = next(each for each in IMPROVEMENTS if known[name] in each.parameters)
    reason = method.why_not(owner.id, problem) or f"{method.label} has no velocities."
    if owner.id not in method.built_in or problem.groups:
        raise InputError(f"{name} does not fit {method.id}. {reason}", name)
    warnings.warn(f"{name} changes nothing. {reason}", Notice, stacklevel=2)
