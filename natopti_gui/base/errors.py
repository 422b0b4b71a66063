"""The errors that reach users as messages instead of tracebacks."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause; `field` names the setting at fault, if one is."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Notice(UserWarning):
    """Something the user should know that does not stop the work."""


class ObjectiveError(Exception):
    """The user's objective failed; `row` is the point of the batch on which it did."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a misspelt name that offers the nearest one."""
    names = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(str(name).lower()[:100], names, n=1, cutoff=0.5)
    if nearest:
        hint = f" Did you mean '{names[nearest[0]]}'?"
    else:
        hint = f" Known: {', '.join(list(names.values())[:30])}." if names else ""
    return InputError(f"Unknown {kind} '{str(name)[:100]}'.{hint}")


def refuse_unknown_keys(table: Mapping[str, Any], known: Iterable[str], kind: str = "key") -> None:
    names = list(known)
    for key in table:
        if key not in names:
            raise unknown(kind, key, names)


@contextmanager
def about(subject: object, field: str = "") -> Iterator[None]:
    """Say where bad input was found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}", field or error.field) from error
