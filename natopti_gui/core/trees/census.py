"""What counting a problem's combinations shows: its classes, and the constraints that cannot hold together."""

from dataclasses import dataclass

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import counted
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.declarations import is_tree
from natopti_gui.core.trees.design_space import ClassSummary, design_space

_MOST_TESTED = 1000  # variables; the test's memory grows with their square


@dataclass(frozen=True)
class Census:
    """A tree's classes, smallest first."""

    classes: tuple[ClassSummary, ...]

    @property
    def combinations(self) -> int:
        return sum(each.size for each in self.classes)

    @property
    def feasible_classes(self) -> int:
        return sum(each.feasible for each in self.classes)

    @property
    def feasible_combinations(self) -> int:
        return sum(each.size for each in self.classes if each.feasible)

    @property
    def text(self) -> str:
        return (
            f"{counted(self.combinations, 'combination')} in {counted(len(self.classes), 'class', 'classes')}; "
            f"feasible: {counted(self.feasible_classes, 'class', 'classes')} with "
            f"{counted(self.feasible_combinations, 'combination')}."
        )


def census_of(spec: ProblemSpec) -> Census | None:
    """None for a problem without a tree."""
    return Census(tuple(design_space(spec).summaries())) if is_tree(spec) else None


def conflicting_constraints(spec: ProblemSpec) -> tuple[str, ...]:
    """Linear constraints that no point meets together, none of which can be left out."""
    if not spec.constraints or (spec.dim > _MOST_TESTED and not is_tree(spec)):
        return ()
    try:
        space = design_space(spec)
        return () if space.is_possible else tuple(each.text for each in space.conflict())
    except InputError:
        if is_tree(spec):
            raise
        return ()  # its choices make too many classes, which only means that this test is left out
