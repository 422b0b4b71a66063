"""A formula's tree as text that leaves nothing to guess."""

from natopti_gui.base.numbers import exact_text
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Counter, Element, Node, Reduction, Slot
from natopti_gui.core.formula.scope import Scope

_REDUCTION_NAMES = {"+": "sum", "*": "prod", "min": "min", "max": "max"}
# How tightly each kind of term holds together.
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_CHAINS = {"and": _LOGIC, "or": _LOGIC, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


def _tightness(node: Node) -> int:
    match node:
        case Chain(operators):
            return _CHAINS.get(operators[0], _ATOM)
        case Call("pow"):
            return _POWER
        case Call("negate"):
            return _SUM
        case Call(name) if name in nodes.COMPARISONS:
            return _COMPARISON
        case Constant(value) if value < 0:
            return _SUM
    return _ATOM


def formula_text(node: Node, scope: Scope) -> str:
    def inside(operand: Node, tightness: int) -> str:
        text = formula_text(operand, scope)
        return text if _tightness(operand) > tightness else f"({text})"

    def called(name: str, operands: tuple[Node, ...]) -> str:
        return f"{name}({', '.join(formula_text(each, scope) for each in operands)})"

    match node:
        case Constant(value, name):
            return name or exact_text(float(value))
        case Slot(index):
            return scope.names[index]
        case Element(offset):
            return f"x[i{offset:+}]" if offset else "x[i]"
        case Counter():
            return "i"
        case Chosen(name):
            return f"present({name})"
        case Reduction(operator, body):
            return called(_REDUCTION_NAMES[operator], (body,))
        case Call("pow", (base, exponent)):
            return f"{inside(base, _POWER)}^{inside(exponent, _POWER)}"
        case Call("negate", (operand,)):
            return f"-{inside(operand, _POWER)}"
        case Call(name, (left, right)) if name in nodes.COMPARISONS:
            return f"{inside(left, _COMPARISON)} {name} {inside(right, _COMPARISON)}"
        case Call(name, operands):
            return called("ln" if name == "log" else name, operands)
        case Chain(operators, operands) if operators[0] in ("min", "max"):
            return called(operators[0], operands)
        case Chain(operators, operands):
            tightness = _tightness(node)
            gap = "" if tightness == _PRODUCT else " "
            is_negative = isinstance(operands[0], Constant | Call) and _tightness(operands[0]) == _SUM
            parts = [inside(operands[0], _COMPARISON if is_negative else tightness)]
            for operator, operand in zip(operators, operands[1:], strict=True):
                parts += [operator, inside(operand, tightness)]
            return gap.join(parts)
