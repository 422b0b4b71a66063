"""One run, from a setup and a seed to its outcome. The window, the command line and workers all come here."""

import contextlib
import functools
import math
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import counted
from natopti_gui.base.rng import draw_seed
from natopti_gui.core.engine import ledger
from natopti_gui.core.engine.search import Ended, Search, Watcher
from natopti_gui.core.objectives.journal import Journal, interrupted_seed
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.objectives.surrogate import Model
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.registry import METHODS
from natopti_gui.core.runs.setup import Setup

_POLISH_SHARE = 0.1


def choose_seed(setup: Setup) -> int:
    """A new seed, unless a slow objective's run was interrupted: then its seed, so that it resumes."""
    seed = interrupted_seed(setup.key) if setup.problem.objective.runs_code else None
    return draw_seed() if seed is None else seed


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def execute(setup: Setup, seed: int, watcher: Watcher | None = None) -> Outcome:
    problem = build_problem(setup.problem)
    with contextlib.ExitStack() as stack:
        evaluator = stack.enter_context(problem.open_evaluator())
        journal = Journal(evaluator, setup.key, seed) if setup.problem.objective.runs_code else None
        if METHODS[setup.method].uses_linear_algebra and not setup.problem.objective.function:
            stack.enter_context(_thread_pools().limit(limits=1))  # more threads are slower here, and round differently
        search = Search(problem, journal or evaluator, setup.settings, seed, watcher or Watcher())
        try:
            with contextlib.suppress(Ended):
                _search(search, setup)
            with search.untimed():
                search.watcher.ended(search)
        except KeyboardInterrupt as error:
            search.escaped = error
        finally:
            search.release()
    if isinstance(search.escaped, KeyboardInterrupt) and watcher and watcher.survives_ctrl_c:
        search.interrupt("stopped", "Stopped by Ctrl+C.")
    elif search.escaped:
        raise search.escaped
    if journal and journal.reused:
        search.notes.append(f"Resumed: {counted(journal.reused, 'evaluation')} came from the interrupted run.")
    outcome = outcome_of(search, setup)
    if journal and outcome.status not in ("stopped", "failed"):
        journal.discard()
    return outcome


def _search(search: Search, setup: Setup) -> None:
    method = METHODS[setup.method]
    if setup.problem.groups:
        from natopti_gui.core.trees.two_level import search_tree

        search_tree(search, setup.settings, method.id)
    elif setup.settings["polish"]:
        from natopti_gui.core.methods.local.polish import polish

        with search.portion(search.remaining * (1 - _POLISH_SHARE)):
            method.search(search, setup.settings)
        before = search.evaluations, search.best_value
        try:
            polish(search, search.best)
        finally:
            spent = counted(search.evaluations - before[0], "evaluation")
            search.notes.append(f"The polish took {spent}, from the value {before[1]:.10g}.")
        search.converge("The local polish found no further gain.")
    else:
        method.search(search, setup.settings)


def _ending(search: Search) -> tuple[str, str]:
    tally = search.tally
    if search.interruption and search.interruption[0] != "time":
        return search.interruption
    if math.isinf(search.best_key):
        if search.interruption and not search.evaluations:
            return "no-finite-value", f"{search.interruption[1]} No evaluation had finished."
        return "no-finite-value", f"None of {counted(search.evaluations, 'evaluation')} gave a finite value."
    if tally["best_violation"] > 0:
        return "infeasible", f"No feasible point was found. The least violation is {tally['best_violation']:.6g}."
    if search.interruption:
        return search.interruption
    if tally["halt"] == ledger.ON_TARGET:
        return "target", "The target was reached."
    if tally["halt"] == ledger.COLLAPSED and search.remaining:
        return "converged", search.collapsed_reason or "The population has collapsed to one point."
    return "budget", "The budget is spent." if tally["iteration"] < tally[
        "iteration_limit"
    ] else "The iteration limit was reached."


def outcome_of(search: Search, setup: Setup) -> Outcome:
    tally, problem = search.tally, search.problem
    point = problem.space.decode(search.best[None])[0] if search.evaluations else np.empty(0)
    succeeded = bool(tally["success_evaluations"])
    return Outcome(
        *_ending(search),
        seed=search.seed,
        best=search.best_value,
        point=point,
        evaluations=search.evaluations,
        iterations=int(tally["iteration"]),
        invalid=int(tally["invalid"]),
        violation=float(tally["best_violation"]),
        seconds=search.seconds,
        optimum=problem.optimum,
        succeeded=succeeded if "target" in setup.settings or problem.optimum is not None else None,
        success_evaluations=int(tally["success_evaluations"]) if succeeded else None,
        success_iterations=int(tally["success_iteration"]) if succeeded else None,
        curve=search.curve,
        details=_details(search, point),
    )


def _bound_notes(spec: ProblemSpec, point: Array) -> list[str]:
    """A fit's bounds are usually guesses, and one that holds a variable back spoils it silently."""
    if spec.objective.kind != "fit":
        return []
    pairs = zip(spec.variables, point.tolist(), strict=False)
    held = [
        each.name
        for each, value in pairs
        if each.low < each.high and any(math.isclose(value, end) for end in (each.low, each.high))
    ]
    return [f"At a bound: {', '.join(held)}. Wider bounds may give a better fit."] if held else []


def _details(search: Search, point: Array) -> dict[str, Any]:
    problem = search.problem
    details: dict[str, Any] = {"notes": search.notes + _bound_notes(problem.spec, point)}
    if isinstance(problem.instant, Model):
        details["notes"].append(problem.instant.quality_text)
    if problem.constraints and len(point):
        slacks = zip(problem.constraints.items, problem.constraints.slacks(point[None])[0].tolist(), strict=True)
        details["slacks"] = [[each.text, slack, slack >= -each.tolerance] for each, slack in slacks]
    sign = float(search.tally["sign"])
    details["optima"] = [[problem.space.decode(place[None])[0].tolist(), sign * key] for place, key in search.optima]
    return {name: value for name, value in details.items() if value}
