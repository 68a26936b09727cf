"""Runs a study's jobs in this process, one after another."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from swathplan.pipelines.studies.store import DesignResult
from swathplan.pipelines.studies.workers import evaluation, surveying
from swathplan.pipelines.studies.workers.jobs import Job, Results, Run, SurveyJob
from swathplan.runtime.progress import LISTENER, Listener


@contextmanager
def in_this_process() -> Iterator[Run]:
    try:
        yield _run
    finally:
        evaluation.GEOMETRIES.clear()
        surveying.VIEWS.clear()


def _run(jobs: Iterable[Job]) -> Results:
    for job in jobs:
        result: list[DesignResult] | Exception
        token = LISTENER.set(Listener())  # The stages of one design would drown the study's own progress.
        try:
            result = _records(job)
        except Exception as error:
            result = error
        finally:
            LISTENER.reset(token)
        yield job, result


def _records(job: Job) -> list[DesignResult]:
    if isinstance(job, SurveyJob):
        return surveying.survey(job.missions, job.setting_keys, job.asked)
    if not job.may_recur and not evaluation.GEOMETRIES.get(job.geometry_key):
        evaluation.GEOMETRIES.clear()
    mission = job.mission()
    geometry = evaluation.remembered_geometry(mission, job.geometry_key)
    return [evaluation.evaluate(mission, job.search, geometry, job.asked)]
