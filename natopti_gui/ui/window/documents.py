"""Opening and saving: results files, problems, studies, data and examples."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject

from natopti_gui.base.errors import InputError
from natopti_gui.base.files import read_toml
from natopti_gui.base.folders import RESOURCES, data_folder
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.declarations import is_tree
from natopti_gui.studies.plan.study import Study, read_study
from natopti_gui.studies.storage.jobs import Job
from natopti_gui.ui.kit import dialogs

if TYPE_CHECKING:
    from natopti_gui.ui.window.main_window import MainWindow

EXAMPLES = {
    "pressure-vessel": "Pressure vessel",
    "spring": "Spring",
    "gear-train": "Gear train",
    "curve-fit": "Curve fit (synthetic data)",
    "external-program": "External program",
    "catalyst": "Catalyst tree (synthetic)",
    "laboratory": "Laboratory loop",
}
DATA_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_EXAMPLE_LIMITS = {"external-program": {"budget": 200}, "catalyst": {"budget": 5000}}
_MOST_RECENT = 8


def recent_files() -> list[Path]:
    return [Path(name) for name in str(dialogs.preferences().value("recent", "")).split("\n") if name]


def _remember(path: Path) -> None:
    paths = dict.fromkeys([path, *recent_files()])
    dialogs.preferences().setValue("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))


class Documents(QObject):
    """The editors are imported when first opened, so that the window starts without them."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._background = window, window.background

    def choose_and_open(self) -> None:
        data = " ".join(f"*{ending}" for ending in DATA_ENDINGS)
        kinds = [f"Results, problems, studies and data (*.natopti *.toml {data})"]
        if path := dialogs.choose_to_open(self._window, "Open", kinds):
            self.open(path)

    def open(self, path: Path) -> None:
        path, ending = path.resolve(), path.suffix.lower()
        if ending == ".toml":
            self._background.submit(lambda: read_toml(path), lambda document: self._open_toml(path, document))
        elif ending in DATA_ENDINGS:
            self.edit_problem(None, {"name": path.stem, "objective": {"fit": "", "data": str(path)}})
        elif ending == ".py":
            self.edit_problem(None, {"name": path.stem, "objective": {"python": f"{path}:"}})
        elif path != self._window.workspace.path:
            self._leave_results(lambda: self._window.workspace.open(path, then=self._window.show_results))
        if path.is_file():
            _remember(path)

    def _open_toml(self, path: Path, document: dict[str, Any]) -> None:
        if "methods" in document or "problems" in document:
            self.open_study(path)
        else:
            self.open_problem(path)

    def open_problem(self, path: Path, then: Callable[[], Any] | None = None) -> None:
        """`then` replaces the choice of a method that suits the problem."""
        setup = self._window.setup

        def show(spec: ProblemSpec) -> None:
            known = setup.problems.own.get(path)
            setup.problems.show_file(path, spec)
            if then:
                then()
            elif known is None or is_tree(known) != is_tree(spec) or setup.draft is None:
                setup.use_default_method()
            self._window.show_problem_tab()

        def refused(error: InputError) -> None:
            if not path.is_file():
                dialogs.complain(self._window, error)
            elif dialogs.ask(self._window, str(error), "Edit the problem"):
                self.edit_problem(path)

        self._background.submit(lambda: read_problem(path), show, refused)

    def open_example(self, name: str) -> None:
        """From a copy in the user's own folder, where it can be edited. A copy that is there already is kept."""
        try:
            for source in (RESOURCES / "examples").glob(f"{name}*"):
                if not (copy := data_folder("examples") / source.name).exists():
                    shutil.copyfile(source, copy)
        except OSError as error:
            dialogs.complain(self._window, f"Cannot copy the example: {error}.")
            return

        def prepare() -> None:
            self._window.setup.limits.set_values(_EXAMPLE_LIMITS.get(name, {}))
            self._window.setup.use_default_method()
            self._window.setup.review()

        self.open_problem(data_folder("examples") / f"{name}.toml", prepare)

    def edit_problem(self, path: Path | None, document: dict[str, Any] | None = None) -> None:
        from natopti_gui.ui.editors.problem_editor import ProblemEditor

        try:
            editor = ProblemEditor(self._window, self._background, read_toml(path) if path else document or {}, path)
        except InputError as error:
            dialogs.complain(self._window, error)
        except (AttributeError, TypeError, IndexError):
            dialogs.complain(
                self._window, f"{path} is too far from a problem file to be shown. Please mend it in a text editor."
            )
        else:
            editor.saved.connect(self.open)
            dialogs.present(editor)

    def open_study(self, source: Path | str) -> None:
        from natopti_gui.ui.editors.study_dialog import checked_study

        self._background.submit(lambda: checked_study(source), self.edit_study)

    def queue_built_in(self, name: str) -> None:
        self._window.queue.add(read_study(RESOURCES / "studies" / f"{name}.toml"))

    def new_study(self) -> None:
        window = self._window
        fallback = Study({"problems": [{"function": "rastrigin"}], "methods": [{"method": "de"}]}, Path.cwd())
        study = window.setup.draft.as_study(window.runs.value()) if window.setup.draft else fallback
        self.edit_study(Study({key: value for key, value in study.document.items() if key != "title"}, study.folder))

    def edit_study(self, study: Study, job: Job | None = None) -> None:
        from natopti_gui.ui.editors.study_dialog import StudyDialog

        window = self._window
        dialog = StudyDialog(
            window,
            self._background,
            study,
            list(window.setup.problems.own),
            "Change the job" if job else "Add to queue",
        )
        dialog.submitted.connect(lambda *made: window.queue.replace(job, *made) if job else window.queue.add(*made))
        dialogs.present(dialog)

    def tune(self) -> None:
        from natopti_gui.studies.execution.tuning import tunable
        from natopti_gui.ui.editors.tune_dialog import TuneDialog

        draft = self._window.setup.draft
        if draft and tunable(draft.setup):
            dialog = TuneDialog(self._window, draft)
            dialog.submitted.connect(self._window.queue.add)
            dialogs.present(dialog)
        elif draft:
            dialogs.complain(self._window, f"{draft.setup.label} has no parameters to tune.")

    def new_results(self) -> None:
        self._leave_results(self._window.workspace.start_new)

    def _leave_results(self, then: Callable[[], Any]) -> None:
        workspace = self._window.workspace
        if workspace.is_untitled and not workspace.is_empty:
            answer = dialogs.ask(
                self._window, "The present runs and queue have no file of their own yet.", "Save them…", "Discard them"
            )
            if answer != "Discard them":
                if answer:
                    self.save_results_as(then)
                return
        self._window.queue.halt(then)

    def save_results_as(self, then: Callable[[], Any] | None = None) -> None:
        """From then on, every run goes into that file as it finishes."""
        window, was_going = self._window, not self._window.queue.is_held
        if chosen := dialogs.choose_to_save(window, "Save the results", "results", {"NatOpti results": ".natopti"}):

            def saved() -> None:
                _remember(chosen[0])
                window.say_saved(chosen[0])
                if then:
                    then()
                elif was_going:
                    window.queue.start()

            window.queue.halt(lambda: window.workspace.save_as(chosen[0].resolve(), saved))
