"""A tree's classes with their polytopes: what is feasible, and why nothing is."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array
from natopti_gui.core.formula.nodes import Call, Constant, Slot
from natopti_gui.core.problems.feasibility.constraints import Constraint, read_constraints
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.classes import build_classes
from natopti_gui.core.trees.polytope import Polytope
from natopti_gui.core.trees.tree import MOST_CACHED, Combination, Signature, Tree


@dataclass(frozen=True)
class ClassSummary:
    """One class of combinations, as the user is shown it."""

    size: int
    probability: float
    feasible: bool
    example: str


class DesignSpace:
    """Every combination of a tree, by class, with the amounts that each class allows."""

    def __init__(self, spec: ProblemSpec, linear: Sequence[Constraint]) -> None:
        self.spec = spec
        self.tree = Tree(spec, linear)
        self.classes = build_classes(self.tree)
        self.polytope = functools.cache(functools.partial(Polytope, self.tree))
        self.signature_of = functools.lru_cache(maxsize=100_000)(self.tree.signature_of)
        self.polytope_of = functools.lru_cache(maxsize=MOST_CACHED)(lambda each: self.polytope(self.signature_of(each)))

    @property
    def combination_count(self) -> int:
        return sum(subset.count for subset in self.classes.values())

    def is_feasible(self, signature: Signature) -> bool:
        return self.polytope(signature).anchor is not None

    def allows(self, combination: Combination) -> bool:
        return self.polytope_of(combination).anchor is not None

    @property
    def is_possible(self) -> bool:
        return any(map(self.is_feasible, self.classes))

    def require_possible(self) -> None:
        if not self.is_possible:
            texts = "; ".join(f"'{each.text}'" for each in self.conflict())
            raise InputError(
                f"No point is feasible. With the bounds, steps and groups given, these cannot hold together: {texts}."
            )

    def conflict(self) -> list[Constraint]:
        """Constraints that cannot all hold, none of which can be left out."""
        needed = list(self.tree.linear)
        for candidate in self.tree.linear:
            others = [each for each in needed if each is not candidate]
            if not DesignSpace(self.spec, others).is_possible:
                needed = others
        return needed

    def summaries(self) -> list[ClassSummary]:
        found = []
        for signature, subset in self.classes.items():
            example = zip(self.spec.variables, next(subset.combinations(self.spec.dim)), strict=True)
            names = [
                f"{each.name} = {each.choices[code - 1]}" if each.choices else each.name
                for each, code in example
                if code
            ]
            found.append(
                ClassSummary(
                    size=subset.count,
                    probability=subset.mass,
                    feasible=self.is_feasible(signature),
                    example=", ".join(names),
                )
            )
        return sorted(found, key=lambda summary: (summary.size, summary.example))

    def every_point(self) -> Iterator[tuple[Combination, Array]]:
        """Lazily: there may be more than could ever be listed."""
        for signature, subset in self.classes.items():
            if self.is_feasible(signature):
                for amounts in self.polytope(signature).grid():
                    for combination in subset.combinations(self.spec.dim):
                        yield combination, amounts


def _is_about_the_tree(constraint: Constraint, spec: ProblemSpec) -> bool:
    """Linear, with tests only on choices: `support == "silica"` is linear, `amount == 0.5` is not."""
    for term in constraint.linear or ():
        match term:
            case Call(_, (Slot(index), Constant(value))) if not spec.variables[index].choices or value == 0:
                return False
    return constraint.linear is not None


@functools.lru_cache(maxsize=8)
def design_space(spec: ProblemSpec) -> DesignSpace:
    """Other constraints are met by passing over the points that break them."""
    return DesignSpace(spec, [each for each in read_constraints(spec) if _is_about_the_tree(each, spec)])
