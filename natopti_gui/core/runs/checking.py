"""What can be said about a problem without running any of its code."""

from dataclasses import dataclass

from natopti_gui.base.numbers import counted
from natopti_gui.core.objectives.surrogate import FEWEST_MEASUREMENTS, Model, averaged, measurements
from natopti_gui.core.problems.objective_kinds import DataObjective, TableObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.census import Census, census_of, conflicting_constraints


@dataclass(frozen=True)
class ModelQuality:
    """How well a model of the measurements predicts those that it has not seen."""

    error: float
    text: str


@dataclass(frozen=True, kw_only=True)
class CheckReport:
    """What a check of a problem found."""

    problem: ProblemSpec
    data_rows: int | None
    model: ModelQuality | None
    census: Census | None
    conflict: tuple[str, ...]  # constraints that cannot hold together

    @property
    def headline(self) -> str:
        problem = self.problem
        sizes = [counted(problem.dim, "variable"), counted(len(problem.constraints), "constraint")]
        if self.data_rows is not None:
            sizes.append(f"{counted(self.data_rows, 'row')} of data")
        return f"{'Maximize' if problem.maximize else 'Minimize'} {problem.name}: {', '.join(sizes)}."


def check_problem(spec: ProblemSpec) -> CheckReport:
    return CheckReport(
        problem=spec,
        data_rows=len(spec.objective.rows) if isinstance(spec.objective, TableObjective) else None,
        model=_model_quality(spec),
        census=census_of(spec),
        conflict=conflicting_constraints(spec),
    )


def _model_quality(spec: ProblemSpec) -> ModelQuality | None:
    if not isinstance(spec.objective, DataObjective):
        return None
    points, values = averaged(measurements(spec))
    if len(values) < FEWEST_MEASUREMENTS:
        return None
    model = Model(spec.variables, points, values)
    return ModelQuality(model.error, model.quality_text)
