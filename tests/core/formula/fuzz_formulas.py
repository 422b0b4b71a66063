"""Coverage-guided fuzzing of the parser. With atheris installed: python fuzz_formulas.py -max_total_time=120"""

import contextlib
import sys

import atheris

with atheris.instrument_imports(include=["natopti_gui"]):
    from natopti_gui.core.formula.linear import linear_form
    from natopti_gui.core.formula.parser import parse, parse_relation
    from natopti_gui.core.formula.scope import FUNCTIONS, Scope, implied_variables
    from natopti_gui.core.formula.tokens import FormulaError

SCOPE = Scope(["a", "b", "s"], ["t"], {"s": ["u", "v"]}, {"g": ["a", "b"]})
WORDS = [*FUNCTIONS, "x[i+1]", "x[2]", '"u"', "==", "<=", "1e308", "0", "²", "π", "−", "pi", "x1"]


def try_one(data):
    words = "".join(WORDS[byte % len(WORDS)] if byte > 127 else chr(byte) for byte in data)
    for text in (words, data.decode(errors="replace")):
        with contextlib.suppress(FormulaError):
            implied_variables(text)
            linear_form(parse(text, SCOPE))
        with contextlib.suppress(FormulaError):
            parse_relation(text, SCOPE)


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
