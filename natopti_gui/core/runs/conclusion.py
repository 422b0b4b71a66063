"""Makes the outcome of a search that is over."""

import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.search import Search
from natopti_gui.core.objectives.problem import Problem
from natopti_gui.core.objectives.surrogate import Model
from natopti_gui.core.problems.objective_kinds import FitObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.outcome import Optimum, Outcome, Slack
from natopti_gui.core.runs.setup import Setup


def outcome_of(search: Search, setup: Setup) -> Outcome:
    account = search.account
    problem = search.problem
    point = problem.space.decode(account.best[None])[0] if account.evaluations else np.empty(0)
    ending = account.ending()
    can_succeed = "target" in setup.settings or problem.optimum is not None
    return Outcome(
        status=ending.status,
        message=ending.message,
        seed=search.seed,
        best=account.best_value,
        point=point,
        evaluations=account.evaluations,
        iterations=account.iterations,
        invalid=account.invalid,
        violation=account.best_violation,
        seconds=search.supervisor.clock.seconds,
        optimum=problem.optimum,
        succeeded=account.success_evaluations is not None if can_succeed else None,
        success_evaluations=account.success_evaluations,
        success_iterations=account.success_iterations,
        curve=account.curve,
        notes=(*search.notes, *_bound_notes(problem.spec, point), *_model_notes(problem)),
        slacks=_slacks(problem, point),
        optima=_optima(search),
    )


def _bound_notes(spec: ProblemSpec, point: Array) -> list[str]:
    """A fit's bounds are usually guesses, and one that holds a variable back spoils it silently."""
    if not isinstance(spec.objective, FitObjective):
        return []
    held = []
    for variable, value in zip(spec.variables, point.tolist(), strict=False):
        is_at_bound = math.isclose(value, variable.low) or math.isclose(value, variable.high)
        if is_at_bound and variable.low < variable.high:
            held.append(variable.name)
    return [f"At a bound: {', '.join(held)}. Wider bounds may give a better fit."] if held else []


def _model_notes(problem: Problem) -> list[str]:
    evaluator = problem.safe_evaluator
    return [evaluator.quality_text] if isinstance(evaluator, Model) else []


def _slacks(problem: Problem, point: Array) -> tuple[Slack, ...]:
    if not problem.constraints or not len(point):
        return ()
    rooms = problem.constraints.slacks(point[None])[0].tolist()
    return tuple(
        Slack(constraint=constraint.text, room=room, is_met=room >= -constraint.tolerance)
        for constraint, room in zip(problem.constraints.items, rooms, strict=True)
    )


def _optima(search: Search) -> tuple[Optimum, ...]:
    decode = search.problem.space.decode
    return tuple(
        Optimum(point=decode(find.position[None])[0].tolist(), value=search.account.sign * find.key)
        for find in search.optima
    )
