"""What can be said about a problem without running any of its code."""

import contextlib
import dataclasses
from typing import Any

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import counted
from natopti_gui.core.objectives.surrogate import FEWEST_MEASUREMENTS, Model, averaged, measurements
from natopti_gui.core.problems.objective_kinds import DataObjective, TableObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.design_space import design_space


def check_problem(spec: ProblemSpec) -> dict[str, Any]:
    report: dict[str, Any] = {
        "name": spec.name,
        "goal": "maximize" if spec.maximize else "minimize",
        "objective": spec.objective.kind,
        "variables": spec.names,
        "constraints": len(spec.constraints),
        "runs_code": spec.objective.runs_code,
        "conflict": [],
    }
    if isinstance(spec.objective, TableObjective):
        report["data_rows"] = len(spec.objective.rows)
    if isinstance(spec.objective, DataObjective):
        points, values = averaged(measurements(spec))
        if len(values) >= FEWEST_MEASUREMENTS:
            model = Model(spec.variables, points, values)
            report |= {"cross_validated_error": model.error, "model": model.quality_text}
    if spec.groups:
        space = design_space(spec)
        classes = space.summaries()
        report |= {
            "choices": space.combination_count,
            "classes": len(classes),
            "feasible_classes": sum(each.feasible for each in classes),
            "feasible_choices": sum(each.size for each in classes if each.feasible),
            "class_list": [dataclasses.asdict(each) for each in classes],
        }
    if spec.constraints:
        # Without groups, choices that make too many classes only mean that this test is left out.
        with contextlib.suppress(*[] if spec.groups else [InputError]):
            if not design_space(spec).is_possible:
                report["conflict"] = [each.text for each in design_space(spec).conflict()]
    return report


def report_lines(report: dict[str, Any]) -> list[str]:
    sizes = f"{counted(len(report['variables']), 'variable')}, {counted(report['constraints'], 'constraint')}"
    data = f", {counted(report['data_rows'], 'row')} of data" if "data_rows" in report else ""
    lines = [f"{report['goal'].capitalize()} {report['name']}: {sizes}{data}."]
    if "choices" in report:
        lines.append(
            f"{counted(report['choices'], 'combination')} in "
            f"{counted(report['classes'], 'class', 'classes')}; feasible: "
            f"{counted(report['feasible_classes'], 'class', 'classes')} with "
            f"{counted(report['feasible_choices'], 'combination')}."
        )
    return [*lines, *filter(None, [report.get("model")])]
