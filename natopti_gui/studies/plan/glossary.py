"""What the abbreviations in methods' labels stand for."""

import re
from collections.abc import Iterable

from natopti_gui.core.engine.improvements import IMPROVEMENTS, Improvement
from natopti_gui.core.runs.registry import METHODS

# The field knows these, so a printed table or figure is spared them.
_WELL_KNOWN = ("AUTO", "CMA-ES", "DE", "ES", "GA", "PSO", "RANDOM")


def abbreviation_of(improvement: Improvement) -> str:
    return improvement.pattern.format("").strip(" +")


def improvement_help(improvement: Improvement) -> str:
    return (
        f"{improvement.parameters[0].help}\nIn labels it is {abbreviation_of(improvement)}, as in "
        f"{improvement.pattern.format('PSO')}.\nSource: {improvement.source}."
    )


def _mentions(text: str, words: str) -> bool:
    return words in text and re.search(rf"(?<![\w-]){re.escape(words)}(?![\w-])", text) is not None


def _meanings(text: str) -> dict[str, str]:
    found = {}
    for method in sorted(METHODS.values(), key=lambda each: -len(each.label)):
        if _mentions(text, method.label):
            text = text.replace(method.label, " ")  # or the PSO of Niche PSO would be found too
            if method.name.replace(" ", "") != method.label.replace(" ", ""):
                found[method.label] = method.name
    for improvement in IMPROVEMENTS:
        if _mentions(text, improvement.pattern.format("").strip()):
            found[abbreviation_of(improvement)] = improvement.name
    return found


def explanation(text: str) -> str:
    """A line for each abbreviation in a label or a title, for a tooltip."""
    return "\n".join(f"{short}: {meaning}" for short, meaning in _meanings(text).items())


def explained(text: str) -> str:
    """The text, with its explanation below it."""
    return f"{text}\n{explanation(text)}".strip()


def key_to(labels: Iterable[str]) -> str:
    """One sentence that explains the less known abbreviations in these labels; empty if there are none."""
    meanings = _meanings("\n".join(labels))
    parts = [f"{short}: {meanings[short]}" for short in sorted(meanings) if short not in _WELL_KNOWN]
    return "; ".join(parts) + "." if parts else ""
