"""The designs of one study, and what is known of each."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from swathplan.errors import InputError, PlanRejectedError, SwathplanWarning, warn
from swathplan.pipelines.scenario.fleet import choose_members
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.studies.definition import Study
from swathplan.pipelines.studies.designs import Design, list_designs, scenario_of
from swathplan.pipelines.studies.inputs import Inputs
from swathplan.pipelines.studies.metrics.counts import counts
from swathplan.pipelines.studies.statuses import FAILED, NOT_RUN, REJECTED, refusal
from swathplan.pipelines.studies.store import DesignResult, Stage, Store, design_key, stage_digests
from swathplan.pipelines.studies.verdicts import VERDICTS, verdict
from swathplan.runtime.progress import tracked

_MOST_WARNINGS = 20


class Batch:
    """Keeps a key for each design and little more: records are on disk, and missions are built on demand."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.study = study
        self.designs = list_designs(study)
        self.inputs = Inputs(study.base)
        # Keys: with a result from this run, with a plan searched for, and with a job that made no plan.
        self.new, self.planned, self.measured = set[str](), set[str](), set[str]()
        self._store = Store(folder)
        self.is_fresh = self._store.is_empty()
        self._stages = stage_digests(study.settings)
        self._warned: set[str] = set()
        self._faults: dict[str, str] = {}  # by key: the causes that are not stored
        self.keys = [self._register(design) for design in tracked(self.designs, "Reading the designs")]

    def record(self, key: str) -> DesignResult:
        """The fullest that the study has a use for."""
        if key in self._faults:
            return {"status": self._faults[key]}
        settings = self.study.settings
        if settings.search == "all":
            return self.stored(key, Stage.PLAN if settings.plan else Stage.GEOMETRY) or {"status": NOT_RUN}
        stages = (Stage.PLAN, Stage.DECISION) if settings.needs_plans else ()
        if plans := [record for stage in stages if (record := self.stored(key, stage))]:
            return min(plans, key=lambda record: VERDICTS.index(verdict(settings.plan_requirement, record)))
        return self.stored(key, Stage.GEOMETRY) or self.stored(key, Stage.FIRST_WAITS) or {"status": NOT_RUN}

    def stored(self, key: str, stage: Stage) -> DesignResult | None:
        return self._store.load(f"{key}-{self._stages[stage]}")

    def keep(self, key: str, stage: Stage, result: DesignResult | Exception) -> None:
        self.new.add(key)
        if isinstance(result, InputError):  # The same inputs would be refused again.
            result = refusal(result)
        if isinstance(result, Exception):
            self._faults[key] = _failure(result)
        else:
            self._store.save(f"{key}-{self._stages[stage]}", result)

    def has_scenario(self, key: str) -> bool:
        """Whether the design's keys make a scenario whose files can be read."""
        return not key.endswith(".toml")

    def scenario(self, design: Design) -> Scenario:
        with self._each_warning_once():
            return scenario_of(self.study, design)

    def mission(self, design: Design) -> Mission:
        with self._each_warning_once():
            return self.inputs.mission(scenario_of(self.study, design))

    def counts(self, scenario: Scenario) -> dict[str, Any]:
        """What has a price, with no more than real satellites resolved. Raises InputError."""
        with self._each_warning_once():
            if all(block.walker for block in scenario.satellites):
                choose_members(scenario, self.inputs)  # It refuses an orbit that cannot exist.
                return counts(scenario, (), self.inputs.station_count(scenario))
            mission = self.inputs.mission(scenario)
            return counts(scenario, mission.fleet, len(mission.stations))

    def _register(self, design: Design) -> str:
        """The key of its content. A design that has no scenario goes by its file's name."""
        try:
            with self._each_warning_once():
                return design_key(self.inputs.portable(scenario_of(self.study, design)))
        except InputError as error:
            self._faults[design.file_name] = refusal(error)["status"]
            return design.file_name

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


def _failure(error: Exception) -> str:
    if isinstance(error, PlanRejectedError):
        return f"{REJECTED}: the plan breaks a rule: {error.violations[0]}"
    if type(error).__name__ == "KilledWorker":
        return f"{FAILED}: each worker that took it died, perhaps for lack of memory."
    return f"{FAILED}: {type(error).__name__}: {refusal(error)['status']}"
