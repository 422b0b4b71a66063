"""A score as a table's cell, the same way up or down."""

from collections.abc import Iterable

from natopti_gui.base.numbers import counted
from natopti_gui.report.notation import Notation
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis.judging.standings import Score
from natopti_gui.studies.analysis.statistics import Difference


def telling_notation(scores: Iterable[Score], notation: Notation, most_digits: int) -> Notation:
    """With as many digits as it takes for results that do not tie to read differently."""
    values = list({score.merit[1]: score.value for score in scores if score.value is not None}.values())
    while notation.digits < most_digits and len({notation.text(value) for value in values}) < len(values):
        notation = Notation(notation.style, notation.digits + 1)
    return notation


def annotate(sheet: Sheet, cell: tuple[int, int], score: Score, test: Difference | None) -> None:
    sheet.tips[cell] = counted(score.runs, "run")
    if score.unusable:
        sheet.remarks[cell] = f"{score.runs - score.unusable} of {score.runs}"
        sheet.tips[cell] += f", of which {score.unusable} found no usable point"
    if test:
        sheet.marks[cell] = test.mark
        sheet.tips[cell] += (
            f". Against the control: {test.verdict}, p = {test.p:.2g}, effect size A = {test.effect:.2f}"
        )
