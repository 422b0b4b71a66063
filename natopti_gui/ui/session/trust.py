"""No Python file or program that a problem names is run until the user has seen it and agreed."""

from collections.abc import Iterable
from enum import Enum, auto

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from natopti_gui.core.problems.objective_kinds import CodeObjective, CommandObjective, PythonObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.studies.execution.edited_code import Edit
from natopti_gui.ui.kit.widgets import Label, button, column, message, row


class Consent(Enum):
    """The user's answer."""

    GIVEN = auto()
    REFUSED = auto()
    EARLIER_TEXT = auto()  # of an edited Python file, which a job holds a copy of


def _identity(problem: ProblemSpec) -> tuple[str, str]:
    objective = problem.objective_as(CodeObjective)
    return objective.code_text, objective.source


class TrustDialog(QDialog):
    """Shows a problem's code, and asks whether to run it. `edit` is why a job asks again."""

    def __init__(self, parent: QWidget, problem: ProblemSpec, edit: Edit | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Run this code?")
        self.consent = Consent.REFUSED
        self.code = QPlainTextEdit(readOnly=True)
        self.code.setPlainText(problem.objective_as(CodeObjective).code_text)
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.reason = message()
        kind = "starts the program" if isinstance(problem.objective, CommandObjective) else "runs the Python code"
        warning = Label(
            f"The problem “{problem.name}” {kind} below. It can do anything that you can: "
            "agree only if you trust its source."
        )
        self.agree = button("Run it", lambda: self._answer(Consent.GIVEN))
        refuse = button("Do not run", self.reject)
        refuse.setDefault(True)
        buttons = row(None, self.agree, refuse)
        self.setLayout(column(self.reason, warning, self.code, buttons, margin=12))
        if edit:
            self.reason.say(
                f"{edit.file_names} was edited after this job was queued. With the new version the job starts afresh; "
                "the runs that it has finished are kept apart."
            )
        if edit and isinstance(problem.objective, PythonObjective):
            help = "Finish the job with the file as it was when the job was queued."
            buttons.insertWidget(
                0, button("Keep to the earlier version", lambda: self._answer(Consent.EARLIER_TEXT), help)
            )
        refuse.setFocus()
        self.resize(640, 380)

    def _answer(self, consent: Consent) -> None:
        self.consent = consent
        self.accept()


class Trust:
    """Lasts until the window closes, or the code changes."""

    def __init__(self) -> None:
        self._agreed: set[tuple[str, str]] = set()

    def doubts(self, problems: Iterable[ProblemSpec]) -> list[ProblemSpec]:
        with_code = {_identity(each): each for each in problems if each.objective.runs_code}
        return [problem for identity, problem in with_code.items() if identity not in self._agreed]

    def obtain(self, parent: QWidget, problems: Iterable[ProblemSpec]) -> bool:
        return all(self.ask(parent, problem) is Consent.GIVEN for problem in self.doubts(problems))

    def ask(self, parent: QWidget, problem: ProblemSpec, edit: Edit | None = None) -> Consent:
        dialog = TrustDialog(parent, problem, edit)
        dialog.exec()
        dialog.deleteLater()
        if dialog.consent is Consent.GIVEN:
            self._agreed.add(_identity(problem))
        return dialog.consent
