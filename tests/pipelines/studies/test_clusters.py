"""Real Dask processes, all on loopback and all started here."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest
from distributed import Client
from study_cases import figures, watching, write_study

import swathplan
from swathplan.pipelines.studies.workers import clusters

VARY = {"satellites.0.swath_km": [80, 100], "satellites.0.memory_gbit": [10, 20, 30, 40]}
SEEDED = {"vary": VARY, "solver": "default", "iterations": 4, "seed": 3}
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WORKER = [*PRIVATE, "--nthreads", "1", "--no-nanny"]
PATIENCE_S = 400  # enough to compile on a busy machine

# No `__main__` guard. After two designs it notes where it and its children listen, and kills a child.
SCRIPT = """
import asyncio, json, sys, psutil, swathplan
from swathplan.runtime.progress import LISTENER, Listener

print("started")

class Saboteur(Listener):
    def update(self, description, fraction=None):
        if description.startswith("Planned 2 "):
            family = [psutil.Process(), *psutil.Process().children()]
            ports = [c for process in family for c in process.net_connections() if c.status == "LISTEN"]
            threads = {child.environ()["OMP_NUM_THREADS"] for child in family[1:]}
            print(json.dumps([sorted({port.laddr.ip for port in ports}), len(family) - 1, sorted(threads)]))
            family[1].kill()

LISTENER.set(Saboteur())
async def cell():  # A notebook runs its cells inside an event loop.
    swathplan.study(sys.argv[1], workers=2).to_pickle("results.pkl")
asyncio.run(cell())
print(len(psutil.Process().children()))
"""

# Says when it is about to call, or starts to compile, and holds the compiling until it is told to go on.
COMPILER = """
import sys
from numba.core import event
from swathplan.compiling import compiled
from swathplan.pipelines.studies.workers.compile_lock import share_compile_lock

class Pause(event.Listener):
    def on_start(self, _):
        print("compiling", flush=True)
        sys.stdin.read()
    def on_end(self, _):
        pass

@compiled
def double(number):
    return 2 * number

share_compile_lock()
event.register("numba:compile", Pause())
print("calling", flush=True)
print(double(21), sum(double.stats.cache_misses.values()))
"""

# A Dask worker as it would be with no swathplan, another release, or one that lacks a library.
UNFIT_WORKER = """
import sys
from importlib import metadata
from distributed.cli.dask_worker import main

fault, real_version = sys.argv.pop(1), metadata.version
def version(name):
    if name == "swathplan" and fault != "broken":
        return "0.0.1" if fault == "older" else real_version("no-swathplan")
    return real_version(name)
metadata.version = version
sys.modules["swathplan"] = None
main()
"""


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    path = write_study(tmp_path_factory.mktemp("serial"), **SEEDED)
    results = swathplan.study(path, workers=1)
    assert (results["status"] == "ok").all()
    assert results["objective"].nunique() > 4
    return path, figures(results)


@pytest.fixture
def start(tmp_path):
    """Starts a Python process, which ends with the test."""
    with ExitStack() as stack:

        def started(*words, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, *words], cwd=tmp_path, **options))
            stack.callback(process.kill)
            return process

        yield started


def until(ready):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := ready()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.fixture
def address(tmp_path, start):
    """That of a scheduler with no workers yet."""
    card = tmp_path / "scheduler.json"
    start("-m", "dask", "scheduler", *PRIVATE, "--port", "0", "--scheduler-file", card)
    return json.loads(until(lambda: card.exists() and card.read_text().endswith("}") and card.read_text()))[
        "address"
    ]


def test_a_worker_killed_midway_changes_no_result(tmp_path, serial, start, address):
    quick = ["--preload", "from swathplan.runtime.garbage import collect_rarely; collect_rarely()"]
    workers = [start("-m", "dask", "worker", address, *WORKER, *quick) for _ in range(2)]
    path = write_study(tmp_path / "client", **SEEDED)

    with Client(address, set_as_default=False) as observer:
        observer.wait_for_workers(2, PATIENCE_S)
        pids, most_tasks = observer.run(os.getpid), []

        def sabotage(description, _):
            if description.startswith("Starting"):  # From here on, no worker could read the targets.
                (tmp_path / "client" / "band.geojson").unlink(missing_ok=True)
            if description.startswith("Planned"):
                most_tasks.append(sum(map(len, observer.processing().values())))
            if description.startswith("Planned 3 "):
                holding = observer.has_what()  # The one with the most to lose.
                victim = pids[max(holding, key=lambda worker: len(holding[worker]))]
                next(worker for worker in workers if worker.pid == victim).kill()

        with watching(sabotage):
            results = swathplan.study(path, scheduler=address)
        assert len(observer.nthreads()) == 1
    pd.testing.assert_frame_equal(figures(results), serial[1], check_exact=True)
    assert max(most_tasks) <= 6  # of 8 designs and 2 geometries


def test_a_plain_script_gets_a_private_cluster_that_mends_itself(tmp_path, serial, start):
    (tmp_path / "script.py").write_text(SCRIPT)
    script = start("script.py", serial[0], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    output, errors = script.communicate(timeout=PATIENCE_S)
    assert (output.splitlines(), errors) == (["started", '[["127.0.0.1"], 2, ["1"]]', "0"], "")
    pd.testing.assert_frame_equal(
        figures(pd.read_pickle(tmp_path / "results.pkl")), serial[1], check_exact=True
    )


def test_workers_that_cannot_start_end_the_study(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "no number")  # Python refuses to start.
    with pytest.raises(swathplan.InputError, match="workers keep ending, the last with status 1"):
        swathplan.study(write_study(tmp_path, vary={"satellites.0.swath_km": [80, 100]}), workers=2)


@pytest.mark.skipif(os.name != "posix", reason="needs a lock on a folder")
def test_a_worker_waits_for_what_another_is_compiling(tmp_path, start):
    (tmp_path / "compiler.py").write_text(COMPILER)
    options = {
        "stdout": subprocess.PIPE,
        "text": True,
        "env": {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "c")},
    }
    first = start("compiler.py", stdin=subprocess.PIPE, **options)
    assert [first.stdout.readline() for _ in range(2)] == ["calling\n", "compiling\n"]
    second = start("compiler.py", stdin=subprocess.DEVNULL, **options)
    assert second.stdout.readline() == "calling\n"
    first.stdin.close()
    assert (first.stdout.read(), second.stdout.read()) == ("42 1\n", "42 0\n")


def test_a_mistyped_address_is_bad_input(tmp_path):
    with pytest.raises(swathplan.InputError, match="no Dask scheduler answers"):
        swathplan.study(write_study(tmp_path), scheduler="tpc://127.0.0.1:1")


def test_unfit_workers_are_named_and_live(tmp_path, start, address, monkeypatch):
    faults = {
        "absent": "lacks swathplan",
        "older": "has swathplan 0.0.1",
        "broken": "cannot import swathplan",
    }
    path = write_study(tmp_path / "client")
    with Client(address, set_as_default=False) as observer:
        for fault, says in faults.items():  # Each joins while the study waits for a worker.
            start("-c", UNFIT_WORKER, fault, address, *WORKER)
            with pytest.raises(swathplan.InputError, match=says) as refusal:
                swathplan.study(path, scheduler=address)
            (worker,) = observer.run(os.getpid)
            assert worker in str(refusal.value)
            if fault == "absent":  # One that joins between two checks can be given a design.
                with monkeypatch.context() as patch:
                    patch.setattr(clusters, "WorkerCheck", lambda _: lambda _: None)
                    assert "ModuleNotFoundError" in swathplan.study(path, scheduler=address)["status"][0]
                assert list(observer.run(os.getpid)) == [worker]
            observer.retire_workers([worker], close_workers=True)
            until(lambda: not observer.nthreads())
