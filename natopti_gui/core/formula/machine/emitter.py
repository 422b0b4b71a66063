"""Writes formula trees as one LLVM function."""

import functools
import math
from collections.abc import Callable, Hashable
from typing import Any

from llvmlite import ir

from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.machine.lanes import Lanes, Value, constant
from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Counter, Element, Node, Reduction, Slot

ENTRY = "formulas"
_WIDTH = 16  # the same on every processor, so that sums round alike; wide, so that one point alone keeps it busy
_LONGEST_BLOCK = 100
_WHOLE_POWERS = range(-16, 17)  # are multiplied out
_NEUTRAL = {"+": 0.0, "*": 1.0, "min": math.inf, "max": -math.inf}
_INDEX = ir.IntType(64)
_NUMBERS = ir.DoubleType().as_pointer()


def write_module(trees: tuple[Node, ...], width: int, *, is_compact: bool) -> Any:
    """A module whose entry is void(points, how many, values), for points of `width` numbers."""
    module = ir.Module()
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [_NUMBERS, _INDEX, _NUMBERS]), ENTRY)
    points, count, values = entry.args
    builder = ir.IRBuilder(entry.append_basic_block())

    def write_row(row: Any, unused: Value) -> Value:
        point = builder.gep(points, [builder.mul(row, _INDEX(width))])
        emitter = _Emitter(builder, point, routines={} if is_compact else None)
        results = builder.gep(values, [builder.mul(row, _INDEX(len(trees)))])
        for place, tree in enumerate(trees):
            builder.store(emitter.lanes.scalar(emitter.emit(tree)), builder.gep(results, [_INDEX(place)]))
            emitter.end_long_block()
        return unused

    with builder.if_then(builder.icmp_signed(">", count, _INDEX(0))):
        _repeat(builder, count, constant(0, 1), write_row)
    builder.ret_void()
    return module


def _repeat(builder: Any, count: Any, first: Value, write_step: Callable[[Any, Value], Value]) -> Value:
    """A loop of at least one turn, in which each step gets its number and what the last one gave."""
    before = builder.block
    loop = builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    turn = builder.phi(_INDEX)
    carried = builder.phi(first.type)
    result = write_step(turn, carried)
    next_turn = builder.add(turn, _INDEX(1))
    for phi, at_first, later in ((turn, _INDEX(0), next_turn), (carried, first, result)):
        phi.add_incoming(at_first, before)
        phi.add_incoming(later, builder.block)
    after = builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", next_turn, count), loop, after)
    builder.position_at_end(after)
    return result


def _shape(node: Node, fixed: dict[int, Node]) -> Hashable:
    """The tree, with a number in place of each part that does not vary with i. Those go into `fixed`, by their id."""
    if not nodes.varies_with_i(node):
        is_repeated = id(node) in fixed
        fixed[id(node)] = node
        return list(fixed).index(id(node)) if is_repeated else len(fixed) - 1
    match node:
        case Call("pow", (base, Constant(exponent))) if exponent in _WHOLE_POWERS:
            return "whole power", exponent, _shape(base, fixed)
        case Call(name, operands):
            return name, tuple(_shape(each, fixed) for each in operands)
        case Chain(operators, operands):
            return operators, tuple(_shape(each, fixed) for each in operands)
    return node


class _Emitter:
    def __init__(self, builder: Any, point: Any, *, routines: dict[Hashable, Any] | None) -> None:
        """With `routines`, reductions that differ only in their fixed parts share one routine there."""
        self.lanes = Lanes(builder, is_compact=routines is not None)
        self._routines = routines
        self._builder = builder
        self._point = point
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
            case Call("pow", (base, Constant(exponent))) if exponent in _WHOLE_POWERS:
                return self.lanes.whole_power(self.emit(base, start, width), int(exponent))
            case Call(name, operands):
                return self.lanes.apply(name, *[self.emit(each, start, width) for each in operands])
            case Chain(operators, operands):
                value = self.emit(operands[0], start, width)
                for operator, operand in zip(operators, operands[1:], strict=True):
                    value = self.lanes.apply(operator, value, self.emit(operand, start, width))
                    self.end_long_block()
                return value
            case Reduction() if self._routines is not None:
                return self._call_reduction(node, self._routines)
            case Reduction():
                self._hoist(node.body)
                return self._reduce(node)

    def end_long_block(self) -> None:
        """The time to choose instructions grows with the square of a block's length."""
        if len(self._builder.block.instructions) > _LONGEST_BLOCK:
            following = self._builder.append_basic_block()
            self._builder.branch(following)
            self._builder.position_at_end(following)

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

    def _call_reduction(self, node: Reduction, routines: dict[Hashable, Any]) -> Value:
        fixed: dict[int, Node] = {}
        shape = (node.operator, node.first, node.stop, _shape(node.body, fixed))
        arguments = [self.emit(part) for part in fixed.values()]
        if shape not in routines:
            scalar = constant(0, 1).type
            signature = ir.FunctionType(scalar, [_NUMBERS, *[scalar] * len(arguments)])
            routine = routines[shape] = ir.Function(self._builder.module, signature, f"reduction.{len(routines)}")
            routine.linkage = "internal"
            body = _Emitter(ir.IRBuilder(routine.append_basic_block()), routine.args[0], routines=routines)
            body._hoisted = dict(zip(fixed, routine.args[1:], strict=True))
            body._builder.ret(body._reduce(node))
        return self._builder.call(routines[shape], [self._point, *arguments])

    def _reduce(self, node: Reduction) -> Value:
        build = self._builder
        blocks, rest = divmod(node.stop - node.first, _WIDTH)
        neutral = _NEUTRAL[node.operator]
        join = functools.partial(self.lanes.apply, node.operator)

        def add_block(block: Any, so_far: Value) -> Value:
            start = build.add(build.mul(block, _INDEX(_WIDTH)), _INDEX(node.first))
            return join(so_far, self.emit(node.body, start, _WIDTH))

        total = constant(neutral, _WIDTH)
        if rest:
            total = self.lanes.rearranged(self.emit(node.body, _INDEX(node.stop - rest), rest), neutral, range(_WIDTH))
        if blocks:
            total = _repeat(build, _INDEX(blocks), total, add_block)
        while half := total.type.count // 2:
            total = join(*(self.lanes.rearranged(total, neutral, range(first, first + half)) for first in (0, half)))
        return total
