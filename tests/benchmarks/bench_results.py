"""How soon a table opens from 100,800 synthetic runs, and how long the GUI thread is held meanwhile."""

import os
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from made_up import finished_job
from PySide6.QtWidgets import QApplication

from natopti_gui.studies.analysis.exports import TableKind
from natopti_gui.ui.results.results_view import ResultsView
from natopti_gui.ui.session.workspace import Workspace

STUDY = {
    "runs": 35,
    "problems": [{"suite": "bbob", "dim": 10, "instance": {"from": 1, "to": 15}}],
    "methods": [{"method": ["de", "pso", "ga", "es", "soma", "cma-es", "l-shade", "random"]}],
}


def timed(name, begin, is_done):
    wall, whole, own = time.perf_counter(), time.process_time(), time.thread_time()
    begin()
    while not is_done():
        QApplication.processEvents()
        time.sleep(0.01)
    print(
        f"{name}: {time.perf_counter() - wall:.2f} s; processor time {time.process_time() - whole:.2f} s, "
        f"of it {time.thread_time() - own:.2f} s on the GUI thread"
    )


def main():
    path = Path("many.natopti").resolve()
    finished_job(path, STUDY, lambda cell, rng: rng.lognormal())
    workspace = Workspace(QApplication.instance() or QApplication([]))
    view = ResultsView(workspace)
    table = view.table.table.sheets
    timed("Reading the file", lambda: workspace.open(path), lambda: len(workspace.results))
    timed("Its first table, with loading SciPy", view.show, lambda: len(table.order))
    timed("The paper's table", lambda: view.table.kind.choose(TableKind.PAPER), lambda: table.sheet.caption)
    view.background.close()
    workspace.close()
