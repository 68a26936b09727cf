"""Chooses where a study's jobs run, and starts nothing until there is one."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from itertools import chain

from swathplan.pipelines.studies.workers.jobs import FIRST_PROGRESS, Job, Results, Run
from swathplan.pipelines.studies.workers.pool import WorkerPool
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import report

_REMOTE_WORKERS = 32  # a guess, by which work is only cut into jobs


class Runner(ExitStack):
    """With no job, neither Dask nor the solvers are so much as imported."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        super().__init__()
        self.size = _REMOTE_WORKERS if scheduler else workers or usable_cores()
        self._scheduler = scheduler
        self._pool: WorkerPool | None = None
        self._run: Run | None = None

    def expect(self, designs: int) -> None:
        """Start the local workers now, so that they import while the designs are saved and checked."""
        if self._scheduler is None and not (self._pool or self._run) and min(self.size, designs) > 1:
            self._pool = self.enter_context(closing(WorkerPool(min(self.size, designs))))

    def run(self, jobs: Iterable[Job]) -> Results:
        waiting = iter(jobs)
        if (first := next(waiting, None)) is not None:
            self._run = self._run or self._connected()
            yield from self._run(chain([first], waiting))

    def _connected(self) -> Run:
        report(FIRST_PROGRESS)
        if self._scheduler is None and self._pool is None:
            from swathplan.pipelines.studies.workers.here import in_this_process

            return self.enter_context(in_this_process())
        from swathplan.pipelines.studies.workers.clusters import local_cluster, remote_cluster

        return self.enter_context(
            local_cluster(self._pool) if self._pool else remote_cluster(str(self._scheduler))
        )
