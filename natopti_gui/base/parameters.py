"""Declared settings. Forms, help, validation and the manual's tables all come from these."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.base.numbers import exact_text, parse_number, parse_whole

Settings = Mapping[str, Any]
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Needs:
    """When a parameter applies, and what to say when it does not."""

    holds: Callable[[Settings], bool]
    reason: str


def needs(name: str, *values: Any) -> Needs:
    """Applies when the setting `name` has one of `values`, or without any, when it is switched on."""
    if values:
        return Needs(lambda settings: settings.get(name) in values, f"Only when {name} is {' or '.join(values)}.")
    return Needs(lambda settings: bool(settings.get(name)), f"Only with {name.replace('_', ' ')}.")


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Literal["number", "whole", "switch", "choice", "box"]
    default: Any  # None leaves it unset; a function gives it from the dimension
    help: str
    low: float = -math.inf
    high: float = math.inf
    words: tuple[str, ...] = ()  # a choice's options, or what a number may be replaced with
    aliases: Mapping[str, str] = field(default_factory=dict)
    label: str = ""
    blank: str = "none"  # what leaving it unset means
    advanced: bool = False
    needs: Needs | None = None
    tune: tuple[float, float] | None = None  # the part of a number's range that is worth searching

    @property
    def title(self) -> str:
        return self.label or self.name.replace("_", " ").capitalize()

    def default_for(self, dim: int) -> Any:
        return self.default(dim) if callable(self.default) else self.default

    def applies(self, settings: Settings) -> bool:
        return self.needs is None or self.needs.holds(settings)

    @property
    def range_text(self) -> str:
        if self.kind == "switch":
            return "true or false"
        if self.kind == "choice":
            return ", ".join(self.words)
        if self.kind == "box":
            return "LOW:HIGH, once or for each variable"
        low, high = (f"{end:,.0f}" if self.kind == "whole" else f"{end:g}" for end in (self.low, self.high))
        span = (
            "any number" if math.isinf(self.low) else f"{low} or more" if math.isinf(self.high) else f"{low} to {high}"
        )
        return ", or ".join((span, *self.words))

    def read(self, given: Any) -> Any:
        """The checked value of something typed, or read from a file."""
        try:
            return self._read(given)
        except InputError as error:
            raise InputError(f"{self.name}: {error}", self.name) from None

    def _read(self, given: Any) -> Any:
        word = exact_text(given).strip().lower()
        word = self.aliases.get(word, word)
        if word in self.words:
            return word
        if self.kind == "choice":
            raise unknown("option", given, self.words)
        if self.kind == "switch":
            if word not in _TRUTHS:
                raise InputError(f"'{given}' is neither true nor false")
            return _TRUTHS[word]
        if self.kind == "box":
            return " ".join(f"{exact_text(low)}:{exact_text(high)}" for low, high in parse_box(given))
        try:
            number = parse_whole(given) if self.kind == "whole" else parse_number(given)
        except InputError as error:
            raise InputError(f"{error}; it takes {self.range_text}") from None
        if not self.low <= number <= self.high or math.isinf(number):
            raise InputError(f"{exact_text(number)} is out of range; it takes {self.range_text}")
        return number


def parse_box(given: Any) -> list[tuple[float, float]]:
    """Pairs of bounds from `LO:HI LO:HI …`, from one pair, or from a list of pairs."""
    if isinstance(given, str):
        text = re.sub(r"\s*:\s*", ":", given.strip())
        parts = [part for part in re.split(r"[\s;]+|,\s+", text) if part]
        if len(parts) == 1 and text.count(":") > 1:
            parts = text.split(",")
        pairs: Any = [part.split(":") for part in parts]
    else:
        pairs = given.tolist() if isinstance(given, np.ndarray) else given
        if isinstance(pairs, list | tuple) and len(pairs) == 2 and np.isscalar(pairs[0]):
            pairs = [pairs]
    is_list = isinstance(pairs, list | tuple) and len(pairs) > 0
    if not is_list or not all(isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2 for pair in pairs):
        raise InputError(f"'{str(given)[:60]}' is not a lower and an upper bound, such as -5:5")
    return [
        (-math.inf if low is None else parse_number(low), math.inf if high is None else parse_number(high))
        for low, high in pairs
    ]
