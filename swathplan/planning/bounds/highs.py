"""Solving a program on HiGHS without overrunning the run's limits.

On a large model HiGHS can go many seconds without a look at its clock, and a thread cannot be
ended from outside. So large models run in a child process, which reports as it goes.
"""

import contextlib
import math
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.errors import warn
from swathplan.planning.program import Program
from swathplan.planning.search.stopping import Stop
from swathplan.runtime.children import start_child

MAX_ENTRIES_IN_PROCESS = 5000
BOUND_MARGIN = 1e-7  # HiGHS proves its bound to within its tolerances, which are of this size.
_LEAST_SIZE = 20.0  # HiGHS also prunes within an absolute 1e-6, so smaller bounds get this one's margin.
_DEAD_PIPE = OSError  # Windows raises EINVAL, which is no BrokenPipeError.


class MipResult(NamedTuple):
    """The best point found, if any, and the bound proved, which may be infinite."""

    values: NDArray[np.float64] | None
    bound: float


def maximise(
    program: Program,
    stop: Stop,
    seed: int = 0,
    start: tuple[ArrayLike, ArrayLike] | None = None,
    on_progress: Callable[[MipResult], None] = lambda _: None,
    reserve_s: float = 0.0,
    **options: float | bool | str,
) -> MipResult:
    """Solve until `reserve_s` before the time limit. An iteration is a node of the search tree.

    `start` gives some variables and their values in a feasible point. `on_progress` hears of each
    better point or bound, with no values if only the bound is new. `options` go to HiGHS.
    """
    best = MipResult(None, math.inf)
    if program.variables == 0:
        return MipResult(np.zeros(0), 0.0)
    if stop.reached() or stop.remaining_s() <= reserve_s:
        return best
    job: dict[str, Any] = program.arrays()
    unit = _profit_unit(job["profit"])
    job |= {
        "profit": job["profit"] / unit,
        "first_point": start,
        "options": _options(stop, seed, reserve_s) | options,
    }
    is_tiny = (job["profit"] > 0) & (job["profit"] <= BOUND_MARGIN)  # HiGHS takes these for zero.
    overlooked = float(job["profit"][is_tiny] @ job["upper"][is_tiny])

    def report(values: NDArray[np.float64] | None, bound: float) -> None:
        nonlocal best
        bound = min(best.bound, unit * (bound + overlooked + BOUND_MARGIN * max(_LEAST_SIZE, abs(bound))))
        best = MipResult(best.values if values is None else values, bound)
        on_progress(MipResult(values, bound))

    def should_stop() -> bool:
        return stop.remaining_s() <= reserve_s or stop.is_decided

    if len(job["value"]) <= MAX_ENTRIES_IN_PROCESS:
        from swathplan.planning.bounds.highs_worker import run

        run(job, report, should_stop)
    else:
        _run_in_child(job, report, should_stop)
    return best


def _options(stop: Stop, seed: int, reserve_s: float) -> dict[str, float | bool | str]:
    options: dict[str, float | bool | str] = {"random_seed": seed % 2**31, "mip_rel_gap": 0.0}
    if stop.time_limit_s is not None:
        options["time_limit"] = max(0.0, stop.remaining_s() - reserve_s)
    if stop.iterations is not None:
        options["mip_max_nodes"] = min(stop.iterations, 2**31 - 1)
    return options


def _profit_unit(profit: NDArray[np.float64]) -> float:
    """A power of two that brings very large or small profits to where HiGHS's absolute tolerances suit."""
    largest = float(np.abs(profit).max())
    if largest <= 1e6 and (largest >= _LEAST_SIZE or np.all(profit == profit.round())):
        return 1.0
    return 2.0 ** max(-1000, round(math.log2(largest)) - 10)


def _run_in_child(
    job: dict[str, Any],
    report: Callable[[NDArray[np.float64] | None, float], None],
    should_stop: Callable[[], bool],
) -> None:
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs_worker.py"))]
    child = start_child(command, stdout=subprocess.PIPE)
    assert child.stdin and child.stdout
    talk = threading.Thread(target=_converse, args=(child.stdin, child.stdout, job, report), daemon=True)
    talk.start()
    try:
        while talk.is_alive() and not should_stop():
            talk.join(0.02)
        if not talk.is_alive() and child.wait() != 0:
            warn(f"HiGHS ended with status {child.returncode}, perhaps for lack of memory; keeping its best.")
    finally:
        child.kill()
        child.wait()
        talk.join()
        child.stdout.close()
        with contextlib.suppress(_DEAD_PIPE):
            child.stdin.close()


def _converse(
    to_child: IO[bytes],
    from_child: IO[bytes],
    job: dict[str, Any],
    report: Callable[[NDArray[np.float64] | None, float], None],
) -> None:
    with contextlib.suppress(_DEAD_PIPE, EOFError, pickle.UnpicklingError):  # The child has ended.
        pickle.dump(job, to_child)
        to_child.flush()
        while True:
            report(*pickle.load(from_child))
