"""A place in a formula's tokens, and the errors that point at one."""

from collections.abc import Sequence
from typing import NoReturn

from natopti_gui.core.formula.syntax.doubts import excerpt
from natopti_gui.core.formula.tokens import FormulaError, Token, TokenKind


class Cursor:
    """Walks through a formula's tokens."""

    def __init__(self, formula: str, tokens: Sequence[Token]) -> None:
        self._formula = formula
        self._tokens = tokens
        self.place = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self.place + ahead, len(self._tokens) - 1)]

    @property
    def is_at_end(self) -> bool:
        return self.peek().kind == TokenKind.END

    def sees(self, *signs: str) -> bool:
        return self.peek().is_sign(*signs)

    def take(self) -> Token:
        token = self.peek()
        self.place += 1
        return token

    def quote(self, first: Token, last: Token) -> str:
        """What the user wrote from one token to another."""
        return excerpt(self._formula[first.start : last.end])

    def close(self, opening: Token) -> None:
        if self.is_at_end:
            self.fail("This bracket is never closed", opening)
        if not self.sees(")" if opening.text == "(" else "]"):
            self.fail_here()
        self.take()

    def fail(self, reason: str, token: Token) -> NoReturn:
        raise FormulaError(reason, self._formula, token.start, token.end)

    def fail_here(self) -> NoReturn:
        """The next token cannot stand where it does."""
        before, token, after = (self.peek(ahead) for ahead in (-1, 0, 1))
        if self.sees(",") and before.kind == after.kind == TokenKind.NUMBER:
            self.fail(f"Write decimals with a point: {before.text}.{after.text}", token)
        if token.kind in (TokenKind.NAME, TokenKind.NUMBER):
            self.fail(f"An operator is missing: write {before.text}*{token.text} for a product", token)
        if self.sees("%"):
            self.fail("Write a remainder as mod(a, b), and a percentage as a fraction", token)
        if self.sees(")", "]"):
            self.fail("This bracket was never opened", token)
        self.fail(f"'{token.written}' is unexpected here", token)
