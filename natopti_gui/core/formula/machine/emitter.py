"""Turns formula trees into machine code through LLVM. No Python source is made or run."""

import functools
import math
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from natopti_gui.base import numba_internals
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.machine.lanes import Lanes, Value, constant
from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Counter, Element, Node, Reduction, Slot

_WIDTH = 16  # the same on every processor, so that sums round alike; wide, so that one point alone keeps it busy
_NEUTRAL = {"+": 0.0, "*": 1.0, "min": math.inf, "max": -math.inf}
_INDEX = ir.IntType(64)
_SIGNATURE = types.void(types.voidptr, types.int64, types.voidptr)


def build_function(trees: tuple[Node, ...], width: int) -> Any:
    """A Numba cfunc of (points, how many, values), for points of `width` numbers."""

    @intrinsic
    def body(_typing: Any, points: Any, count: Any, values: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            source, target = (builder.bitcast(arguments[k], ir.DoubleType().as_pointer()) for k in (0, 2))
            with numba_internals.for_range(builder, arguments[1]) as row:
                point = builder.gep(source, [builder.mul(row.index, _INDEX(width))])
                results = builder.gep(target, [builder.mul(row.index, _INDEX(len(trees)))])
                emitter = _Emitter(context, builder, point)
                for k, tree in enumerate(trees):
                    builder.store(emitter.lanes.scalar(emitter.emit(tree)), builder.gep(results, [_INDEX(k)]))
            return context.get_dummy_value()

        return _SIGNATURE, emit

    return numba.cfunc(_SIGNATURE, error_model="numpy")(lambda points, count, values: body(points, count, values))


class _Emitter:
    def __init__(self, context: Any, builder: Any, point: Any) -> None:
        self.lanes = Lanes(context, builder)
        self._builder, self._point = builder, point
        self._hoisted: dict[int, Value] = {}

    def emit(self, node: Node, start: Any = _INDEX(0), width: int = 1) -> Value:  # noqa: B008
        """The node's values for `width` successive i from `start`."""
        if id(node) in self._hoisted:
            return self.lanes.rearranged(self._hoisted[id(node)], 0, [0] * width)
        match node:
            case Constant(value):
                return constant(value, width)
            case Slot(index):
                return self._load(_INDEX(index), 1)
            case Element(offset):
                return self._load(self._builder.add(start, _INDEX(offset)), width)
            case Counter():
                first = self.lanes.from_scalars([self._builder.sitofp(start, ir.DoubleType())] * width)
                return self.lanes.apply("+", first, ir.Constant(first.type, [k + 1.0 for k in range(width)]))
            case Chosen(_, indices):
                present = [self.lanes.apply("!=", self.emit(Slot(index)), constant(0, 1)) for index in indices]
                return functools.reduce(functools.partial(self.lanes.apply, "max"), present)
            case Call("pow", (base, Constant(exponent))) if exponent in range(-16, 17):
                return self.lanes.whole_power(self.emit(base, start, width), int(exponent))
            case Call(name, operands):
                return self.lanes.apply(name, *[self.emit(each, start, width) for each in operands])
            case Chain(operators, operands):
                value = self.emit(operands[0], start, width)
                for operator, operand in zip(operators, operands[1:], strict=True):
                    value = self.lanes.apply(operator, value, self.emit(operand, start, width))
                return value
            case Reduction():
                return self._reduce(node)

    def _load(self, index: Any, width: int) -> Value:
        address = self._builder.gep(self._point, [index])
        return self._builder.load(self._builder.bitcast(address, constant(0, width).type.as_pointer()), align=8)

    def _hoist(self, node: Node) -> None:
        """Work out before the loop whatever does not change inside it."""
        if isinstance(node, Constant):
            return
        if not nodes.varies_with_i(node):
            self._hoisted[id(node)] = self.emit(node)
        elif isinstance(node, Call | Chain):
            for operand in node.operands:
                self._hoist(operand)

    def _reduce(self, node: Reduction) -> Value:
        build = self._builder
        self._hoist(node.body)
        blocks, rest = divmod(node.stop - node.first, _WIDTH)
        neutral, join = _NEUTRAL[node.operator], functools.partial(self.lanes.apply, node.operator)
        total = constant(neutral, _WIDTH)
        if rest:
            total = self.lanes.rearranged(self.emit(node.body, _INDEX(node.stop - rest), rest), neutral, range(_WIDTH))
        if blocks:
            running = numba_internals.alloca_once_value(build, total)
            with numba_internals.for_range(build, _INDEX(blocks)) as block:
                start = build.add(build.mul(block.index, _INDEX(_WIDTH)), _INDEX(node.first))
                build.store(join(build.load(running), self.emit(node.body, start, _WIDTH)), running)
            total = build.load(running)
        while half := total.type.count // 2:
            total = join(*(self.lanes.rearranged(total, neutral, range(first, first + half)) for first in (0, half)))
        return total
