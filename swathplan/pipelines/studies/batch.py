"""The designs of one study as a batch of jobs: those that are not stored yet are checked and planned."""

import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from swathplan.errors import InputError, PlanRejectedError, SwathplanWarning, warn
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.definition import Study
from swathplan.pipelines.studies.designs import Design, list_designs, scenario_of
from swathplan.pipelines.studies.inputs import Inputs, targets_key
from swathplan.pipelines.studies.sharing import geometry_key
from swathplan.pipelines.studies.statuses import NOT_RUN, REJECTED
from swathplan.pipelines.studies.store import DesignResult, Store, design_key
from swathplan.pipelines.studies.workers.jobs import FIRST_PROGRESS, Job, Results, run_here
from swathplan.pipelines.studies.workers.pool import WorkerPool
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import report, tracked

_MOST_WARNINGS = 20


class Batch:
    """Keeps a key for each design and nothing more: records are on disk, and missions are built on demand."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.study = study
        self.designs = list_designs(study)
        self.inputs = Inputs(study.base)
        self.planned = 0
        self._store = Store(folder)
        self._warned: set[str] = set()
        self._faults: dict[str, str] = {}  # by key: the causes that are not stored
        self._new: dict[str, tuple[str, Design]] = {}  # by key: its targets' key, and a design that has it
        self.keys = [self._register(design) for design in tracked(self.designs, "Reading the designs")]

    def record(self, key: str) -> DesignResult:
        if key in self._faults:
            return {"status": self._faults[key]}
        return self._store.load(key) or {"status": NOT_RUN}

    def has_scenario(self, key: str) -> bool:
        """Whether the design's keys make a scenario whose files can be read."""
        return not key.endswith(".toml")

    def plan_missing(self, workers: int | None, scheduler: str | None) -> None:
        """With nothing new, neither Dask nor the solvers are so much as imported."""
        if not self._new:
            return
        size = min(workers or usable_cores(), len(self._new))
        with ExitStack() as stack:
            # The workers start now, and import while the designs are checked.
            pool = stack.enter_context(closing(WorkerPool(size))) if scheduler is None and size > 1 else None
            jobs = self._checked_jobs()
            if jobs:
                results = stack.enter_context(closing(_run(jobs, pool, scheduler)))
                self._collect(results, len(jobs))

    def _register(self, design: Design) -> str:
        """The key of its content. A design that has no scenario goes by its file's name."""
        try:
            with self._each_warning_once():
                portable = self.inputs.portable(scenario_of(self.study, design))
        except InputError as error:
            self._faults[design.file_name] = _one_line(error)
            return design.file_name
        key = design_key(portable, self.study.settings)
        if self._store.load(key) is None:
            self._new.setdefault(key, (targets_key(portable), design))
        return key

    def _checked_jobs(self) -> list[Job]:
        """Jobs that share anything are neighbours. Large fleets go first, so that workers end together."""
        from swathplan.pipelines.api.solving import SolverSettings

        search, ranked = SolverSettings(**self.study.settings.solving), []
        new = sorted(self._new.items(), key=lambda item: item[1][0])
        for key, (targets, design) in tracked(new, "Checking the designs"):
            try:
                mission = self.mission(design)
            except InputError as error:
                self._store.save(key, {"status": _one_line(error)})
                continue
            search.method(mission.problem)  # A mistyped solver stops the study.
            geometry = geometry_key(self.inputs.portable(mission.scenario), mission)
            job = Job(key, geometry, partial(self.mission, design), search)
            ranked.append(((targets, -len(mission.fleet), geometry), job))
        return [job for _, job in sorted(ranked, key=lambda pair: pair[0])]

    def mission(self, design: Design) -> Mission:
        with self._each_warning_once():
            return self.inputs.mission(scenario_of(self.study, design))

    def _collect(self, results: Results, count: int) -> None:
        report(FIRST_PROGRESS)
        finish_times_s = [time.monotonic()]
        for job, result in results:
            if isinstance(result, InputError):  # The same inputs would be refused again.
                result = {"status": _one_line(result)}
            if isinstance(result, Exception):
                self._faults[job.key] = _failure(result)
            else:
                self._store.save(job.key, result)
            self.planned += 1
            finish_times_s.append(time.monotonic())
            _report_pace(finish_times_s, count)

    @contextmanager
    def _each_warning_once(self) -> Iterator[None]:
        """Most warnings would come again with every design."""
        with warnings.catch_warnings(record=True, action="always", category=SwathplanWarning) as caught:
            yield
        for message in (str(each.message) for each in caught or () if each.category is SwathplanWarning):
            if message not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(message)
                warn(message)
                if len(self._warned) == _MOST_WARNINGS:
                    warn("further warnings are left out. Plan one design's scenario to see all of its own.")


def _run(jobs: list[Job], pool: WorkerPool | None, scheduler: str | None) -> Results:
    if scheduler is None and pool is None:
        return run_here(jobs)
    from swathplan.pipelines.studies.workers import clusters

    return clusters.run_locally(pool, jobs) if pool else clusters.run_remotely(str(scheduler), jobs)


def _report_pace(finish_times_s: list[float], count: int) -> None:
    """The pace is that of the later half, which is past starting up and compiling."""
    done = len(finish_times_s) - 1
    since = done // 2
    pace_s = (finish_times_s[-1] - finish_times_s[since]) / (done - since) if done >= 3 else 0.0
    report(f"Planned {done:,} of {count:,} designs", done / count, pace_s * (count - done))


def _failure(error: Exception) -> str:
    if isinstance(error, PlanRejectedError):
        return f"{REJECTED}: the plan breaks a rule: {error.violations[0]}"
    if type(error).__name__ == "KilledWorker":
        return "failed: each worker that took it died, perhaps for lack of memory."
    return f"failed: {type(error).__name__}: {_one_line(error)}"


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
