"""What the reading of a formula was unsure of."""

from dataclasses import dataclass, field

_MOST_NOTES = 8


@dataclass
class Doubts:
    """Collects the places where a formula may mean something else than it was taken to."""

    notes: list[str] = field(default_factory=list)
    is_corrected: bool = False  # release 1 took it to mean something else

    def add(self, note: str) -> None:
        if note not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(note)


def excerpt(text: str, most: int = 60) -> str:
    """On one line, and short enough to quote."""
    text = " ".join(text[: 4 * most].split())
    return text if len(text) <= most else text[: most - 1] + "…"
