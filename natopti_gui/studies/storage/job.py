"""A job of the queue, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from natopti_gui.base.parameters import Settings
from natopti_gui.base.rng import run_seed
from natopti_gui.studies.plan.study import Study


class JobKind(StrEnum):
    """What a job does."""

    STUDY = "study"
    TUNING = "tuning"


class JobState(StrEnum):
    """Where a job stands. One that is under way is still waiting, so a crash leaves it in the queue."""

    WAITING = "waiting"
    CANCELLED = "cancelled"
    DONE = "done"
    SUPERSEDED = "superseded"  # it holds the runs of an earlier revision, and gets no more


@dataclass(frozen=True, kw_only=True)
class TuningEffort:
    """How large a tuning is."""

    problems: int
    candidates: int
    repeats: int


@dataclass(frozen=True, kw_only=True)
class TunedSetting:
    """The parameters that won a tuning."""

    method: str
    settings: Settings


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A study and the cells that came of it: the record of what the user set."""

    job: int | None  # None once it has left the queue
    document: Mapping[str, Any]
    cells: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Job:
    """A study or a tuning in the queue, and how far it has come."""

    id: int
    kind: JobKind
    title: str
    state: JobState
    runs: int
    seed: int
    study: Study  # with the job's seed, so that it repeats the job
    cells: tuple[int, ...]  # of a tuning: the defaults on each problem, then the winner on each
    finished: int
    failed: int
    effort: TuningEffort | None = None
    tuned: TunedSetting | None = None
    revised: tuple[str, ...] = ()  # what changed, if the job has moved on to another revision

    @property
    def seeds(self) -> range:
        return range(run_seed(self.seed, 1), run_seed(self.seed, self.runs) + 1)

    @property
    def total(self) -> int:
        return self.runs * len(self.cells)
