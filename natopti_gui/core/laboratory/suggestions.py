"""The next experiments to make, from the measurements so far. The data file is the whole state."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import counted
from natopti_gui.base.parameters import Whole
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.objectives.surrogate import FEWEST_MEASUREMENTS, Model, averaged, features, measurements
from natopti_gui.core.problems.objective_kinds import DataObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.sampler import Sampler
from natopti_gui.core.trees.steps import mutate

COUNT = Whole("count", default=10, low=1, high=1000, label="Experiments", help="How many experiments to propose.")
_LISTED_WHOLE = 5000  # a space with no more recipes than this is searched in full
_CANDIDATES = 1200
_PARENTS = 8
_DARING = 1.0  # how many of the model's errors a typical distance from all measurements is worth


@dataclass(frozen=True)
class Proposal:
    """The next experiments, and what there is to say about them."""

    points: Array
    predicted: Array | None  # None before there is a model
    notes: list[str]


def suggest(spec: ProblemSpec, count: int, seed: int, pulse: Callable[[], None] = lambda: None) -> Proposal:
    if not isinstance(spec.objective, DataObjective):
        raise InputError(
            'To suggest experiments, the objective must be measurements: data = "file.csv" and target = "column".'
        )
    rows = measurements(spec)
    sampler = Sampler(spec, np.random.default_rng([seed, len(rows)]), pulse)
    for point in rows[:, :-1]:
        sampler.take(point)
    points, values = averaged(rows)
    unmeasured = int(np.isnan(rows[:, -1]).sum())
    without_value = f", {unmeasured:,} without a value" if unmeasured else ""
    notes = [f"{counted(len(rows), 'experiment')} so far{without_value}."]
    if len(values) < FEWEST_MEASUREMENTS or np.ptp(values) == 0:
        chosen = _spread_out(spec, _random_points(sampler, 4 * count), rows[:, :-1], count)
        predicted = None
        notes.append("There is too little data for a model yet, so these are spread over the possibilities.")
    else:
        losses = -values if spec.maximize else values
        candidates = _candidates(sampler, points[losses.argsort()[:_PARENTS]], count)
        chosen = _most_promising(spec, candidates, tried=rows[:, :-1], points=points, losses=losses, count=count)
        model = Model(spec.variables, points, values)
        predicted = model.values(chosen) if len(chosen) else np.empty(0)
        notes.append(model.quality_text)
    if len(chosen) < count:
        notes.append(
            f"Only {len(chosen)} untried experiments are left." if len(chosen) else "No untried experiment is left."
        )
    return Proposal(chosen, predicted, notes)


def _random_points(sampler: Sampler, count: int) -> Array:
    recipes = itertools.islice(iter(sampler.fresh, None), count)
    return np.array([recipe.point for recipe in recipes]).reshape(-1, sampler.tree.dim)


def _candidates(sampler: Sampler, parents: Array, count: int) -> Array:
    """Every untried recipe of a small space; of a large one, offspring of the best recipes and random ones."""
    space = sampler.space
    tree = sampler.tree
    random = sampler.random
    if all(variable.is_discrete for variable in tree.variables) and space.combination_count <= _LISTED_WHOLE:
        listed = list(itertools.islice(space.every_point(), _LISTED_WHOLE + 1))
        if len(listed) <= _LISTED_WHOLE:
            points = np.array([tree.point(*recipe) for recipe in listed])
            feasible = build_problem(space.spec).constraints.violations(points) == 0
            return points[feasible & np.array([sampler.take(point) for point in points])]
    offspring = []
    for parent in itertools.islice(itertools.cycle(parents), _CANDIDATES + count):
        combination = tree.combination_of(parent)
        if not tree.allows(combination) or not space.allows(combination):
            continue  # a measurement from outside today's limits still teaches the model
        if random.random() < 0.5:
            combination = sampler.cross(combination, sampler.draw_combination())
        polytope = sampler.polytope(combination)
        inherited = parent[tree.quantities(combination)]
        drawn = sampler.draw_amounts(combination)
        start = polytope.pulled_back(drawn, np.where(inherited != 0, inherited, drawn))
        offspring.append(sampler.offer(combination, mutate(polytope, start, random)))
    return np.vstack([*(recipe.point for recipe in offspring if recipe), _random_points(sampler, _CANDIDATES + count)])


def _gaps(places: Array, tried: Array) -> Array:
    from scipy.spatial import KDTree

    return np.asarray(KDTree(tried).query(places)[0]) if len(tried) else np.full(len(places), 1e9)


def _pick(places: Array, gaps: Array, merit: Callable[[Array], Array], count: int) -> list[int]:
    """One at a time, each pick counting as tried for the next, so that a batch does not bunch up."""
    picked: list[int] = []
    for _ in range(min(count, len(places))):
        merits = merit(gaps)
        merits[picked] = -np.inf
        picked.append(int(merits.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(places - places[picked[-1]], axis=1))
    return picked


def _spread_out(spec: ProblemSpec, candidates: Array, tried: Array, count: int) -> Array:
    places = features(spec.variables, candidates)
    gaps = _gaps(places, features(spec.variables, tried))
    # Distance counts only up to a point, or corners would crowd out the priors and weights.
    enough = np.linalg.norm(places.std(axis=0)) if len(places) else 0.0
    return candidates[_pick(places, gaps, lambda gaps: np.minimum(gaps, enough), count)]


def _most_promising(
    spec: ProblemSpec, candidates: Array, *, tried: Array, points: Array, losses: Array, count: int
) -> Array:
    """A good prediction counts, and so does being far from all that was tried.

    Ranks keep outliers from ruling the model.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    if not len(candidates):
        return candidates
    model = Model(spec.variables, points, ndtri((rankdata(losses) - 0.5) / len(losses)))
    predicted = model.values(candidates)
    places = features(spec.variables, candidates)
    gaps = _gaps(places, features(spec.variables, tried))
    worth = _DARING * model.error / max(float(np.median(gaps)), 1e-12)
    return candidates[_pick(places, gaps, lambda gaps: worth * gaps - predicted, count)]
