"""Coverage-guided fuzzing of the parser. With atheris installed: python fuzz_formulas.py -max_total_time=120"""

import contextlib
import sys

import atheris

with atheris.instrument_imports(include=["natopti_gui"]):
    from natopti_gui.core.formula.implied import implied_variables
    from natopti_gui.core.formula.linear import linear_form
    from natopti_gui.core.formula.parser import parse, read_constraint_formula, read_objective_formula
    from natopti_gui.core.formula.scope import Scope
    from natopti_gui.core.formula.syntax.functions import FUNCTIONS
    from natopti_gui.core.formula.tokens import FormulaError

SCOPE = Scope(["a", "b", "s", "k₁"], ["t", "d", "E"], {"s": ["u", "v"]}, {"g": ["a", "b"]})
WORDS = [
    *(f"{name}(" for name in FUNCTIONS),
    *("x[i+1]", "x[2]", "x(1)", '"u"', "==", "<=", "1e308", "0", "²", "π", "−", "pi", "x1", "k₁", "PI()", "@(x)"),
    *("1.0D-3", "2d0", "0,5", "5%", "_dp", ".^", ".*", ".lt.", ".and.", " and ", " or ", "not ", "~", "&&", "e^-"),
]


def try_one(data):
    words = "".join(WORDS[byte % len(WORDS)] if byte > 127 else chr(byte) for byte in data)
    for text in (words, data.decode(errors="replace")):
        with contextlib.suppress(FormulaError):
            implied_variables(text)
            linear_form(parse(text, SCOPE))
            read_objective_formula(text, SCOPE)
        with contextlib.suppress(FormulaError):
            read_constraint_formula(text, SCOPE)


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
