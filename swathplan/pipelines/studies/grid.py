"""Plans or measures every design that is not stored yet."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator

from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.inputs import targets_key
from swathplan.pipelines.studies.statuses import NOT_RUN
from swathplan.pipelines.studies.store import DesignResult
from swathplan.pipelines.studies.work import Rows, finish, plan_job, survey_jobs
from swathplan.pipelines.studies.workers.jobs import Asked, Job, PlanJob
from swathplan.pipelines.studies.workers.runner import Runner
from swathplan.runtime.progress import report, tracked


class WholeGrid:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch

    def records(self) -> Iterator[DesignResult]:
        return map(self._batch.record, self._batch.keys)

    def run(self, runner: Runner) -> None:
        batch = self._batch
        pairs = zip(batch.keys, batch.designs, strict=True)
        rows = {key: design for key, design in pairs if batch.record(key)["status"] == NOT_RUN}
        runner.expect(len(rows))
        jobs: Iterable[Job]
        if batch.study.settings.plan:
            jobs = _checked_jobs(batch, rows)
            verb, count = "Planned", len(jobs)
        else:
            jobs, verb, count = survey_jobs(batch, rows, runner.size), "Measured", len(rows)
        history = [(0, time.monotonic())]
        for keys in finish(batch, runner, jobs):
            history.append((history[-1][0] + len(keys), time.monotonic()))
            _report_pace(verb, history, count)


def _checked_jobs(batch: Batch, rows: Rows) -> list[PlanJob]:
    """Jobs that share anything are neighbours. Large fleets go first, so that workers end together."""
    targets = {
        key: targets_key(batch.inputs.portable(batch.scenario(design))) for key, design in rows.items()
    }
    ranked = []
    for key in tracked(sorted(rows, key=targets.__getitem__), "Checking the designs"):
        if checked := plan_job(batch, key, rows[key], Asked()):
            job, satellites = checked
            ranked.append(((targets[key], -satellites, job.geometry_key), job))
    uses = Counter(job.geometry_key for _, job in ranked)
    return [
        job._replace(is_shared=uses[job.geometry_key] > 1)
        for _, job in sorted(ranked, key=lambda pair: pair[0])
    ]


def _report_pace(verb: str, history: list[tuple[int, float]], count: int) -> None:
    """The pace is that of the later half of the jobs, which is past starting up and compiling."""
    (earlier, since_s), (done, now_s) = history[(len(history) - 1) // 2], history[-1]
    pace_s = (now_s - since_s) / (done - earlier) if len(history) > 3 else 0.0
    report(f"{verb} {done:,} of {count:,} designs", done / count, pace_s * (count - done))
