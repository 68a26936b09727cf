"""Turns designs into jobs, and stores what comes back."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import groupby

from swathplan.errors import InputError
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.designs import Design
from swathplan.pipelines.studies.inputs import targets_key
from swathplan.pipelines.studies.sharing import geometry_key, setting_key, shell_key
from swathplan.pipelines.studies.statuses import BY_GEOMETRY, RULED_OUT
from swathplan.pipelines.studies.store import Stage
from swathplan.pipelines.studies.workers.jobs import Asked, Job, PlanJob, SurveyJob
from swathplan.pipelines.studies.workers.runner import Runner

Rows = Mapping[str, Design]  # by key, a design that has it

_MOST_DESIGNS_A_SURVEY = 100
_SURVEYS_A_WORKER = 2


def finish(batch: Batch, runner: Runner, jobs: Iterable[Job]) -> Iterator[list[str]]:
    """Run the jobs, and yield the keys of each as its records are stored."""
    for job, result in runner.run(jobs):
        for index, key in enumerate(job.keys):
            record = result if isinstance(result, Exception) else result[index]
            status = "" if isinstance(record, Exception) else record["status"]
            if isinstance(job, SurveyJob):
                batch.keep(key, Stage.FIRST_WAITS if status == BY_GEOMETRY else Stage.GEOMETRY, record)
            else:
                batch.keep(key, _stage_of(job.asked), record)
            is_planned = isinstance(job, PlanJob) and not status.startswith(RULED_OUT)
            (batch.planned if is_planned else batch.measured).add(key)
        yield job.keys


def plan_job(batch: Batch, key: str, design: Design, asked: Asked) -> tuple[PlanJob, int] | None:
    """With the size of its fleet. A design that cannot exist gets its record instead."""
    from swathplan.pipelines.api.solving import SolverSettings  # slow to import

    if (mission := _checked(batch, key, design, _stage_of(asked))) is None:
        return None
    search = SolverSettings(**batch.study.settings.solving)
    search.method(mission.problem)  # A mistyped solver stops the study.
    geometry = geometry_key(batch.inputs.portable(mission.scenario), mission)
    return PlanJob(key, geometry, partial(batch.mission, design), search, asked), len(mission.fleet)


def survey_jobs(batch: Batch, rows: Rows, workers: int) -> Iterator[SurveyJob]:
    """Designs that are likely to have satellites in common go to a worker together."""
    settings = batch.study.settings
    asked = Asked(exact_reach=settings.asks_reach, most_wait_s=settings.most_wait_s)
    most = min(_MOST_DESIGNS_A_SURVEY, math.ceil(len(rows) / (_SURVEYS_A_WORKER * workers)))
    order = sorted((_neighbourhood(batch, design), key) for key, design in rows.items())
    for _, alike in groupby(order, key=lambda pair: pair[0][0]):
        for keys in _pieces(
            ([key for _, key in shell] for _, shell in groupby(alike, lambda pair: pair[0])), most
        ):
            checked = ((key, _checked(batch, key, rows[key], Stage.GEOMETRY)) for key in keys)
            if missions := {key: mission for key, mission in checked if mission}:
                places = [
                    setting_key(batch.inputs.portable(each.scenario), each) for each in missions.values()
                ]
                yield SurveyJob(list(missions), list(missions.values()), places, asked)


def _neighbourhood(batch: Batch, design: Design) -> tuple[tuple[str, str], str]:
    """The keys of its targets and horizon, and of its shell."""
    portable = batch.inputs.portable(batch.scenario(design))
    return (targets_key(portable), str(portable["end"])), shell_key(portable)


def _pieces(shells: Iterable[list[str]], most: int) -> Iterator[list[str]]:
    """Small shells are joined, and only one that is too large by itself is cut."""
    piece: list[str] = []
    for shell in shells:
        size = math.ceil(len(shell) / math.ceil(len(shell) / most))
        for first in range(0, len(shell), size):
            if len(piece) + size > most:
                yield piece
                piece = []
            piece = piece + shell[first : first + size]
    yield piece


def _checked(batch: Batch, key: str, design: Design, stage: Stage) -> Mission | None:
    try:
        return batch.mission(design)
    except InputError as error:
        batch.keep(key, stage, error)
        return None


def _stage_of(asked: Asked) -> Stage:
    return Stage.DECISION if asked.floors else Stage.PLAN
