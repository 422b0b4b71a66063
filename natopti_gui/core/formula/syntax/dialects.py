"""Formulas that are valid both here and in Excel or MATLAB, but mean something else there."""

import itertools
from collections.abc import Sequence

from natopti_gui.core.formula.syntax.doubts import Doubts
from natopti_gui.core.formula.syntax.functions import function_named
from natopti_gui.core.formula.syntax.spellings import has_semicolons
from natopti_gui.core.formula.tokens import Token, TokenKind


class Dialect:
    """Where a formula seems to come from. It is always read by our rules, with a note where theirs differ."""

    def __init__(self, formula: str, tokens: Sequence[Token], doubts: Doubts) -> None:
        self._doubts = doubts
        self._calls = [token.text for token, after in itertools.pairwise(tokens) if after.is_sign("(")]
        has_capitals = any(name.isupper() and (function_named(name) or name == "PI") for name in self._calls)
        is_fortran = any(_is_fortran(token) for token in tokens)
        self.is_excel = formula.lstrip().startswith("=") or has_semicolons(tokens) or (has_capitals and not is_fortran)
        self._is_matlab = "@(" in formula or any(token.written in (".^", ".*", "./") for token in tokens)

    def check_logarithm(self, token: Token) -> None:
        if token.text.lower() != "log":
            return
        if self.is_excel:
            reason = "in Excel it has base 10"
        elif "ln" in map(str.lower, self._calls):
            reason = "beside ln it may mean base 10"
        else:
            return
        self._doubts.add(f"{token.text}(…) was read as the natural logarithm, but {reason}. Write ln(…) or log10(…).")

    def check_atan2(self) -> None:
        if self.is_excel:
            self._doubts.add(
                "ATAN2 was read as taking y first and then x, but Excel takes x first. "
                "If the formula comes from Excel, exchange the two."
            )

    def check_negated_power(self, base: str, exponent: str) -> None:
        if self.is_excel:
            self._doubts.add(
                f"-{base}^{exponent} was read as -({base}^{exponent}), but Excel reads (-{base})^{exponent}. "
                "Write the brackets that you mean."
            )

    def check_tower(self) -> None:
        if self.is_excel or self._is_matlab:
            program = "Excel" if self.is_excel else "MATLAB"
            self._doubts.add(
                f"a^b^c was read as a^(b^c), but {program} reads (a^b)^c. Write the brackets that you mean."
            )


def _is_fortran(token: Token) -> bool:
    if token.kind == TokenKind.NUMBER:
        return "d" in token.written.lower()
    return token.kind == TokenKind.SIGN and (token.written == "**" or token.written.count(".") == 2)
