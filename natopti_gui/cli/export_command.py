"""natopti export"""

from argparse import Namespace

from natopti_gui.base.parameters import Whole
from natopti_gui.cli.console import say
from natopti_gui.report.figure_files import Width
from natopti_gui.report.notation import Notation, Style
from natopti_gui.studies.analysis.charts import FigureKind, FigureOptions
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.exports import ExportOptions, TableKind, export
from natopti_gui.studies.analysis.results import Condition, load_results
from natopti_gui.studies.analysis.summary import BY_CELL, Measure
from natopti_gui.studies.storage.store import Store

_DIGITS = Whole("digits", low=1, high=15)


def main(options: Namespace) -> int:
    table = TableKind(options.table)
    measure = Measure(options.measure) if options.measure else None
    usual_kind = FigureKind.MEAN if table is TableKind.CURVES else FigureKind.BOX
    kind = FigureKind(options.figure or usual_kind)
    wanted = ExportOptions(
        table=table,
        measure=measure,
        control=options.control,
        group_by=[name.strip() for name in options.group_by.split(",")] if options.group_by else BY_CELL,
        figure=FigureOptions(
            kind=kind,
            problem=options.problem,
            log=not options.linear,
            measure=measure or Measure.ERROR,
            as_grid=options.grid,
        ),
        decimal_comma=options.decimal_comma,
        notation=Notation(Style(options.notation), _DIGITS.read(options.digits)),
        width=Width(options.width),
    )
    with Store(options.results) as store:
        results = load_results(store).where([Condition.parse(text) for text in options.where])
        notes = export(Comparison(results), store, wanted, options.to)
    for note in notes:
        say(f"Note: {note}")
    return 0
