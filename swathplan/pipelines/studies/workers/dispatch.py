"""Feeds jobs to a Dask cluster, a few for each worker at a time, so that the client's memory stays flat."""

import hashlib
import operator
import pickle
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from distributed import Client, Future, KilledWorker

from swathplan.errors import InputError
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.store import Record, release
from swathplan.pipelines.studies.workers import tasks
from swathplan.pipelines.studies.workers.jobs import FIRST_PROGRESS, Finished, Job
from swathplan.runtime.progress import report

if TYPE_CHECKING:
    from swathplan.pipelines.api.solving import Search

_JOBS_A_THREAD = 2  # one running, and one ready
_POLL_S = 0.5

Tend = Callable[[list[str]], None]  # It is given the workers' addresses.


def run_on(client: Client, jobs: Sequence[Job], search: "Search", tend: Tend) -> Iterator[Finished]:
    """Yield each job as it finishes. `tend` is called before any is sent, and at least twice a second."""
    suspects = []
    for job, result in _in_flight(client, jobs, search, tend, alone=False):
        if isinstance(result, KilledWorker):
            suspects.append(job)
        else:
            yield job, result
    # Dask blames every job that a dying worker held. Run alone, only the guilty fail again.
    yield from _in_flight(client, suspects, search, tend, alone=True)


def _in_flight(
    client: Client, jobs: Sequence[Job], search: "Search", tend: Tend, *, alone: bool
) -> Iterator[Finished]:
    sender, waiting, flying = _Sender(client, jobs, search), deque(jobs), dict[Future, Job]()
    finished, had_workers = SimpleQueue[Future](), True
    while waiting or flying:
        workers = _threads_by_worker(client)
        tend(list(workers))
        threads = sum(workers.values())
        if bool(threads) != had_workers:
            had_workers = bool(threads)
            report(FIRST_PROGRESS if threads else "Waiting for a worker")
        while waiting and len(flying) < (min(1, threads) if alone else _JOBS_A_THREAD * threads):
            job = waiting.popleft()
            future = sender.submit(job)
            future.add_done_callback(finished.put)
            flying[future] = job
        with suppress(Empty):
            future = finished.get(timeout=_POLL_S if threads else _POLL_S / 5)
            yield flying.pop(future), _result(client, future, tend)


def _result(client: Client, future: Future, tend: Tend) -> Record | Exception:
    try:
        return future.result()
    except Exception as error:
        # A lost scheduler, or an unfit worker that has just joined, is no fault of the design.
        tend(list(_threads_by_worker(client)))
        return error


def _threads_by_worker(client: Client) -> dict[str, int]:
    with suppress(OSError, AttributeError):
        if client.status == "running":
            return dict(client.nthreads())
    raise InputError("the scheduler has gone. What had finished is stored; run the study again to go on.")


class _Sender:
    """Submits jobs in order, and holds the targets and the geometry that the next may share."""

    def __init__(self, client: Client, jobs: Sequence[Job], search: "Search") -> None:
        self._client, self._search = client, search
        self._sharers = Counter(job.geometry_key for job in jobs)
        self._table: Any = None
        self._targets: dict[str, Future] = {}
        self._geometry: dict[str, Future] = {}
        self._functions: dict[str, Future] = {}

    def submit(self, job: Job) -> Future:
        mission = job.mission()
        targets = self._targets_of(mission)
        parcel = pickle.dumps((_stripped(mission), self._search))
        if job.geometry_key not in self._geometry:
            self._geometry.clear()
            if self._sharers[job.geometry_key] > 1:
                self._geometry[job.geometry_key] = self._task(tasks.find_geometry, parcel, targets)
        return self._task(tasks.evaluate, parcel, targets, self._geometry.get(job.geometry_key))

    def _targets_of(self, mission: Mission) -> Future:
        """A task, where scattered data would be lost with the worker that held it."""
        if mission.targets is not self._table:
            self._table, content = mission.targets, pickle.dumps(mission.targets)
            if (key := hashlib.sha256(content).hexdigest()) not in self._targets:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    self._targets = {key: self._task(tasks.open_targets, content)}
        return next(iter(self._targets.values()))

    def _task(self, function: Callable[..., Any], *arguments: Any) -> Future:
        """The function goes by name, since a worker that cannot unpickle a task ends for good."""
        name = function.__name__
        if name not in self._functions:
            self._functions[name] = self._client.submit(resolve_name, f"{tasks.__name__}:{name}", pure=False)
        key = f"swathplan_{name}-{uuid.uuid4().hex}"
        return self._client.submit(operator.call, self._functions[name], release(), *arguments, key=key)


def _stripped(mission: Mission) -> Mission:
    """Without its table of targets, or the data frames that it was made from."""
    blocks = tuple(block.model_copy(update={"data": None}) for block in mission.scenario.targets)
    return replace(mission, targets=None, scenario=mission.scenario.model_copy(update={"targets": blocks}))
