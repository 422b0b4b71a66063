"""Finds out from a few values whether variables act on their own, and if they do, searches along each."""

import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.methods.local.line_search import Sweeper
from natopti_gui.core.methods.local.probe import Probe

_VARIABLES_TESTED = 8
_PAIRS_TESTED = 24
_LEAST_INTERACTION = 1e-11  # of the keys' size; less is rounding
_EXCHANGES = 4  # in a thorough test; two variables that interact part in half of them

# Turns on one line, where effects add up.
_SURVEY = 3
_FIRST_TURNS = 12  # for the bottom of the nearest dip
_ROUGH_TURNS = 16  # for deeper dips, if a turn may take several places
_MOST_LAST_TURNS = 30  # for the last digits
_LAST_SHARE = 0.2

# Evaluations on one line in a sweep, where they do not.
_FEWEST_ON_A_LINE = 6
_USUAL_ON_A_LINE = 60
_COUPLED_TURNS = 7  # after the survey, if a turn may take several places
_PLANNED_SWEEPS = 3
_AMPLE_SHARE = 0.25  # of a planned sweep, where that is more than the usual
_IDLE_SWEEPS = 2  # in a row, after which sweeping ends
_LEAST_JUMP = 0.02  # of a range, without which a sweep is idle: a descent makes small moves far better


def with_exchanges(random: np.random.Generator, pair: Array, count: int) -> Array:
    """Two points, and then `count` pairs in which they have exchanged a random half of their variables."""
    dim = pair.shape[1]
    return np.vstack([pair, *(np.where(random.permutation(dim) < dim // 2, pair, pair[::-1]) for _ in range(count))])


def sums_agree(keys: Array) -> bool:
    """Whether each pair's keys have the same sum, as they do if effects add up. Equal keys show nothing."""
    size = np.abs(keys).max()
    if size > LARGEST_PLAIN_KEY:
        return False
    return bool(np.ptp(keys[::2] + keys[1::2]) <= _LEAST_INTERACTION * size < np.ptp(keys))


def _adds_up_from_best(probe: Probe) -> bool:
    search = probe.search
    pair = np.array([search.best, search.random.uniform(search.low, search.high)])
    return sums_agree(probe.evaluate(with_exchanges(search.random, pair, _EXCHANGES)))


def interaction_share(probe: Probe) -> float:
    """The share of sampled pairs of variables whose effects do not simply add up."""
    search = probe.search
    first, second = search.random.uniform(search.low, search.high, (2, search.dim))
    order = search.random.permutation(search.dim)[:_VARIABLES_TESTED]
    pairs = [(a, b) for a in range(len(order)) for b in range(a)][:_PAIRS_TESTED]
    eye = np.arange(search.dim) == order[:, None]
    masks = np.vstack([np.zeros(search.dim, dtype=bool), eye, *(eye[a] | eye[b] for a, b in pairs)])
    keys = np.minimum(probe.evaluate(np.where(masks, second, first)), LARGEST_PLAIN_KEY)
    effects = keys[1 : len(order) + 1] - keys[0]
    surplus = keys[len(order) + 1 :] - keys[0] - [effects[a] + effects[b] for a, b in pairs]
    return float(np.mean(np.abs(surplus) > _LEAST_INTERACTION * np.abs(keys).max())) if effects.any() else 1.0


def sweep_additive(probe: Probe, *, thriftily: bool) -> bool:
    """Each line is a problem of its own: the nearest dip first, then deeper ones, and the last digits last.

    It plans for all that remains, one place at a time if `thriftily`, which saves evaluations and costs time.
    It returns False, early, if the effects turn out not to add up after all.
    """
    search = probe.search
    sweeper = Sweeper(probe, additive=True)
    sweeper.sweep(_SURVEY)
    for number in range(_FIRST_TURNS):
        if number == _FIRST_TURNS // 2 and not _adds_up_from_best(probe):
            return False
        sweeper.sweep(1)
    on_a_line = search.remaining // search.dim
    last_turns = min(_MOST_LAST_TURNS, math.ceil(_LAST_SHARE * (on_a_line / probe.workers + _FIRST_TURNS)))
    on_a_line -= last_turns * probe.workers
    at_once = 1 if thriftily else max(1, on_a_line // _ROUGH_TURNS)
    sweeper.sweep(on_a_line - on_a_line % probe.filled(at_once), at_once=at_once, roughly=True)
    for _ in range(2 * _MOST_LAST_TURNS):  # the lines that are done leave their turns to the others
        if not sweeper.polish():
            break
    return True


def sweep_coupled(probe: Probe, *, thriftily: bool) -> None:
    """Where few variables interact, each sweep looks at the lines anew, until sweeps find no other dip."""
    planned = probe.search.remaining // (probe.search.dim * _PLANNED_SWEEPS)
    on_a_line = max(min(planned, _USUAL_ON_A_LINE), int(_AMPLE_SHARE * planned), _FEWEST_ON_A_LINE)
    at_once = 1 if thriftily else max(1, on_a_line // (2 * _COUPLED_TURNS))
    sweeper = Sweeper(probe, additive=False)
    idle = 0
    while idle < _IDLE_SWEEPS:
        before = sweeper.position.copy()
        sweeper.sweep(on_a_line, at_once=at_once)
        has_jumped = (np.abs(sweeper.position - before) >= _LEAST_JUMP * probe.widths).any()
        idle = 0 if has_jumped else idle + 1
