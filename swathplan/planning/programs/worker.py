"""One run of HiGHS. As a script it reads a job from standard input and pickles reports to standard output.

It imports nothing of swathplan, so that the child process starts quickly.
"""

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

# A feasible point, if there is a new one, and the bound proved so far.
Report = Callable[[NDArray[np.float64] | None, float], None]

_STATUS = highspy.HighsModelStatus
_SOUND_ENDS = (
    _STATUS.kOptimal,
    _STATUS.kTimeLimit,
    _STATUS.kSolutionLimit,
    _STATUS.kIterationLimit,
    _STATUS.kInterrupt,
)


def run(job: dict[str, Any], report: Report, should_stop: Callable[[], bool]) -> None:
    """Solve the job's program, reporting each better point and bound."""
    highs = _load(job)
    tightest = math.inf

    def on_poll(event: Any) -> None:
        nonlocal tightest
        if -math.inf < event.data_out.mip_dual_bound < tightest:
            tightest = event.data_out.mip_dual_bound
            report(None, tightest)
        event.data_in.user_interrupt = should_stop()

    highs.cbMipInterrupt += on_poll
    highs.cbMipImprovingSolution += lambda event: report(np.array(event.data_out.mip_solution), math.inf)
    highs.run()

    info, status = highs.getInfo(), highs.getModelStatus()
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    bound = math.inf
    if status in _SOUND_ENDS and job["whole"].any() and math.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound
    elif status == _STATUS.kOptimal:
        bound = info.objective_function_value
    report(np.array(highs.getSolution().col_value) if feasible else None, bound)


def _load(job: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, **job["options"]}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(len(job[name]) for name in ("profit", "row_lower", "value")),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        *(job[name] for name in ("profit", "lower", "upper", "row_lower", "row_upper")),
        *(job[name] for name in ("start", "index", "value", "whole")),
    )
    if job["first_point"] is not None:
        variables, values = job["first_point"]
        highs.setSolution(len(variables), np.asarray(variables, np.int32), np.asarray(values, np.float64))
    return highs


def _serve() -> None:
    job = pickle.load(sys.stdin.buffer)
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS prints some notes whatever its options say.

    def report(values: NDArray[np.float64] | None, bound: float) -> None:
        pickle.dump((values, bound), reports)
        reports.flush()

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    run(job, report, lambda: False)


if __name__ == "__main__":
    _serve()
