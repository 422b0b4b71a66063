"""Štefan's (2011) two-level search: a genetic step among combinations, then a continuous step inside each."""

import collections
import functools

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Find, Search
from natopti_gui.core.trees.sampler import Recipe, Sampler
from natopti_gui.core.trees.steps import STEPS
from natopti_gui.core.trees.tree import Combination

BEST_RECIPES = 20
_TRIES = 3
_REMEMBERED = 10  # recipes of each combination, so that one which comes back goes on where it left off
_Slot = tuple[Recipe | None, Recipe | None]  # a new recipe, and the old one that stays if the new is missing or worse


def _by_key(recipes: list[Recipe]) -> list[Recipe]:
    return sorted(dict.fromkeys(recipes), key=lambda recipe: recipe.key)


class _TwoLevel:
    def __init__(self, search: Search, settings: Settings, method: str) -> None:
        self._search, self._settings, self._size = search, settings, settings["population"]
        self._sampler = Sampler(search.problem.spec, search.random, search.supervisor.go_on)
        self._step = STEPS[method](self._sampler, settings, search.stream)
        self._known: dict[Combination, list[Recipe]] = collections.defaultdict(list)
        self._population: list[Recipe] = []
        self._best: list[Recipe] = []

    def run(self) -> None:
        slots: list[_Slot] = [(None, None)] * self._size
        while True:
            slots = self._topped_up(slots)
            self._evaluate([new for new, _ in slots if new])
            stayers = [min(filter(None, slot), key=lambda recipe: recipe.key) for slot in slots if any(slot)]
            self._population = _by_key(self._population[: self._settings["discrete_elite"]] + stayers)[: self._size]
            self._search.next_iteration()
            counts = collections.Counter(self._next_combinations())
            slots = [slot for combination, count in counts.items() for slot in self._breed(combination, count)]

    def _topped_up(self, slots: list[_Slot]) -> list[_Slot]:
        """Places that breeding could not fill go to untried recipes, so that a small space gets used up."""
        wanted = self._size // 4 + 1 - sum(new is not None for new, _ in slots)
        fresh = [self._sampler.fresh() for _ in range(max(wanted, sum(not any(slot) for slot in slots)))]
        slots = [*filter(any, slots), *((recipe, None) for recipe in fresh if recipe)]
        if not any(new for new, _ in slots):
            if not self._search.evaluations:
                raise InputError("No recipe was found that meets the nonlinear constraints.")
            self._search.converge("Every feasible recipe that could be found has been evaluated.")
        return slots

    def _evaluate(self, recipes: list[Recipe]) -> None:
        search = self._search
        search.show(functools.partial(self._scene, recipes))
        try:
            search.evaluate(np.array([recipe.point for recipe in recipes]))
        finally:  # also when the budget ends inside the batch
            for recipe, key in zip(recipes, search.latest_keys, strict=False):
                recipe.key = float(key)
                known = self._known[recipe.combination]
                known[:] = _by_key([*known, recipe])[:_REMEMBERED]
            self._best = _by_key(self._best + recipes)[:BEST_RECIPES]
            search.optima = [Find(recipe.point, recipe.key) for recipe in self._best if recipe.key < np.inf]

    def _next_combinations(self) -> list[Combination]:
        parents, select = self._population, self._step.select
        elite = [recipe.combination for recipe in parents[: self._settings["discrete_elite"]]]
        crossed = round((self._size - len(elite)) * self._settings["discrete_crossover"])
        children = [
            self._sampler.cross(select(parents).combination, select(parents).combination) for _ in range(crossed)
        ]
        return elite + children + [self._sampler.draw_combination() for _ in range(self._size - len(elite) - crossed)]

    def _breed(self, combination: Combination, count: int) -> list[_Slot]:
        sampler, polytope = self._sampler, self._sampler.polytope(combination)
        parents = self._known.get(combination, [])
        slots: list[_Slot] = [(None, parent) for parent in parents[: self._step.survivors(count)]]
        for place in range(len(slots), count):
            recipe = rival = None
            for attempt in range(_TRIES if len(polytope.basis) else 1):
                if parents and len(polytope.basis) and attempt < _TRIES - 1:
                    child = self._step.breed(polytope, parents, place)
                    if child and (recipe := sampler.offer(combination, child.amounts)):
                        recipe.lineage, rival = child.lineage, child.rival
                else:
                    recipe = sampler.offer(combination, sampler.draw_amounts(combination))
                if recipe:
                    break
            slots.append((recipe, rival) if recipe else (None, parents[place] if place < len(parents) else None))
        return slots

    def _scene(self, fallback: list[Recipe]) -> Scene:
        recipes = self._population or fallback
        combinations = {recipe.combination for recipe in recipes}
        return Scene(np.array([recipe.point for recipe in recipes]), gauges={"combinations": len(combinations)})


def search_tree(search: Search, settings: Settings, method: str) -> None:
    with search.supervisor.clock.stopped():
        two_level = _TwoLevel(search, settings, method)
    two_level.run()
