"""Every table and figure by name, written in the format that a file's ending asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from natopti_gui.base.errors import InputError
from natopti_gui.report import figure_files, table_files
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis.charts import FigureOptions, build_figure
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.iohprofiler import write_iohprofiler
from natopti_gui.studies.analysis.run_tables import curves_sheet, runs_sheet
from natopti_gui.studies.analysis.summary import BY_CELL, summary_sheet
from natopti_gui.studies.storage.store import Store

TABLES = ("runs", "summary", "curves", "comparison", "tests", "improvements")


@dataclass(frozen=True)
class ExportOptions:
    table: str = "summary"
    measure: str = "mean"
    control: str | None = None
    group_by: Sequence[str] = BY_CELL
    figure: FigureOptions = field(default_factory=FigureOptions)
    decimal_comma: bool = False


def build_sheet(comparison: Comparison, store: Store, choices: ExportOptions) -> Sheet:
    results = comparison.results
    builders = {
        "runs": lambda: runs_sheet(results, store),
        "summary": lambda: summary_sheet(results, choices.group_by),
        "curves": lambda: curves_sheet(results, store),
        "comparison": lambda: comparison.sheet(choices.measure, choices.control),
        "tests": lambda: comparison.tests_sheet(choices.control),
        "improvements": comparison.improvements_sheet,
    }
    return builders[choices.table]()


def export(comparison: Comparison, store: Store, choices: ExportOptions, path: Path) -> None:
    ending = path.suffix.lower()
    if path.resolve() == store.path.resolve():
        raise InputError("That is the results file itself. Choose another name.")
    if ending in table_files.ENDINGS:
        table_files.write_sheet(build_sheet(comparison, store, choices), path, choices.decimal_comma)
    elif ending in figure_files.ENDINGS:
        figure_files.write_figure(build_figure(comparison, store, choices.figure), path)
    elif ending in (".zip", ".ioh"):
        write_iohprofiler(comparison.results, store, path)
    else:
        tables, figures = ", ".join(table_files.ENDINGS), ", ".join(figure_files.ENDINGS)
        raise InputError(
            f"{path.name} must end in {tables} (a table), {figures} (a figure), or .zip or .ioh (IOHprofiler)."
        )
