"""How a results file of each earlier format reaches the next. Only a write migrates a file."""

from natopti_gui.studies.storage.schema import FORMAT, FORMER_JOBS, LABELS

_FROM_FORMAT = {
    1: ("ALTER TABLE cells ADD COLUMN revision INTEGER NOT NULL DEFAULT 1", LABELS, FORMER_JOBS),
}


def migration_from(stored_format: int) -> list[str]:
    """The statements that bring a file to the present format, to be run in one transaction."""
    steps = [statement for each in range(stored_format, FORMAT) for statement in _FROM_FORMAT[each]]
    return [*steps, f"PRAGMA user_version = {FORMAT}"]
