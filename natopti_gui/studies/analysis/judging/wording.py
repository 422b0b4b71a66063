"""Names and numbers inside sentences."""

from collections.abc import Iterable

from natopti_gui.studies.analysis.results import sort_key

_MOST_NAMED = 12


def in_order(names: Iterable[str]) -> list[str]:
    """An order that does not depend on how the methods were listed."""
    return sorted(names, key=lambda name: (sort_key(name), name))


def listed(names: Iterable[str]) -> str:
    """Such as "A, B and C"."""
    parts = in_order(names)
    if len(parts) > _MOST_NAMED:
        parts[_MOST_NAMED - 2 :] = [f"{len(parts) - _MOST_NAMED + 2:,} more"]
    if len(parts) < 2:
        return "".join(parts)
    if any("," in part for part in parts):
        return f"{'; '.join(parts[:-1])}; and {parts[-1]}" if len(parts) > 2 else " and ".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def span_text(numbers: Iterable[float], form: str = ",") -> str:
    """Such as "10" or "8 to 10"."""
    least, *others = sorted(set(numbers))
    return f"{least:{form}} to {others[-1]:{form}}" if others else f"{least:{form}}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
