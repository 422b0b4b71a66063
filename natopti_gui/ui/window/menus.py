"""The main window's menus and toolbar."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QWidget

from natopti_gui import __version__
from natopti_gui.base.folders import data_folder
from natopti_gui.studies.plan.study import BUILT_IN_TITLES
from natopti_gui.ui.kit import dialogs, theme
from natopti_gui.ui.kit.widgets import action
from natopti_gui.ui.window.documents import EXAMPLES, recent_files

if TYPE_CHECKING:
    from natopti_gui.ui.window.main_window import MainWindow

_Key = QKeySequence.StandardKey
_ABOUT = f"""NatOpti {__version__}

Run, watch and compare nature-inspired global optimizers, after Pátek's NatOpti of 2009.

Free software under the MIT licence. It uses Qt and PySide6 under the LGPL, version 3, and other \
libraries under their own licences; the manual's page on installing lists them."""


class Menus:
    def __init__(self, window: MainWindow) -> None:
        self._window, documents = window, window.documents
        self.enqueue = action(
            window, "&Add to queue", window.enqueue, "Repeat the present setup on all cores.", "Ctrl+Return", "add"
        )
        self.batch = action(
            window,
            "&Batch…",
            documents.new_study,
            "Tick methods × improvements × problems, and sweep settings.",
            "Ctrl+B",
            "grid",
        )
        self.tune = action(
            window, "T&une…", documents.tune, "Search for this method's best parameters.", "Ctrl+T", "tune"
        )
        self._tune_help = self.tune.toolTip()
        self.copy_command = action(window, "Copy as &command", lambda: self._copy("as_command"), keys="Ctrl+Shift+C")
        self.copy_python = action(window, "Copy as P&ython", lambda: self._copy("as_python"), keys="Ctrl+Shift+P")
        self._file(window.menuBar().addMenu("&File"))
        self._run(window.menuBar().addMenu("&Run"))
        self._studies(window.menuBar().addMenu("&Studies"))
        self._view(window.menuBar().addMenu("&View"))
        self._help(window.menuBar().addMenu("&Help"))
        self._toolbar()

    def allow_setup_actions(self, is_valid: bool, is_tunable: bool) -> None:
        for each in (self.enqueue, self.copy_command, self.copy_python):
            each.setEnabled(is_valid)
        self.tune.setEnabled(is_valid and is_tunable)
        self.tune.setToolTip(self._tune_help if is_tunable else "This method has no parameters to tune.")

    def _copy(self, form: str) -> None:
        if draft := self._window.setup.draft:
            QApplication.clipboard().setText(getattr(draft, form)())
            self._window.say("Copied.")

    def _file(self, menu: QMenu) -> None:
        window, documents = self._window, self._window.documents
        menu.addAction(action(window, "New &problem…", lambda: documents.edit_problem(None), keys=_Key.New))
        menu.addAction(action(window, "&New results file", documents.new_results))
        menu.addAction(action(window, "&Open…", documents.choose_and_open, keys=_Key.Open))
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(lambda: self._list_recent(recent))
        examples = menu.addMenu("&Examples")
        for name, title in EXAMPLES.items():
            examples.addAction(action(window, title, functools.partial(documents.open_example, name)))
        menu.addSeparator()
        menu.addAction(action(window, "&Save results as…", documents.save_results_as, keys=_Key.Save))
        menu.addAction(action(window, "Save the &table or plot shown…", window.save_shown, keys="Ctrl+E"))
        menu.addSeparator()
        menu.addAction(action(window, "&Quit", window.close, keys="Ctrl+Q"))

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(str(path).replace("&", "&&"), functools.partial(self._window.documents.open, path))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _run(self, menu: QMenu) -> None:
        for group in (
            self._window.controller.actions,
            [self.enqueue, self.tune],
            [self.copy_command, self.copy_python],
        ):
            menu.addSeparator()
            menu.addActions(group)

    def _studies(self, menu: QMenu) -> None:
        window, documents = self._window, self._window.documents
        menu.addAction(self.batch)
        menu.addSeparator()
        edits = QMenu("&Edit a copy of", menu)
        for name, title in BUILT_IN_TITLES.items():
            menu.addAction(action(window, title, functools.partial(documents.queue_built_in, name)))
            edits.addAction(action(window, f"{title}…", functools.partial(documents.open_study, name)))
        menu.addSeparator()
        menu.addMenu(edits)
        menu.addAction(window.queue_panel.workers)

    def _view(self, menu: QMenu) -> None:
        window = self._window
        for place, title in enumerate(("&Run", "R&esults")):
            menu.addAction(
                action(window, title, functools.partial(window.tabs.setCurrentIndex, place), keys=f"Ctrl+{place + 1}")
            )
        menu.addSeparator()
        for title, panel, keys in (("&Setup panel", window.setup_area, "F9"), ("&Queue", window.queue_panel, "F10")):
            menu.addAction(switch := action(window, title, functools.partial(_toggle, panel), keys=keys))
            switch.setCheckable(True)
            switch.setChecked(True)
        menu.addSeparator()
        themes = QActionGroup(menu)
        for name in theme.THEMES:
            menu.addAction(
                choice := themes.addAction(
                    action(window, f"{name.capitalize()} theme", functools.partial(_choose_theme, name))
                )
            )
            choice.setCheckable(True)
            choice.setChecked(name == dialogs.preferences().value("theme", "system"))

    def _help(self, menu: QMenu) -> None:
        window = self._window
        menu.addAction(action(window, "&Manual", lambda: window.show_help("first-steps"), keys="F1"))
        menu.addAction(action(window, "Methods and &functions", lambda: window.show_help("methods")))
        menu.addAction(
            action(
                window,
                "Open the &log's folder",
                lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(data_folder()))),
            )
        )
        menu.addSeparator()
        menu.addAction(action(window, "&About NatOpti", lambda: QMessageBox.about(window, "About NatOpti", _ABOUT)))
        menu.addAction(action(window, "About &Qt", QApplication.aboutQt))

    def _toolbar(self) -> None:
        window = self._window
        self.toolbar = bar = window.addToolBar("Run")
        bar.setMovable(False)
        bar.setIconSize(QSize(16, 16))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        bar.addActions(window.controller.actions)
        bar.addWidget(window.controller.speed_control)
        bar.addSeparator()
        bar.addAction(self.enqueue)
        bar.addWidget(window.runs)
        bar.addSeparator()
        bar.addActions([self.batch, self.tune])
        for each in (*window.controller.actions, self.enqueue, self.batch, self.tune):
            if widget := bar.widgetForAction(each):
                widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.batch.setIconText("Batch…")
        self.tune.setIconText("Tune…")


def _toggle(panel: QWidget) -> None:
    panel.setHidden(not panel.isHidden())


def _choose_theme(name: str) -> None:
    dialogs.preferences().setValue("theme", name)
    theme.apply_theme(name)
