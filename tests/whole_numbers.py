"""Synthetic linear problems with whole numbers, as matrices for HiGHS and as problems of ours."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from natopti_gui.core.problems.objective_kinds import Batching, CallableObjective
from natopti_gui.core.problems.problem_file import problem_from_document


def linear_text(weights):
    return " + ".join(f"{weight}*x{k}" for k, weight in enumerate(weights.tolist(), start=1) if weight) or "0"


@dataclass(frozen=True, kw_only=True)
class Program:
    """Least costs @ x, for whole x from 0 to `most`, with matrix @ x related to `right` as `signs` say."""

    costs: np.ndarray
    matrix: np.ndarray
    signs: list[str]
    right: np.ndarray
    most: int

    def optimum(self):
        signs = np.array(self.signs)
        rows = LinearConstraint(
            self.matrix, np.where(signs == "<=", -np.inf, self.right), np.where(signs == ">=", np.inf, self.right)
        )
        bounds = Bounds(0, self.most)
        return round(milp(self.costs, constraints=rows, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}).fun)

    def document(self):
        rows = zip(self.matrix, self.signs, self.right, strict=True)
        return {
            "objective": {"formula": linear_text(self.costs)},
            "constraints": [f"{linear_text(row)} {sign} {right}" for row, sign, right in rows],
            "variables": {f"x{k + 1}": {"min": 0, "max": self.most, "integer": True} for k in range(len(self.costs))},
        }

    def as_formulas(self):
        return problem_from_document(self.document(), Path(), "linear")

    def as_black_box(self, function=None):
        """`function` takes rows of points."""
        objective = CallableObjective(function=function or (lambda x: x @ self.costs), vectorized=Batching.ROWS)
        return dataclasses.replace(self.as_formulas(), objective=objective)

    def as_penalised_black_box(self):
        """The constraints are hidden in the objective too. Only for those with <=."""

        def penalised(x):
            return x @ self.costs + 100 * np.maximum(x @ self.matrix.T - self.right, 0).sum(axis=1)

        return dataclasses.replace(self.as_black_box(penalised), constraints=())


def knapsack(seed, items=30):
    random = np.random.RandomState(seed)
    weights = random.randint(5, 60, (1, items))
    right = weights.sum(axis=1) * 3 // 10
    return Program(costs=-random.randint(10, 90, items), matrix=weights, signs=["<="], right=right, most=1)


def _sums_of_rows_and_columns(rows, columns):
    return np.vstack([np.kron(np.eye(rows, dtype=int), [1] * columns), np.kron([1] * rows, np.eye(columns, dtype=int))])


def transport(seed, sources=4, sinks=5):
    random = np.random.RandomState(seed)
    demands = random.randint(10, 40, sinks)
    supplies = random.multinomial(demands.sum() + 10, [1 / sources] * sources)
    return Program(
        costs=random.randint(2, 30, sources * sinks),
        matrix=_sums_of_rows_and_columns(sources, sinks),
        signs=["<="] * sources + ["=="] * sinks,
        right=np.r_[supplies, demands],
        most=40,
    )


def assignment(seed, size=8):
    return Program(
        costs=np.random.RandomState(seed).randint(1, 100, size * size),
        matrix=_sums_of_rows_and_columns(size, size),
        signs=["=="] * 2 * size,
        right=np.ones(2 * size, dtype=int),
        most=1,
    )
