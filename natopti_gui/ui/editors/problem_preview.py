"""Shows what a problem being edited looks like: its landscape, its data as read, or its classes."""

from dataclasses import dataclass

from PySide6.QtWidgets import QTabWidget, QWidget

from natopti_gui.core.objectives.fit import Fit
from natopti_gui.core.objectives.problem import Problem
from natopti_gui.core.problems.objective_kinds import FitObjective, FormulaObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.checking import CheckReport, check_problem
from natopti_gui.core.trees.declarations import is_tree
from natopti_gui.report.figure import Figure
from natopti_gui.studies.analysis.recipes import classes_sheet
from natopti_gui.ui.editors.data_sight import DataSight
from natopti_gui.ui.editors.data_view import DataView
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.plot import Plot
from natopti_gui.ui.live.population_view import PopulationView
from natopti_gui.ui.live.run_view import prepared
from natopti_gui.ui.live.side_figures import fit_figures
from natopti_gui.ui.live.side_views import TableView


@dataclass(frozen=True)
class Sight:
    """What there is to see of a valid problem."""

    report: CheckReport
    problem: Problem | None
    data: Figure | None


def look_at(spec: ProblemSpec) -> Sight:
    """For a background thread. Runs none of the user's code."""
    is_drawn = not is_tree(spec) and isinstance(spec.objective, FormulaObjective | FitObjective)
    problem = prepared(spec) if is_drawn else None
    data = None
    if problem and isinstance(problem.safe_evaluator, Fit):
        no_point = problem.space.low[:0]
        data = fit_figures(problem.safe_evaluator, no_point)[0]
    return Sight(check_problem(spec), problem, data)


class ProblemPreview(QTabWidget):
    """A tab for each view that the problem has."""

    def __init__(self, background: Background) -> None:
        super().__init__(documentMode=True)
        self.data = DataView()
        self.plot = Plot()
        self.classes = TableView(background, "classes", "")
        self.landscape = PopulationView(background, with_controls=False)
        for view, title in (
            (self.data, "Data as read"),
            (self.plot, "Plot"),
            (self.classes, "Classes"),
            (self.landscape, "Landscape"),
        ):
            self.setTabVisible(self.addTab(view, title), view is self.landscape)
        self.setCurrentWidget(self.landscape)
        self.landscape.show_problem(None, "The landscape appears here as you type.")

    def _offer(self, view: QWidget, is_shown: bool, comes_forward: bool = False) -> None:
        is_new = is_shown and not self.isTabVisible(self.indexOf(view))
        self.setTabVisible(self.indexOf(view), is_shown)
        if is_new and comes_forward:
            self.setCurrentWidget(view)

    def show_data(self, sight: DataSight | None) -> None:
        self._offer(self.data, sight is not None, comes_forward=True)
        self.data.show_sight(sight or DataSight())

    def show_sight(self, sight: Sight) -> None:
        has_classes = sight.report.census is not None
        if has_classes:
            self.classes.show_sheet(classes_sheet(sight.report))
        if sight.data:
            self.plot.show_figure(sight.data)
        self.landscape.show_problem(
            sight.problem, "" if sight.problem else "There is no landscape to draw for this kind of objective."
        )
        self._offer(self.classes, has_classes, comes_forward=True)
        self._offer(self.plot, sight.data is not None)
        self._offer(self.landscape, not has_classes)
