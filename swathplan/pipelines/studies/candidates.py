"""One design in a search for the cheapest: what it costs, what is known of it, and what it needs next."""

import math
from collections.abc import Iterable
from statistics import fmean

from swathplan.errors import InputError
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.costs import cost
from swathplan.pipelines.studies.designs import Design
from swathplan.pipelines.studies.statuses import BY_COST, BY_GEOMETRY, NOT_RUN, OK, refusal
from swathplan.pipelines.studies.store import DesignResult, Stage
from swathplan.pipelines.studies.verdicts import MET, MISSED, allows_cost, floors, is_refuted, verdict


class Candidate:
    """It has a row for each start. `review` brings it up to date with the store."""

    def __init__(self, batch: Batch, rows: Iterable[tuple[str, Design]]) -> None:
        self._batch, self._settings = batch, batch.study.settings
        self.rows = list(rows)
        self._priced = [self._price(key, design) for key, design in self.rows]
        self.least_cost = self._least_cost()  # A plan's data may add to it.
        self.met_for = math.inf  # its cost, once it is known to meet the requirement
        self.stage: Stage | None = None  # what it needs next
        self.waiting: dict[str, Design] = {}  # the rows that need it, by key
        self.is_tied = False

    def review(self) -> None:
        settings, records = self._settings, self._records()
        meets = all(
            each["status"] == OK
            and verdict(settings.requirement, each) == MET
            and (_is_planned(each) or not settings.prices_data)
            for each in records
        )
        self.met_for = fmean(each["cost"] for each in records) if meets else math.inf
        stages = [self._next_stage(key, record) for (key, _), record in zip(self.rows, records, strict=True)]
        wanted = [Stage.GEOMETRY] if self._lacks_geometry(records) else Stage
        self.stage = next((stage for stage in wanted if stage in stages), None)
        self.waiting = dict(row for row, stage in zip(self.rows, stages, strict=True) if stage is self.stage)

    def records(self, most_cost: float) -> list[DesignResult]:
        """For the results. One that is too dear shows no figures, even if it was under way."""
        if not self.least_cost <= most_cost:
            return [{"status": BY_COST, **each} for each in self._priced]
        records = self._records()
        unplanned = {"status": BY_GEOMETRY if self._lacks_geometry(records) else NOT_RUN}
        return [
            each | unplanned
            if self._settings.needs_plans and each["status"] == OK and not _is_planned(each)
            else each
            for each in records
        ]

    def _next_stage(self, key: str, record: DesignResult) -> Stage | None:
        settings = self._settings
        if record["status"] == NOT_RUN and (settings.geometric_requirement or not settings.needs_plans):
            return Stage.GEOMETRY
        if not settings.needs_plans or record["status"] not in (OK, NOT_RUN):
            return None
        if not _is_planned(record):
            return Stage.DECISION if floors(settings) else Stage.PLAN
        # Real footprints can undo what a search took as decided.
        is_decided = verdict(settings.plan_requirement, record) == MET or is_refuted(settings, record)
        if record.get("is_cut_short") and (self.is_tied or not is_decided):
            return None if self._batch.stored(key, Stage.PLAN) else Stage.PLAN
        return None

    def _lacks_geometry(self, records: list[DesignResult]) -> bool:
        asked = self._settings.geometric_requirement
        return any(verdict(asked, each) == MISSED for each in records if each["status"] in (OK, BY_GEOMETRY))

    def _records(self) -> list[DesignResult]:
        records = []
        for (key, design), priced in zip(self.rows, self._priced, strict=True):
            record = self._batch.record(key) | priced
            if self._settings.prices_data and _is_planned(record):
                record["cost"] = cost(self._settings, design, self._batch.scenario(design), record)
            records.append(record)
        return records

    def _price(self, key: str, design: Design) -> DesignResult:
        """A row's counts and its cost before any plan, or why it cannot exist."""
        if not self._batch.has_scenario(key):
            return self._batch.record(key)
        try:
            counts = self._batch.counts(scenario := self._batch.scenario(design))
            return {**counts, "cost": cost(self._settings, design, scenario, counts)}
        except InputError as error:
            return refusal(error)

    def _least_cost(self) -> float:
        """NaN if it has no cost, or one that the requirement does not allow."""
        costs = [each.get("cost", math.nan) for each in self._priced]
        return fmean(costs) if all(allows_cost(self._settings, each) for each in costs) else math.nan


def _is_planned(record: DesignResult) -> bool:
    return "objective" in record
