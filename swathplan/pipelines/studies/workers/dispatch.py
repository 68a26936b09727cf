"""Feeds jobs to a Dask cluster, a few for each worker at a time, so that the client's memory stays flat."""

import hashlib
import operator
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker

from swathplan.errors import InputError
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.store import DesignResult, release
from swathplan.pipelines.studies.workers.jobs import FIRST_PROGRESS, Job, Results, SurveyJob
from swathplan.runtime.progress import report

_JOBS_A_THREAD = 2  # one running, and one ready
_POLL_S = 0.5
_TASKS = f"{__package__}.tasks"

Check = Callable[[list[str]], None]  # It is given the workers' addresses, and may end the study.


def run_on(client: Client, jobs: Iterable[Job], check: Check) -> Results:
    """`check` is called before any job is sent, and at least twice a second."""
    killed = []
    for job, result in _dispatch(client, jobs, check, alone=False):
        if isinstance(result, KilledWorker):
            killed.append(job)
        else:
            yield job, result
    # Dask blames every job that a dying worker held. Run alone, only the job that killed it fails again.
    if killed:
        yield from _dispatch(client, killed, check, alone=True)


def _dispatch(client: Client, jobs: Iterable[Job], check: Check, *, alone: bool) -> Results:
    sender, waiting, running = _Sender(client), iter(jobs), dict[Future, Job]()
    finished, had_workers, has_more = SimpleQueue[Future](), True, True
    while has_more or running:
        workers = _threads_by_worker(client)
        check(list(workers))
        threads = sum(workers.values())
        if bool(threads) != had_workers:
            had_workers = bool(threads)
            report(FIRST_PROGRESS if threads else "Waiting for a worker")
        while has_more and len(running) < (min(1, threads) if alone else _JOBS_A_THREAD * threads):
            if (job := next(waiting, None)) is None:
                has_more = False
                break
            future = sender.submit(job)
            future.add_done_callback(finished.put)
            running[future] = job
        with suppress(Empty):
            future = finished.get(has_more or bool(running), _POLL_S if threads else _POLL_S / 5)
            yield running.pop(future), _result(client, future, check)


def _result(client: Client, future: Future, check: Check) -> list[DesignResult] | Exception:
    try:
        return future.result()
    except Exception as error:
        # A lost scheduler, or an unfit worker that has just joined, is no fault of the design.
        check(list(_threads_by_worker(client)))
        return error


def _threads_by_worker(client: Client) -> dict[str, int]:
    with suppress(OSError, AttributeError):
        if client.status == "running":
            return dict(client.nthreads())
    raise InputError("the scheduler has gone. What had finished is stored; run the study again to go on.")


class _Sender:
    """Submits jobs in order, and holds the targets and the geometry that the next may share."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._table: Any = None
        self._targets: dict[str, Future] = {}
        self._geometry: dict[str, Future] = {}
        self._functions: dict[str, Future] = {}

    def submit(self, job: Job) -> Future:
        if isinstance(job, SurveyJob):
            work = pickle.dumps((list(map(_stripped, job.missions)), job.setting_keys, job.asked))
            return self._task("survey", work, self._targets_of(job.missions[0]))
        mission = job.mission()
        targets = self._targets_of(mission)
        work = pickle.dumps(([_stripped(mission)], job.search, job.asked, job.geometry_key * job.may_recur))
        if job.geometry_key not in self._geometry:
            self._geometry.clear()
            if job.is_shared:
                self._geometry[job.geometry_key] = self._task("find_geometry", work, targets)
        return self._task("evaluate", work, targets, self._geometry.get(job.geometry_key))

    def _targets_of(self, mission: Mission) -> Future:
        """A task, where scattered data would be lost with the worker that held it."""
        if mission.targets is not self._table:
            self._table, content = mission.targets, pickle.dumps(mission.targets)
            if (key := hashlib.sha256(content).hexdigest()) not in self._targets:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    self._targets = {key: self._client.submit(bytes, content, pure=False)}
        return next(iter(self._targets.values()))

    def _task(self, name: str, *arguments: Any) -> Future:
        """The function goes by name, since a worker that cannot unpickle a task ends for good."""
        if name not in self._functions:
            self._functions[name] = self._client.submit(resolve_name, f"{_TASKS}:{name}", pure=False)
        key = f"swathplan_{name}-{uuid.uuid4().hex}"
        return self._client.submit(operator.call, self._functions[name], release(), *arguments, key=key)


def _stripped(mission: Mission) -> Mission:
    """Without its table of targets, or the data frames that it was made from."""
    blocks = tuple(block.model_copy(update={"data": None}) for block in mission.scenario.targets)
    return replace(mission, targets=None, scenario=mission.scenario.model_copy(update={"targets": blocks}))
