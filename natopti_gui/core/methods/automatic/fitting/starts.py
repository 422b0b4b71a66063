"""Where a fit's descents begin. Its bounds are mostly guesses, far wider than what the data allow."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.search import Search
from natopti_gui.core.formula.roles import Scale, Shift, scales_in, shifts_in
from natopti_gui.core.objectives.fit import Fit

_DEPTHS = (0, 2, 3, 3, 4, 6, 10)  # the powers of ten, down from the bounds, that one start's sizes may span
_TRUST = (0.0, 0.9, 1.0)  # the odds, in one start, that a parameter is drawn to suit the data
_LENGTHS = (-2.3, 0.3)  # powers of ten of a column's extent, over which a rate acts
_WIDTHS = (-2.3, -0.5)  # the same for a peak
_POSITIVE = 0.5  # the odds that a start takes all that it can as positive, as most models are written


class Starts:
    """Draws sizes evenly on a log scale, peaks inside the data, and rates and widths to suit the data's extent."""

    def __init__(self, search: Search, fit: Fit) -> None:
        self._search = search
        self._inputs = fit.inputs
        self._spans = np.ptp(fit.inputs, axis=0)
        self._largest = np.abs(fit.inputs).max(axis=0)
        space = search.problem.space
        self._is_even = np.array([axis.log or bool(axis.choices) for axis in space.axes])
        count = search.problem.spec.dim
        roles: list[Scale | Shift] = [*scales_in(fit.tree, count), *shifts_in(fit.tree, count)]
        by_parameter = {role.parameter: role for role in roles}
        self._roles = {
            axis: by_parameter[index]
            for axis, index in enumerate(space.indices)
            if index in by_parameter and not space.axes[axis].choices
        }
        widths = [role for role in self._roles.values() if isinstance(role, Scale) and role.origin is not None]
        self._peaks = list({width.origin: width for width in widths}.values())

    def draw(self, count: int) -> Array:
        search = self._search
        random = search.random
        low = search.start_low
        high = search.start_high
        shape = (count, search.dim)
        least = np.clip(0, low, high)
        is_positive = (random.random(shape) < 0.5) | (random.random((count, 1)) < _POSITIVE)
        ends = np.where((is_positive & (high > least)) | (low == least), high, low)
        depths = random.choice(_DEPTHS, (count, 1))
        positions = least + (ends - least) * 10 ** (-depths * random.random(shape))
        positions = np.where(self._is_even | (depths == 0), low + (high - low) * random.random(shape), positions)
        trust = random.choice(_TRUST, count)
        for axis, role in self._roles.items():
            if search.problem.space.axes[axis].log:
                suited = np.log10(self._suited(role, np.ones(count)))
            else:
                suited = self._suited(role, np.sign(ends[:, axis]))
            is_taken = (low[axis] <= suited) & (suited <= high[axis]) & (random.random(count) < trust)
            positions[is_taken, axis] = suited[is_taken]
        return positions

    def _suited(self, role: Scale | Shift, signs: Array) -> Array:
        random = self._search.random
        if isinstance(role, Shift):
            places = self._inputs[random.integers(len(self._inputs), size=len(signs)), role.column]
            gap = self._spans[role.column] / len(self._inputs)
            return role.sign * (places + gap * random.uniform(-0.5, 0.5, len(signs)))
        if role.origin is None:
            lengths = self._largest[role.column] * 10 ** random.uniform(*_LENGTHS, len(signs))
        else:
            lengths = self._spans[role.column] * 10 ** random.uniform(*_WIDTHS, len(signs))
        return signs * lengths**role.power

    @property
    def can_split(self) -> bool:
        return len(self._peaks) > 1

    def split(self, position: Array, count: int) -> Array:
        """Copies in which two peaks share the place of one, which may have been covering both."""
        search = self._search
        space = search.problem.space
        points = np.repeat(space.decode(position[None]), count, axis=0)
        for point in points:
            kept, moved = (self._peaks[k] for k in search.random.choice(len(self._peaks), 2, replace=False))
            place = point[kept.origin]
            width = np.abs(point[kept.parameter]) ** (1 / kept.power)
            for peak, side in ((kept, -1), (moved, 1)):
                point[peak.origin] = place + side * width * search.random.uniform(0.2, 0.8)
                narrower = (width * search.random.uniform(0.3, 0.8)) ** peak.power
                point[peak.parameter] = np.copysign(narrower, point[peak.parameter])
        return space.positions_of(np.nan_to_num(points))

    def vary(self, position: Array, axes: Array, count: int) -> Array:
        """Copies with a few of these axes drawn anew: a fit that is nearly right often has one term astray."""
        search = self._search
        random = search.random
        is_drawn = np.zeros((count, search.dim), dtype=bool)
        firsts = random.integers(len(axes), size=count)
        lengths = random.integers(1, 4, size=count)
        for offset in range(3):  # the parameters of one term usually stand together
            rows = np.flatnonzero(offset < lengths)
            is_drawn[rows, axes[(firsts[rows] + offset) % len(axes)]] = True
        return np.where(is_drawn, self.draw(count), position)

    def steps_from(self, position: Array) -> Array:
        """Its neighbours, one step away in one variable."""
        search = self._search
        steps = search.problem.space.steps
        moves = np.diag(steps)[steps > 0]
        neighbours = position + np.vstack([moves, -moves])
        return neighbours[((search.low <= neighbours) & (neighbours <= search.high)).all(axis=1)]
