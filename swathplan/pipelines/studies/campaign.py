"""The designs of one study on their way from stated to stored."""

import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from swathplan.errors import InputError, PlanRejectedError, SwathplanWarning, warn
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.definition import Study
from swathplan.pipelines.studies.designs import Design, list_designs, scenario_of
from swathplan.pipelines.studies.inputs import Inputs, targets_key
from swathplan.pipelines.studies.sharing import geometry_key
from swathplan.pipelines.studies.store import Record, Store, design_key
from swathplan.pipelines.studies.workers.jobs import FIRST_PROGRESS, Finished, Job, run_here
from swathplan.pipelines.studies.workers.processes import Crew
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import report, tracked

if TYPE_CHECKING:
    from swathplan.pipelines.api.solving import Search

NOT_RUN = "not run: the study was interrupted"
REJECTED = "rejected"
_MOST_WARNINGS = 20


class Campaign:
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
        self.keys = [self._enrol(design) for design in tracked(self.designs, "Reading the designs")]

    def record(self, key: str) -> Record:
        if key in self._faults:
            return {"status": self._faults[key]}
        return self._store.load(key) or {"status": NOT_RUN}

    def has_scenario(self, key: str) -> bool:
        """Whether the design's keys make a scenario whose files can be read."""
        return not key.endswith(".toml")

    def plan_the_rest(self, workers: int | None, scheduler: str | None) -> None:
        """With nothing new, neither Dask nor the solvers are so much as imported."""
        if not self._new:
            return
        size = min(workers or usable_cores(), len(self._new))
        with ExitStack() as stack:
            # The workers start now, and import while the designs are checked.
            crew = stack.enter_context(closing(Crew(size))) if scheduler is None and size > 1 else None
            jobs = self._checked_jobs()
            if jobs:
                finishing = stack.enter_context(closing(_run(jobs, self._search(), crew, scheduler)))
                self._collect(finishing, len(jobs))

    def _enrol(self, design: Design) -> str:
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
        search, ranked = self._search(), []
        new = sorted(self._new.items(), key=lambda item: item[1][0])
        for key, (targets, design) in tracked(new, "Checking the designs"):
            try:
                with self._each_warning_once():
                    mission = self.inputs.mission(scenario_of(self.study, design))
            except InputError as error:
                self._store.save(key, {"status": _one_line(error)})
                continue
            search.method(mission.problem)
            geometry = geometry_key(self.inputs.portable(mission.scenario), mission)
            job = Job(key, geometry, partial(self._mission, design))
            ranked.append(((targets, -len(mission.fleet), geometry), job))
        return [job for _, job in sorted(ranked, key=lambda pair: pair[0])]

    def _mission(self, design: Design) -> Mission:
        with self._each_warning_once():
            return self.inputs.mission(scenario_of(self.study, design))

    def _search(self) -> "Search":
        from swathplan.pipelines.api.solving import Search

        settings = self.study.settings
        return Search(settings.solver, settings.time_limit_s, settings.iterations, settings.seed, threads=1)

    def _collect(self, finishing: Iterator[Finished], count: int) -> None:
        report(FIRST_PROGRESS)
        finish_times_s = [time.monotonic()]
        for job, result in finishing:
            if isinstance(result, InputError):  # The same inputs would be refused again.
                result = {"status": _one_line(result)}
            if isinstance(result, BaseException):
                self._faults[job.key] = _failure(result)
            else:
                self._store.save(job.key, result)
            self.planned += 1
            finish_times_s.append(time.monotonic())
            report(_progress(finish_times_s, count), self.planned / count)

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


def _run(
    jobs: list[Job], search: "Search", crew: Crew | None, scheduler: str | None
) -> Generator[Finished, None, None]:
    if scheduler is None and crew is None:
        yield from run_here(jobs, search)
        return
    from swathplan.pipelines.studies.workers import clusters

    if crew:
        yield from clusters.run_locally(crew, jobs, search)
    else:
        yield from clusters.run_remotely(str(scheduler), jobs, search)


def _progress(finish_times_s: list[float], count: int) -> str:
    """The pace is that of the later half, which is past starting up and compiling."""
    done = len(finish_times_s) - 1
    text = f"Planned {done:,} of {count:,} designs"
    if done < 3 or done == count:
        return text
    since = done // 2
    left_s = (finish_times_s[-1] - finish_times_s[since]) / (done - since) * (count - done)
    left = (
        f"{left_s:.0f} s"
        if left_s < 100
        else f"{left_s / 60:.0f} min"
        if left_s < 6000
        else f"{left_s / 3600:.1f} h"
    )
    return f"{text}, about {left} remaining"


def _failure(error: BaseException) -> str:
    if isinstance(error, PlanRejectedError):
        return f"{REJECTED}: the plan breaks a rule: {error.violations[0]}"
    if type(error).__name__ == "KilledWorker":
        return "failed: each worker that took it died, perhaps for lack of memory."
    return f"failed: {type(error).__name__}: {_one_line(error)}"


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())
