"""The worker processes of a local cluster, and what each one runs.

Dask's nanny does not keep them: here it would import the caller's `__main__` again, which reruns a script
that has no guard, and as `dask worker` it can outlive the study and quits if a worker's first start fails.
A worker reads its scheduler's address from its standard input and ends when that closes, so none outlives
the study, however the study ends.
"""

import os
import shutil
import site
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from swathplan.errors import InputError
from swathplan.runtime.children import start_child
from swathplan.runtime.garbage import collect_rarely

LOOPBACK = "127.0.0.1"
QUIET = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 10,  # Its entries keep whole tasks alive.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_MOST_DEATHS_A_WORKER = 10  # with no design finished in between


class WorkerPool:
    """Worker processes. They start at once, and import while the study checks its designs."""

    def __init__(self, size: int) -> None:
        self.deaths = 0
        self._address = ""
        self._scratch = TemporaryDirectory(prefix="swathplan-workers-", ignore_cleanup_errors=True)
        self._processes = [self._start() for _ in range(size)]

    def connect(self, address: str) -> None:
        self._address = address
        for process in self._processes:
            self._send_address(process)

    def replace_dead(self) -> None:
        for place, process in enumerate(self._processes):
            if process.poll() is None:
                continue
            self.deaths += 1
            if self.deaths > _MOST_DEATHS_A_WORKER * len(self._processes):
                raise InputError(
                    f"workers keep ending, the last with status {process.returncode}. What had finished is "
                    "stored. If memory is short, use fewer workers."
                )
            _kill(process)
            self._processes[place] = self._start()
            self._send_address(self._processes[place])

    def close(self) -> None:
        while self._processes:
            _kill(self._processes.pop())
        self._scratch.cleanup()

    def _start(self) -> subprocess.Popen[bytes]:
        environment = {
            **os.environ,
            **dict.fromkeys(_ONE_THREAD, "1"),
            "PYTHONPATH": os.pathsep.join(filter(None, [_package_home(), os.environ.get("PYTHONPATH")])),
        }
        command = [sys.executable, "-P", "-m", __name__, self._scratch.name]
        return start_child(command, stdout=subprocess.DEVNULL, bufsize=0, env=environment)

    def _send_address(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        with suppress(OSError):  # It has died already, and will be replaced.
            process.stdin.write(f"{self._address}\n".encode())


def _package_home() -> str:
    """The folder that holds this swathplan, where the caller put it on the path by hand; else nothing."""
    home = str(Path(__file__).parents[4])
    return "" if home in site.getsitepackages() else home


def _kill(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    process.kill()
    process.wait()
    process.stdin.close()


def _serve(scratch: str) -> None:
    import asyncio
    import logging

    import dask.config
    from distributed import Worker

    from swathplan.pipelines.studies.workers import tasks  # noqa: F401  It loads before the first job.

    logging.disable(logging.CRITICAL)  # A design's error goes to its row.
    dask.config.set(QUIET)

    async def work(address: str) -> None:
        ports: dict[str, Any] = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        async with Worker(address, nthreads=1, memory_limit=0, local_directory=scratch, **ports) as worker:
            await worker.finished()

    if address := sys.stdin.readline().strip():
        threading.Thread(target=_exit_with_parent, args=[scratch], daemon=True).start()
        asyncio.run(work(address))
    os._exit(0)


def _exit_with_parent(scratch: str) -> None:
    sys.stdin.read()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    collect_rarely()
    _serve(sys.argv[1])
