"""Every table and figure by name, written in the format that a file's ending asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from natopti_gui.base.errors import InputError
from natopti_gui.report import figure_files, table_files
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis.charts import FigureOptions, build_figure
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.iohprofiler import write_iohprofiler
from natopti_gui.studies.analysis.run_tables import curves_sheet, runs_sheet
from natopti_gui.studies.analysis.summary import BY_CELL, Measure, summary_sheet
from natopti_gui.studies.storage.store import Store


class TableKind(StrEnum):
    """A table, by its name on the command line."""

    RUNS = "runs"
    SUMMARY = "summary"
    CURVES = "curves"
    COMPARISON = "comparison"
    TESTS = "tests"
    IMPROVEMENTS = "improvements"


@dataclass(frozen=True)
class ExportOptions:
    """Which table or figure to make, and how to write it."""

    table: TableKind = TableKind.SUMMARY
    measure: Measure = Measure.MEAN
    control: str | None = None
    group_by: Sequence[str] = BY_CELL
    figure: FigureOptions = field(default_factory=FigureOptions)
    decimal_comma: bool = False


def build_sheet(comparison: Comparison, store: Store, options: ExportOptions) -> Sheet:
    results = comparison.results
    builders = {
        TableKind.RUNS: lambda: runs_sheet(results, store),
        TableKind.SUMMARY: lambda: summary_sheet(results, options.group_by),
        TableKind.CURVES: lambda: curves_sheet(results, store),
        TableKind.COMPARISON: lambda: comparison.sheet(options.measure, options.control),
        TableKind.TESTS: lambda: comparison.tests_sheet(options.control),
        TableKind.IMPROVEMENTS: comparison.improvements_sheet,
    }
    return builders[options.table]()


def export(comparison: Comparison, store: Store, options: ExportOptions, path: Path) -> None:
    ending = path.suffix.lower()
    if path.resolve() == store.path.resolve():
        raise InputError("That is the results file itself. Choose another name.")
    if ending in table_files.ENDINGS:
        table_files.write_sheet(build_sheet(comparison, store, options), path, options.decimal_comma)
    elif ending in figure_files.ENDINGS:
        figure_files.write_figure(build_figure(comparison, store, options.figure), path)
    elif ending in (".zip", ".ioh"):
        write_iohprofiler(comparison.results, store, path)
    else:
        tables = ", ".join(table_files.ENDINGS)
        figures = ", ".join(figure_files.ENDINGS)
        raise InputError(
            f"{path.name} must end in {tables} (a table), {figures} (a figure), or .zip or .ioh (IOHprofiler)."
        )
