"""The queue as a list of jobs with their progress, and the buttons that change it."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import counted, duration_text
from natopti_gui.report.figure import colour_of
from natopti_gui.studies.execution.workers import WORKERS
from natopti_gui.studies.plan.glossary import explained
from natopti_gui.studies.storage.deletion import Deletion, Toll
from natopti_gui.studies.storage.job import Job, JobKind, JobState
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.form import Form
from natopti_gui.ui.kit.tables import Index, paint_hint
from natopti_gui.ui.kit.theme import icon
from natopti_gui.ui.kit.widgets import Label, action, button, children, column, row, tip, tool_button
from natopti_gui.ui.queue.controller import QueueController, worker_settings
from natopti_gui.ui.session.workspace import Workspace

_DATA = Qt.ItemDataRole.UserRole


class _Bar(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        track = option.rect.adjusted(4, option.rect.height() - 4, -8, -1)
        painter.fillRect(track, option.palette.mid())
        track.setWidth(int(track.width() * (index.data(_DATA) or 0)))
        painter.fillRect(track, QColor(colour_of(2)))

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return super().sizeHint(option, index) + QSize(0, 8)


class _JobList(QTreeWidget):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.topLevelItemCount():
            paint_hint(self.viewport(), "Add to queue repeats the present setup. Batch… compares many at once.")


class WorkersDialog(QDialog):
    """Asks for a number of cores, or a cluster."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Workers")
        settings = worker_settings()
        self.form = Form([WORKERS])
        self.cluster = QLineEdit(settings.cluster, placeholderText="none, or such as tcp://scheduler:8786")
        self.form.set_values({"workers": settings.workers})
        self.cluster.setToolTip(
            tip("The address of a Dask scheduler. Queued runs then go there instead of to this machine.")
        )
        note = Label(
            "A cluster's scheduler and workers must be yours or trusted: they can run code here, and you there.",
            muted=True,
        )
        self.ok = button("OK", self._store)
        self.ok.setDefault(True)
        buttons = row(None, self.ok, button("Cancel", self.reject))
        self.setLayout(column(self.form, row("Dask cluster", self.cluster), note, buttons, margin=12))
        self.setMinimumWidth(440)

    def _store(self) -> None:
        try:
            count = self.form.values().get("workers", "")
        except InputError:
            return  # it is marked in place
        dialogs.preferences().setValue("workers", count)
        dialogs.preferences().setValue("cluster", self.cluster.text().strip())
        self.accept()


class QueuePanel(QWidget):
    """The list of jobs and its buttons."""

    edit_asked = Signal(object)
    show_asked = Signal(object)

    def __init__(self, workspace: Workspace, queue: QueueController) -> None:
        super().__init__()
        self._workspace = workspace
        self._queue = queue
        self.list = _JobList()
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderLabels(["Job", "Runs", "Time left", "Status"])
        self.list.setAccessibleName("Queue")
        self.list.setItemDelegateForColumn(1, _Bar(self))
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for section, letters in ((1, 24), (2, 12), (3, 32)):
            self.list.setColumnWidth(section, letters * self.fontMetrics().averageCharWidth())
        self.list.setMinimumHeight(60)
        self.go = action(
            self,
            "Start",
            self._toggle,
            "Start or pause the queue. Runs under way finish before it pauses.",
            shape="run",
        )
        self.up = action(self, "Move up", lambda: self._on_selected(queue.move, -1), "Do this job sooner.", shape="up")
        self.down = action(
            self, "Move down", lambda: self._on_selected(queue.move, 1), "Do this job later.", shape="down"
        )
        self.edit = action(
            self, "Edit…", lambda: self.edit_asked.emit(self.selected), "Change this job. Runs that still fit are kept."
        )
        self.cancel = action(
            self,
            "Cancel",
            lambda: self._on_selected(queue.cancel),
            "End this job now, keeping its finished runs.",
        )
        self.retry = action(
            self,
            "Retry",
            lambda: self._on_selected(queue.retry),
            "Do this job's failed and missing runs.",
        )
        self.remove = action(self, "Remove", self._remove, "Take this job off the queue.", keys="Del")
        self.remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.workers = action(self, "Workers…", self._choose_workers, "How many cores to use, or a cluster.")
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addActions([self.up, self.down, self.edit, self.cancel, self.retry, self.remove])
        moves = (tool_button(each, with_text=False) for each in (self.up, self.down))
        others = map(tool_button, (self.edit, self.cancel, self.retry, self.remove, self.workers))
        self.state = Label(muted=True, wraps=False)
        self.state.setMinimumWidth(1)
        bar = row(
            Label("Queue", bold=True, wraps=False),
            tool_button(self.go),
            self.state,
            *moves,
            *others,
            stretch=self.state,
        )
        self.setLayout(layout := column(bar, self.list, margin=4))
        layout.setSpacing(3)
        self.list.currentItemChanged.connect(self._adapt)
        self.list.itemActivated.connect(lambda: self.show_asked.emit(self.selected))
        workspace.changed.connect(self._fill)
        queue.changed.connect(self._fill)
        queue.job_added.connect(self._select)
        self._adapt()

    @property
    def selected(self) -> Job | None:
        item = self.list.currentItem()
        return self._workspace.job(item.data(0, _DATA)) if item else None

    def _items(self) -> list[QTreeWidgetItem]:
        return children(self.list.invisibleRootItem())

    def _select(self, id: int) -> None:
        for item in self._items():
            if item.data(0, _DATA) == id:
                self.list.setCurrentItem(item)

    def _fill(self) -> None:
        jobs = self._workspace.jobs
        if [item.data(0, _DATA) for item in self._items()] != [job.id for job in jobs]:
            selected = self.selected
            self.list.clear()
            for job in jobs:
                item = QTreeWidgetItem(self.list, [job.title])
                item.setData(0, _DATA, job.id)
                item.setToolTip(
                    0,
                    tip(
                        f"{job.study.document.get('description', explained(job.title))}\nSeed {job.seed}. "
                        "Double-click for its results."
                    ),
                )
            self._select(selected.id if selected else -1)
        for item, job in zip(self._items(), jobs, strict=True):
            self._describe(item, job)
        self._adapt()

    def _describe(self, item: QTreeWidgetItem, job: Job) -> None:
        queue = self._queue
        progress = self._queue.progress
        is_running = bool(queue.worker and queue.worker.job == job.id and job.state is JobState.WAITING)
        if not (is_running and progress and progress.job == job.id):
            progress = None
        done, total = (progress.done, progress.total) if progress else (job.finished, job.total)
        status = self._running_text(done) if is_running else self._resting_text(job)
        if job.revised and job.state is not JobState.SUPERSEDED:
            status += ", on a new revision"
        if job.failed:
            status += f", {job.failed:,} failed"
        knows_total = progress or job.kind is JobKind.STUDY or job.state is JobState.DONE
        item.setText(0, job.title)
        item.setText(1, f"{done:,} of {total:,}" if knows_total else "")
        item.setData(1, _DATA, done / max(1, total))
        item.setText(2, duration_text(max(progress.seconds_left, 1)) if progress and progress.seconds_left else "")
        item.setText(3, status)

    def _running_text(self, done: int) -> str:
        if self._queue.is_held:
            return "Finishing its runs…"
        return "Running" if done > 0 else "Starting…"

    def _resting_text(self, job: Job) -> str:
        if job.state is JobState.WAITING:
            return "Paused" if self._queue.is_held else "Waiting"
        if job.state is JobState.CANCELLED:
            return "Cancelled"
        if job.state is JobState.SUPERSEDED:
            return "Superseded"
        if verdict := self._workspace.verdict(job):
            return "Done: a gain" if verdict.has_gained else "Done: no gain"
        return "Done"

    def _adapt(self) -> None:
        job = self.selected
        jobs = self._workspace.jobs
        queue = self._queue
        is_going = queue.has_waiting and not queue.is_held
        self.go.setText("Pause" if is_going else "Start")
        self.go.setIcon(icon("pause" if is_going else "run"))
        self.go.setEnabled(queue.has_waiting)
        waiting = sum(each.state is JobState.WAITING for each in jobs)
        if queue.is_held and waiting:
            self.state.setText(f"Paused with {counted(waiting, 'job')} unfinished.")
        elif jobs and (cluster := worker_settings().cluster):
            self.state.setText(f"On {cluster}")
        else:
            self.state.setText("")
        self.up.setEnabled(bool(job) and job is not jobs[0])
        self.down.setEnabled(bool(job) and job is not jobs[-1])
        is_open = job is not None and job.state is not JobState.SUPERSEDED
        self.edit.setEnabled(bool(job and is_open and job.kind is JobKind.STUDY))
        self.cancel.setEnabled(bool(job and job.state is JobState.WAITING))
        self.retry.setEnabled(bool(job and is_open and (job.failed or job.state is JobState.CANCELLED)))
        self.remove.setEnabled(bool(job))

    def _toggle(self) -> None:
        if self._queue.is_held:
            self._queue.start()
        else:
            self._queue.pause()

    def _on_selected(self, act: Callable[..., None], *arguments: int) -> None:
        if job := self.selected:
            act(job, *arguments)

    def _remove(self) -> None:
        job = self.selected
        if job and job.finished:
            self._workspace.change(Deletion.of_job(job).toll, lambda toll: self._ask_about_runs(job, toll))
        elif job:
            self._queue.remove(job, with_runs=False)

    def _ask_about_runs(self, job: Job, toll: Toll) -> None:
        question = f"“{job.title}” has {counted(toll.deleted + toll.shared, 'finished run')}."
        if toll.shared:
            question += f" Another job shares {toll.shared:,} of them, so only {toll.deleted:,} would be deleted."
        if answer := dialogs.ask(self, question, "Keep its runs", "Delete its runs"):
            self._queue.remove(job, with_runs=answer == "Delete its runs")

    def _choose_workers(self) -> None:
        dialog = WorkersDialog(self)
        dialog.accepted.connect(self._queue.use_new_workers)
        dialog.accepted.connect(self._adapt)
        dialogs.present(dialog)
