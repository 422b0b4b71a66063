"""What each command does. Results go to standard output and progress to standard error."""

import dataclasses
import json
import math
import sys
import threading
import time
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, about, unknown
from natopti_gui.base.numbers import counted, duration_text, exact_text
from natopti_gui.base.rng import draw_seed
from natopti_gui.cli import catalogue as _catalogue
from natopti_gui.core.engine.limits import SEED
from natopti_gui.core.engine.status import FINISHED
from natopti_gui.core.engine.watcher import RunView, Watcher
from natopti_gui.core.laboratory.suggestions import COUNT, suggest
from natopti_gui.core.problems.objective_kinds import DataObjective
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.checking import check_problem, report_lines
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.run import choose_seed, execute
from natopti_gui.core.runs.setup import make_setup
from natopti_gui.core.trees.design_space import design_space
from natopti_gui.studies.analysis.charts import Request
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.exports import Choices, export
from natopti_gui.studies.analysis.recipes import recipe_text, write_experiments
from natopti_gui.studies.analysis.results import Condition, load_results
from natopti_gui.studies.analysis.summary import BY_CELL
from natopti_gui.studies.execution.batch import Progress
from natopti_gui.studies.execution.cluster import open_executor
from natopti_gui.studies.execution.dispatch import Dispatcher, Signals
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.execution.workers import WORKERS, core_count
from natopti_gui.studies.plan import estimate
from natopti_gui.studies.plan.published import cells_of
from natopti_gui.studies.plan.study import problem_of, read_study
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store

_MOST_CLASSES_PRINTED = 40


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _print_json(data: Any) -> None:
    """JSON has no NaN or infinity: they become null."""
    print(json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None)))


class _Ticker:
    """Progress, rewritten in place on a terminal and seldom in a log."""

    def __init__(self) -> None:
        self._is_live, self._shown, self._is_open = sys.stderr.isatty(), time.monotonic(), False

    def show(self, done: int, total: int, noun: str, seconds_left: float | None) -> None:
        if time.monotonic() - self._shown >= (0.3 if self._is_live else 5):
            text = f"{done:,} of {counted(total, noun)}" + (
                f", {duration_text(seconds_left)} left" if seconds_left else ""
            )
            print(
                f"\r{text:<70}" if self._is_live else text,
                end="" if self._is_live else "\n",
                file=sys.stderr,
                flush=True,
            )
            self._shown, self._is_open = time.monotonic(), self._is_live

    def close(self) -> None:
        if self._is_open:
            print(f"\r{'':<70}\r", end="", file=sys.stderr)


class _RunWatcher(Watcher):
    survives_ctrl_c = True

    def __init__(self, budget: int, ticker: _Ticker) -> None:
        super().__init__()
        self._budget, self._ticker = budget, ticker

    def look(self, run: RunView) -> None:
        self.waiting(run, 0)

    def waiting(self, run: RunView, answered: int) -> None:
        self._ticker.show(run.evaluations + answered, self._budget, "evaluation", run.seconds_left(answered))


def list_command(options: Namespace) -> int:
    entries = _catalogue.entries(options.what)
    if options.id and options.id not in entries:
        raise unknown("id", options.id, entries)
    if options.json:
        _print_json([entries[options.id]] if options.id else list(entries.values()))
    elif options.id:
        print(_catalogue.page(entries[options.id]))
    else:
        for entry in entries.values():
            print(f"{entry['id']:<19}{entry['name']}. {entry['summary']}")
    return 0


def _problem(options: Namespace) -> ProblemSpec:
    given = {
        name: getattr(options, name)
        for name in ("function", "formula", "dim", "maximize", "shift", "rotate", "instance")
    }
    given["bounds"] = " ".join(options.bounds) if options.bounds else None
    given = {name: value for name, value in given.items() if value not in (None, False)}
    if options.problem is None:
        return problem_of(given, Path())
    if extra := sorted(set(given) - {"maximize"}):
        raise InputError(f"--{extra[0]} does not go with --problem: the file states its own variables.")
    problem = read_problem(options.problem)
    return (
        dataclasses.replace(problem, maximize=True, best_known=None)
        if options.maximize and not problem.maximize
        else problem
    )


def run_command(options: Namespace) -> int:
    problem, settings = _problem(options), {"budget": options.budget, "target": options.target}
    for assignment in options.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not '{assignment}'.")
        settings[name.strip()] = value
    setup = make_setup(problem, options.method, settings)
    seed = choose_seed(setup) if options.seed is None else SEED.read(options.seed)
    with closing(_Ticker()) as ticker:
        outcome = execute(setup, seed, _RunWatcher(setup.settings["budget"], ticker))
    if options.json:
        _print_json(_as_json(problem, setup.method, outcome))
    else:
        print("\n".join(_as_lines(problem, outcome)))
    if outcome.status not in FINISHED:
        _say(f"natopti: {outcome.message}")
    return 0 if outcome.status in FINISHED else 1


def _as_json(problem: ProblemSpec, method: str, outcome: Outcome) -> dict[str, Any]:
    return {
        "fun": outcome.best,
        "x": problem.shown(outcome.point.tolist()),
        "nfev": outcome.evaluations,
        "status": outcome.status,
        "seed": outcome.seed,
        "method": method,
        "variables": problem.names,
        "nit": outcome.iterations,
        "invalid": outcome.invalid,
        "violation": outcome.violation,
        "message": outcome.message_with_notes,
        "constraints": [
            {"constraint": each.constraint, "slack": each.room, "met": each.is_met} for each in outcome.slacks
        ],
        "optima": [{"fun": each.value, "x": problem.shown(each.point)} for each in outcome.optima],
    }


def _as_lines(problem: ProblemSpec, outcome: Outcome) -> list[str]:
    def place(point: Any) -> str:
        return recipe_text(problem, point) if problem.groups and len(point) else problem.point_text(point, problem.dim)

    invalid = f" ({outcome.invalid:,} invalid)" if outcome.invalid else ""
    facts = [
        ("best", "none" if math.isnan(outcome.best) else exact_text(outcome.best)),
        ("at", place(outcome.point.tolist())),
        ("evaluations", f"{outcome.evaluations:,}{invalid} in {duration_text(outcome.seconds)}"),
        ("status", f"{outcome.status}: {outcome.message}"),
        ("seed", str(outcome.seed)),
    ]
    for slack in outcome.slacks:
        remark = "" if slack.is_met else "  (broken)"
        facts.append(("slack", f"{slack.room:<13.6g}{slack.constraint}{remark}"))
    for optimum in outcome.optima:
        facts.append(("recipe" if problem.groups else "optimum", f"{optimum.value:<13.6g}{place(optimum.point)}"))
    facts += [("note", note) for note in outcome.notes]
    return [f"{name:<13}{text}" for name, text in facts]


def batch_command(options: Namespace) -> int:
    study = read_study(options.study)
    with about(Path(options.study).name):
        cells = cells_of(study)
    seed = study.seed if options.seed is None else SEED.read(options.seed)
    workers = None if options.workers is None else WORKERS.read(options.workers)
    size = f"{study.title}: {estimate.size_text(len(cells), study.runs)}"
    if options.dry_run:
        print(f"{size}, {estimate.time_text(cells, study.runs, workers or core_count(), threading.Event())}.")
        return 0
    with closing(open_executor(workers, options.cluster)) as executor, Store(options.out, create=True) as store:
        store.verify()
        jobs = Jobs(store)
        id = jobs.add(study, cells, store.own_seed if seed is None else seed)
        if options.retry:
            jobs.retry(id)
        job = jobs.get(id)
        assert job
        _say(f"{size}, seed {job.seed}; {job.total - job.finished:,} to do.")
        with closing(_Ticker()) as ticker:

            def report(progress: Progress) -> None:
                ticker.show(progress.done, progress.total, "run", progress.seconds_left)

            run_job(store, job, Dispatcher(executor, Signals()), report)
        unusable = jobs.unusable_runs(id)
    for label, run, message in unusable[:10]:
        _say(f"{label}, run {run}: {message}")
    advice = f" {counted(len(unusable), 'run')} failed or found no usable point; --retry does failed ones again."
    _say(f"{counted(job.total, 'run')} in {options.out}.{advice * bool(unusable)}")
    return 1 if unusable else 0


def export_command(options: Namespace) -> int:
    kind = options.figure or ("mean" if options.table == "curves" else "box")
    group_by = [name.strip() for name in options.group_by.split(",")] if options.group_by else BY_CELL
    figure = Request(kind, options.problem, log=not options.linear, measure=options.measure)
    choices = Choices(options.table, options.measure, options.control, group_by, figure, options.decimal_comma)
    with Store(options.results) as store:
        results = load_results(store).where([Condition.parse(text) for text in options.where])
        export(Comparison(results), store, choices, options.to)
    return 0


def check_command(options: Namespace) -> int:
    problem = read_problem(options.problem)
    report = check_problem(problem)
    if options.json:
        _print_json(report)
    else:
        print("\n".join(report_lines(report)))
        classes = report.get("class_list", [])
        if classes:
            print(f"\n{'combinations':>14}  probability  feasible  for example")
        for each in classes[:_MOST_CLASSES_PRINTED]:
            print(
                f"{each['size']:>14,}  {each['probability']:>11.4g}  {'yes' if each['feasible'] else 'no':<8}  "
                f"{each['example']}"
            )
        if len(classes) > _MOST_CLASSES_PRINTED:
            print(f"… and {len(classes) - _MOST_CLASSES_PRINTED:,} more, which --json lists.")
    if report["conflict"]:
        design_space(problem).require_possible()
    return 0


def suggest_command(options: Namespace) -> int:
    problem = read_problem(options.problem)
    proposal = suggest(
        problem, COUNT.read(options.count), draw_seed() if options.seed is None else SEED.read(options.seed)
    )
    write_experiments(problem, proposal.points.tolist(), options.to)
    _say(" ".join(proposal.notes))
    _say(
        f"{counted(len(proposal.points), 'experiment')} in {options.to}. Add them, with their values, "
        f"to {problem.objective_as(DataObjective).data_file}."
    )
    return 0
