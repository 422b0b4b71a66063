"""Ordering, choosing and replacing individuals."""

import math

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.rng import below, uniform
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, copy_into


@kernel
def sort_by(keys: Array, indices: Array) -> None:
    """Put the indices in order of their keys (Shell's method, which needs no memory)."""
    gap = len(indices)
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for i in range(gap, len(indices)):
            moved = indices[i]
            j = i
            while j >= gap and keys[indices[j - gap]] > keys[moved]:
                indices[j] = indices[j - gap]
                j -= gap
            indices[j] = moved


@kernel
def rank(keys: Array, order: Array) -> None:
    """Fill `order` with the indices, best first."""
    for i in range(len(order)):
        order[i] = i
    sort_by(keys, order)


@kernel
def best_of(keys: Array) -> int:
    best = 0
    for i in range(len(keys)):
        if keys[i] < keys[best]:
            best = i
    return best


@kernel
def tournament(rng: Array, keys: Array, size: int) -> int:
    """The best of `size` individuals, drawn with replacement."""
    winner = below(rng, len(keys))
    for _ in range(size - 1):
        rival = below(rng, len(keys))
        if keys[rival] < keys[winner]:
            winner = rival
    return winner


@kernel
def build_wheel(keys: Array, order: Array, by_rank: bool, wheel: Array) -> None:
    """Running totals of the weights, best first: the rank from the end, or the lead over the worst usable value."""
    best = keys[order[0]]
    worst = best
    for i in order:
        if keys[i] <= LARGEST_PLAIN_KEY:
            worst = keys[i]
    by_rank = by_rank or not 0 < worst - best < math.inf
    total = 0.0
    for place in range(len(order)):
        if by_rank:
            total += len(order) - place
        else:
            total += max((worst - keys[order[place]]) / (worst - best), 0.0)
        wheel[place] = total


@kernel
def spin(rng: Array, wheel: Array) -> int:
    """Roulette selection (Štefan 2011, equation 2.1): a place, with a probability in proportion to its weight."""
    mark = uniform(rng) * wheel[-1]
    low = 0
    high = len(wheel) - 1
    while low < high:
        middle = (low + high) // 2
        if wheel[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def put(points: Array, keys: Array, i: int, point: Array, key: float) -> None:
    """Row i takes the point and its key."""
    copy_into(points[i], point)
    keys[i] = key


@kernel
def keep_better(points: Array, keys: Array, i: int, point: Array, key: float) -> None:
    """A tie goes to the newcomer, so that a population can cross a plateau."""
    if key <= keys[i]:
        put(points, keys, i, point=point, key=key)
