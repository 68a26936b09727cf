"""A Dask cluster to plan on: somebody's scheduler, or a private one on this machine's loopback."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial

import dask.config
from distributed import Client, LocalCluster

from swathplan.errors import InputError, warn
from swathplan.pipelines.studies.workers.dispatch import run_on
from swathplan.pipelines.studies.workers.installations import WorkerCheck
from swathplan.pipelines.studies.workers.jobs import Job, Results, Run
from swathplan.pipelines.studies.workers.pool import LOOPBACK, QUIET, WorkerPool

_CONNECT_S = 10


@contextmanager
def remote_cluster(address: str) -> Iterator[Run]:
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). Give the address that `dask scheduler` "
            "prints, such as tcp://HOST:8786."
        ) from None
    with closing(client):
        if max(client.nthreads().values(), default=1) > 1:
            warn(
                f"{address}: some workers have several threads, whose designs slow one another. "
                "Start them with `dask worker ADDRESS --nworkers CORES --nthreads 1`."
            )
        yield partial(run_on, client, check=WorkerCheck(client))


@contextmanager
def local_cluster(pool: WorkerPool) -> Iterator[Run]:
    """The scheduler is a thread of this process. Its HTTP port, which Dask always opens, serves nothing."""
    with (
        dask.config.set({**QUIET, "distributed.scheduler.allowed-failures": 2}),
        LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        closing(Client(cluster, set_as_default=False)) as client,
        closing(pool),
    ):
        pool.connect(cluster.scheduler_address)
        yield partial(_run_on_pool, client, pool)


def _run_on_pool(client: Client, pool: WorkerPool, jobs: Iterable[Job]) -> Results:
    for finished in run_on(client, jobs, lambda _: pool.replace_dead()):
        pool.deaths = 0
        yield finished
