"""The words of a setting, as numbers that kernels can compare."""

from enum import IntEnum


class WordEnum(IntEnum):
    """An enum whose member ONE_POINT stands for a setting's word `one-point`."""

    @classmethod
    def words(cls) -> tuple[str, ...]:
        return tuple(member.name.lower().replace("_", "-") for member in cls)

    @classmethod
    def code(cls, word: str) -> int:
        """A plain int, which a record can hold and Numba recognises quickly in a state."""
        return cls[word.upper().replace("-", "_")].value
