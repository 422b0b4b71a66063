"""No Python file or program that a problem names is run until the user has seen it and agreed."""

from collections.abc import Iterable

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from natopti_gui.core.problems.objective_kinds import CodeObjective, CommandObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.ui.kit.widgets import Label, button, column, row


def _identity(problem: ProblemSpec) -> tuple[str, str]:
    objective = problem.objective_as(CodeObjective)
    return objective.code_text, objective.source


class TrustDialog(QDialog):
    """Shows a problem's code, and asks whether to run it."""

    def __init__(self, parent: QWidget, problem: ProblemSpec) -> None:
        super().__init__(parent)
        self.setWindowTitle("Run this code?")
        self.code = QPlainTextEdit(readOnly=True)
        self.code.setPlainText(problem.objective_as(CodeObjective).code_text)
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        kind = "starts the program" if isinstance(problem.objective, CommandObjective) else "runs the Python code"
        warning = Label(
            f"The problem “{problem.name}” {kind} below. It can do anything that you can: "
            "agree only if you trust its source."
        )
        self.agree = button("Run it", self.accept)
        refuse = button("Do not run", self.reject)
        refuse.setDefault(True)
        self.setLayout(column(warning, self.code, row(None, self.agree, refuse), margin=12))
        refuse.setFocus()
        self.resize(640, 380)


class Trust:
    """Lasts until the window closes, or the code changes."""

    def __init__(self) -> None:
        self._agreed: set[tuple[str, str]] = set()

    def doubts(self, problems: Iterable[ProblemSpec]) -> list[ProblemSpec]:
        with_code = {_identity(each): each for each in problems if each.objective.runs_code}
        return [problem for identity, problem in with_code.items() if identity not in self._agreed]

    def obtain(self, parent: QWidget, problems: Iterable[ProblemSpec]) -> bool:
        for problem in self.doubts(problems):
            dialog = TrustDialog(parent, problem)
            agreed = dialog.exec()
            dialog.deleteLater()
            if not agreed:
                return False
            self._agreed.add(_identity(problem))
        return True
