"""natopti export"""

from argparse import Namespace

from natopti_gui.studies.analysis.charts import FigureOptions
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.exports import ExportOptions, export
from natopti_gui.studies.analysis.results import Condition, load_results
from natopti_gui.studies.analysis.summary import BY_CELL
from natopti_gui.studies.storage.store import Store


def main(options: Namespace) -> int:
    kind = options.figure or ("mean" if options.table == "curves" else "box")
    group_by = [name.strip() for name in options.group_by.split(",")] if options.group_by else BY_CELL
    figure = FigureOptions(kind, options.problem, log=not options.linear, measure=options.measure)
    choices = ExportOptions(options.table, options.measure, options.control, group_by, figure, options.decimal_comma)
    with Store(options.results) as store:
        results = load_results(store).where([Condition.parse(text) for text in options.where])
        export(Comparison(results), store, choices, options.to)
    return 0
