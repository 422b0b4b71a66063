"""The functions that a formula may call, and their names in other programs and languages."""

import math
from collections.abc import Callable

from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Chain, Constant, Node

REDUCTIONS = {"sum": "+", "prod": "*", "mean": "+", "min": "min", "max": "max"}
_DEGREE = Constant(math.pi / 180, "(pi/180)")


def _radians(degrees: Node) -> Node:
    return Chain(("*",), (degrees, _DEGREE))


# Functions of one argument that are written with others.
DERIVED: dict[str, Callable[[Node], Node]] = {
    "radians": _radians,
    "degrees": lambda angle: Chain(("/",), (angle, _DEGREE)),
    "sind": lambda degrees: Call("sin", (_radians(degrees),)),
    "cosd": lambda degrees: Call("cos", (_radians(degrees),)),
    "tand": lambda degrees: Call("tan", (_radians(degrees),)),
    "cot": lambda angle: Chain(("/",), (Constant(1.0), Call("tan", (angle,)))),
    "factorial": lambda count: Call("gamma", (Chain(("+",), (count, Constant(1.0))),)),
    "not": lambda truth: Call("not", (truth,)),
    "float": lambda value: value,
}
FUNCTIONS = (*nodes.ARGUMENT_COUNTS, *REDUCTIONS, *DERIVED, "count", "and", "or", "int", "sumsq", "norm")

_OTHER_NAMES = {
    "log": "ln alog dlog",
    "log10": "lg alog10 dlog10",
    "exp": "dexp",
    "sqrt": "dsqrt odmocnina wurzel racine raiz raíz pierwiastek",
    "abs": "fabs dabs",
    "sin": "dsin sen seno",
    "cos": "dcos",
    "tan": "dtan tg",
    "cot": "cotg ctg",
    "asin": "arcsin dasin",
    "acos": "arccos dacos",
    "atan": "arctan arctg datan",
    "atan2": "arctan2 datan2",
    "sinh": "dsinh",
    "cosh": "dcosh",
    "tanh": "dtanh",
    "asinh": "arcsinh",
    "acosh": "arccosh",
    "atanh": "arctanh",
    "sign": "sgn",
    "pow": "power potenz puissance potencia potęga",
    "ceil": "ceiling",
    "trunc": "fix aint dint",
    "mod": "modulo",
    "min": "amin1 dmin1 minimum",
    "max": "amax1 dmax1 maximum",
    "sum": "suma summe somme",
    "prod": "product",
    "mean": "average",
    "if": "where ifelse když wenn si jeżeli",
    "radians": "deg2rad",
    "degrees": "rad2deg",
    "factorial": "fact",
    "float": "dble real",
}
_BY_ANY_NAME = {name: name for name in FUNCTIONS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
# Without its brackets, one of these is a slip. Any other function's name may also be a variable's.
_RESERVED = {*nodes.ARGUMENT_COUNTS, *REDUCTIONS, "count", "ln", "arcsin", "arccos", "arctan", "sgn", "power"} - {
    "trunc"
}


def function_named(name: str) -> str | None:
    return _BY_ANY_NAME.get(name.lower())


def is_reserved(name: str) -> bool:
    return name.lower() in _RESERVED
