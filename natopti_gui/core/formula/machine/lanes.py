"""Arithmetic on LLVM vectors of doubles, with sines and cosines that work on all lanes at once."""

import math
from collections.abc import Iterable
from typing import Any

from llvmlite import ir

Value = Any  # an LLVM vector of doubles; a scalar is a vector of one

_LANE = ir.IntType(32)
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "floor": "floor", "ceil": "ceil", "round": "rint", "trunc": "trunc"}
# What LLVM, or Numba, calls a function that the C library knows by another name or not so well.
_LIBRARY_NAMES = {name: f"llvm.{name}.f64" for name in ("sin", "cos", "exp", "log", "log10", "log2", "pow")}
_LIBRARY_NAMES["gamma"] = "numba_gamma"
# Sums of these are π to 115 bits; the first two are short, so that their products with a count of half turns are exact.
_PI_PARTS = (3.1415926218032837, 3.1786509424591713e-08, 1.2246467991473532e-16)
_LARGEST_FAST_ANGLE = 1e7
# (sin r − r)/r³ as a polynomial in r², for |r| ≤ π/2: the Taylor series, economised with Chebyshev's polynomials.
_SINE_SERIES = (
    -0.16666666666666666,
    0.008333333333333316,
    -0.00019841269841254988,
    2.7557319219166305e-06,
    -2.5052107617351496e-08,
    1.6058977333565464e-10,
    -7.643970918220543e-13,
    2.731451956591656e-15,
)


def constant(value: float, width: int) -> Value:
    return ir.Constant(ir.VectorType(ir.DoubleType(), width), [float(value)] * width)


def _declared(module: Any, name: str, value_type: Any, arguments: int) -> Any:
    if name not in module.globals:
        function = ir.Function(module, ir.FunctionType(value_type, [value_type] * arguments), name)
        function.attributes.add("readnone")
        function.attributes.add("nounwind")
    return module.globals[name]


class Lanes:
    """Writes operations on vectors. With `is_compact`, long ones are called and not repeated."""

    def __init__(self, builder: Any, *, is_compact: bool) -> None:
        self._builder = builder
        self._is_compact = is_compact

    def rearranged(self, value: Value, filler: float, lanes: Iterable[int]) -> Value:
        """The given lanes of `value`; those beyond its end hold `filler`."""
        picks = [min(lane, value.type.count) for lane in lanes]
        mask = ir.Constant(ir.VectorType(_LANE, len(picks)), picks)
        return self._builder.shuffle_vector(value, constant(filler, value.type.count), mask)

    def from_scalars(self, scalars: list[Any]) -> Value:
        vector = constant(0, len(scalars))
        for lane, scalar in enumerate(scalars):
            vector = self._builder.insert_element(vector, scalar, _LANE(lane))
        return vector

    def scalar(self, value: Value, lane: int = 0) -> Any:
        return self._builder.extract_element(value, _LANE(lane))

    def apply(self, name: str, *operands: Value) -> Value:
        build = self._builder
        first = operands[0]
        zero = constant(0, first.type.count)
        one = constant(1, first.type.count)
        match name:
            case "+" | "-" | "*" | "/":
                return {"+": build.fadd, "-": build.fsub, "*": build.fmul, "/": build.fdiv}[name](*operands)
            case "negate":
                return build.fneg(first)
            case "<" | "<=" | ">" | ">=" | "==" | "!=":
                return self._unless_nan(build.select(self._is(name, *operands), one, zero), *operands)
            case "min" | "max":
                return self._unless_nan(
                    build.select(self._is("<" if name == "min" else ">", *operands), *operands), *operands
                )
            case "if":
                return self._unless_nan(build.select(self._is("!=", first, zero), *operands[1:]), first)
            case "and" | "or":
                truths = [self.apply("!=", each, zero) for each in operands]
                return self.apply("min" if name == "and" else "max", *truths)
            case "not":
                return self.apply("==", first, zero)
            case "sign":
                return build.fsub(self.apply(">", first, zero), self.apply("<", first, zero))
            case "mod":
                rest = build.frem(*operands)
                wrong_side = self._is("<", build.fmul(self.apply("sign", rest), operands[1]), zero)
                return build.select(wrong_side, build.fadd(rest, operands[1]), rest)
            case _ if name in _INTRINSICS:
                return self._intrinsic(_INTRINSICS[name], first)
        if name in ("sin", "cos") or (self._is_compact and first.type.count > 1):
            return build.call(self._routine(name, first.type, len(operands)), operands)
        return self._from_library(name, *operands)

    def whole_power(self, base: Value, exponent: int) -> Value:
        if exponent < 0:
            return self._builder.fdiv(constant(1, base.type.count), self.whole_power(base, -exponent))
        if exponent < 2:
            return base if exponent else constant(1, base.type.count)
        half = self.whole_power(base, exponent // 2)
        square = self._builder.fmul(half, half)
        return self._builder.fmul(square, base) if exponent % 2 else square

    def _is(self, sign: str, left: Value, right: Value) -> Value:
        return self._builder.fcmp_ordered(sign, left, right)

    def _unless_nan(self, value: Value, *inputs: Value) -> Value:
        """An invalid input must not hide behind a comparison."""
        invalid = self._builder.fcmp_unordered("uno", inputs[0], inputs[-1])
        return self._builder.select(invalid, constant(math.nan, value.type.count), value)

    def _intrinsic(self, name: str, *operands: Value) -> Value:
        vector = operands[0].type
        function = _declared(self._builder.module, f"llvm.{name}.v{vector.count}f64", vector, len(operands))
        return self._builder.call(function, operands)

    def _from_library(self, name: str, *operands: Value) -> Value:
        function = _declared(self._builder.module, _LIBRARY_NAMES.get(name, name), ir.DoubleType(), len(operands))
        lanes = range(operands[0].type.count)
        return self.from_scalars(
            [self._builder.call(function, [self.scalar(each, lane) for each in operands]) for lane in lanes]
        )

    def _routine(self, name: str, vector: Any, arguments: int) -> Any:
        """A function on whole vectors, written once for each width."""
        routine = _declared(self._builder.module, f"{name}.{vector.count}", vector, arguments)
        if routine.is_declaration:
            routine.linkage = "internal"
            routine.attributes.add("noinline" if vector.count == 1 or self._is_compact else "alwaysinline")
            body = Lanes(ir.IRBuilder(routine.append_basic_block()), is_compact=self._is_compact)
            if name in ("sin", "cos"):
                body._write_sine(name, routine.args[0])
            else:
                body._builder.ret(body._from_library(name, *routine.args))
        return routine

    def _write_sine(self, name: str, angle: Value) -> None:
        """Take whole half turns off the angle, then sum the sine's series. Huge angles go to the C library."""
        build = self._builder
        width = angle.type.count
        huge = self._is(">", self.apply("abs", angle), constant(_LARGEST_FAST_ANGLE, width))
        mask = build.bitcast(huge, ir.IntType(width))
        with build.if_then(build.icmp_unsigned("!=", mask, mask.type(0)), likely=False):
            build.ret(self._from_library(name, angle))

        def multiply_add(left: Value, factor: float | Value, addend: float | Value) -> Value:
            operands = (constant(each, width) if isinstance(each, float) else each for each in (factor, addend))
            return self._intrinsic("fmuladd", left, *operands)

        phase = 0.5 if name == "cos" else 0.0
        turns = self._intrinsic("rint", multiply_add(angle, 1 / math.pi, phase))
        taken = build.fsub(turns, constant(phase, width))
        rest = angle
        for part in _PI_PARTS:
            rest = multiply_add(taken, -part, rest)
        # In pairs (Estrin's scheme), so that few steps wait for one another.
        square = power = build.fmul(rest, rest)
        terms = [constant(coefficient, width) for coefficient in _SINE_SERIES]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            terms = [multiply_add(high, power, low) for low, high in pairs] + terms[len(terms) // 2 * 2 :]
            power = build.fmul(power, power)
        sine = multiply_add(terms[0], build.fmul(square, rest), rest)
        for sign, limit in ((">", constant(1, width)), ("<", constant(-1, width))):
            sine = build.select(self._is(sign, sine, limit), limit, sine)
        half = build.fmul(turns, constant(0.5, width))
        build.ret(build.select(self._is("==", half, self._intrinsic("rint", half)), sine, build.fneg(sine)))
