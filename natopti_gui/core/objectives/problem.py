"""A problem made ready to be evaluated."""

import functools
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from natopti_gui.core.objectives import built_in, callables, command, fit, python_file, surrogate
from natopti_gui.core.objectives.evaluator import Evaluator, SafeEvaluator
from natopti_gui.core.problems.constraints import Constraints
from natopti_gui.core.problems.space import Space
from natopti_gui.core.problems.spec import ProblemSpec


class Problem:
    def __init__(self, spec: ProblemSpec) -> None:
        self.spec = spec
        self.constraints = Constraints(spec)
        self.space = Space(spec, self.constraints)

    @functools.cached_property
    def safe_evaluator(self) -> SafeEvaluator | None:
        """The objective, if it runs no code of the user's and so may be evaluated freely, as for a landscape."""
        build = {
            "function": built_in.function_objective,
            "formula": built_in.formula_objective,
            "fit": fit.Fit,
            "data": surrogate.model_objective,
        }.get(self.spec.objective.kind)
        return build(self.spec) if build else None

    @property
    def address(self) -> int:
        """Of machine code that the compiled loop can call directly, or 0."""
        direct = self.safe_evaluator and self.space.is_identity and not self.constraints
        return self.safe_evaluator.address if self.safe_evaluator and direct else 0

    @functools.cached_property
    def optimum(self) -> float | None:
        """The best value, where it is known. Only measures of success and plots use it; no method does."""
        if self.spec.objective.kind == "function" and self.safe_evaluator:
            return self.safe_evaluator.optimum
        return self.spec.best_known

    @functools.cached_property
    def optimum_positions(self) -> np.ndarray:
        points = (
            self.safe_evaluator.optimum_points if self.spec.objective.kind == "function" and self.safe_evaluator else ()
        )
        return np.array([self.space.encode(np.array(point)) for point in points]).reshape(-1, self.space.dim)

    def open_evaluator(self) -> AbstractContextManager[Evaluator]:
        if self.safe_evaluator:
            return nullcontext(self.safe_evaluator)
        if self.spec.objective.kind == "callable":
            return nullcontext(callables.CallableEvaluator(self.spec))
        return (python_file.PythonEvaluator if self.spec.objective.kind == "python" else command.CommandEvaluator)(
            self.spec
        )


@functools.lru_cache(maxsize=64)
def _remembered(spec: ProblemSpec) -> Problem:
    return Problem(spec)


def build_problem(spec: ProblemSpec) -> Problem:
    return Problem(spec) if spec.objective.function else _remembered(spec)
