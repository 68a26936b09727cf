"""Finds the cheapest design that meets the requirement, with as little work as will name it.

Designs are taken by rising cost. Each is measured by its geometry, then bounded, and only then planned.
All that is known lies in the store, so a search that is run again goes on where it was.
"""

import math
from collections.abc import Iterator
from itertools import groupby, takewhile

from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.candidates import Candidate
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.store import DesignResult, Stage
from swathplan.pipelines.studies.verdicts import SLACK, floors
from swathplan.pipelines.studies.work import finish, plan_job, survey_jobs
from swathplan.pipelines.studies.workers.jobs import Asked, Job
from swathplan.pipelines.studies.workers.runner import Runner
from swathplan.runtime.progress import report, tracked

_LEAST_WAVE_A_WORKER = 20  # designs that are measured together
_WAVE_SHARE = 0.1  # of those before them, which is about the most that is measured in vain


class CheapestSearch:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._settings = batch, batch.study.settings
        rows = tracked(list(zip(batch.keys, batch.designs, strict=True)), "Pricing the designs")
        self._candidates = [Candidate(batch, own) for _, own in groupby(rows, lambda row: row[1].number)]
        priced = (each for each in self._candidates if not math.isnan(each.least_cost))
        self._by_cost = sorted(priced, key=lambda each: each.least_cost)
        self._by_key: dict[str, list[Candidate]] = {}
        self._meeting: set[Candidate] = set()
        for candidate in self._by_cost:
            self._review(candidate)
            for key, _ in candidate.rows:
                self._by_key.setdefault(key, []).append(candidate)

    def run(self, runner: Runner) -> None:
        while queue := self._queue() or self._ties():
            runner.expect(len(queue))
            if queue[0].stage is Stage.GEOMETRY:
                jobs = self._survey_jobs(
                    [each for each in queue if each.stage is Stage.GEOMETRY], runner.size
                )
            else:
                jobs = self._plan_jobs(list(takewhile(lambda each: each.stage is not Stage.GEOMETRY, queue)))
            for keys in finish(self._batch, runner, jobs):
                for candidate in {each for key in keys for each in self._by_key[key]}:
                    self._review(candidate)
                report(f"Looked at {len(self._batch.new):,} of {len(self._by_key):,} designs, by rising cost")
            for candidate in self._queue():  # One that turned out not to exist had no job.
                if any(key in self._batch.new for key in candidate.waiting):
                    self._review(candidate)

    def records(self) -> Iterator[DesignResult]:
        most_cost = self._most_cost
        return (record for candidate in self._candidates for record in candidate.records(most_cost))

    @property
    def _most_cost(self) -> float:
        """That the answer can have."""
        return min((each.met_for + SLACK * abs(each.met_for) for each in self._meeting), default=math.inf)

    def _queue(self) -> list[Candidate]:
        most_cost = self._most_cost
        return [each for each in self._by_cost if each.stage and each.least_cost <= most_cost]

    def _ties(self) -> list[Candidate]:
        """The goal chooses among designs of one cost, so their searches must be whole."""
        most_cost = self._most_cost
        tied = [each for each in self._meeting if each.met_for <= most_cost]
        if len(tied) > 1 and METRICS[self._settings.goal].needs_plan:
            for candidate in tied:
                candidate.is_tied = True
                self._review(candidate)
        return self._queue()

    def _survey_jobs(self, queue: list[Candidate], workers: int) -> Iterator[Job]:
        """In waves, of which the next follows at once unless there may be something to plan first."""
        work, sent = [(each.least_cost, each.waiting) for each in queue], set[str]()
        done = self._by_cost.index(queue[0])
        while work and work[0][0] <= self._most_cost:
            size = max(_LEAST_WAVE_A_WORKER * workers, int(_WAVE_SHARE * done))
            wave, work, done = work[:size], work[size:], done + size
            rows = {key: design for _, own in wave for key, design in own.items() if key not in sent}
            sent.update(rows)
            yield from survey_jobs(self._batch, rows, workers)
            if self._settings.needs_plans:
                return

    def _plan_jobs(self, wave: list[Candidate]) -> Iterator[Job]:
        """Workers take them one by one, so they end soon after an answer comes in."""
        settings, sent = self._settings, set[str]()
        asks = settings.plan_requirement.items()
        suffice = all(METRICS[name].bound and ask.at_most is None for name, ask in asks)
        deciding = Asked(floors=floors(settings), floors_suffice=suffice and not settings.prices_data)
        work = [(each, each.stage, each.waiting) for each in wave]
        for _, stage, rows in takewhile(lambda item: item[0].least_cost <= self._most_cost, work):
            for key in [key for key in rows if key not in sent]:
                sent.add(key)
                if checked := plan_job(
                    self._batch, key, rows[key], deciding if stage is Stage.DECISION else Asked()
                ):
                    yield checked[0]._replace(may_recur=True)

    def _review(self, candidate: Candidate) -> None:
        candidate.review()
        (self._meeting.add if candidate.met_for < math.inf else self._meeting.discard)(candidate)
