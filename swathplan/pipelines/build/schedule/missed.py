"""What a schedule misses: the requests that are out of reach, and those that it passes over."""

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.causes import Cause, Causes
from swathplan.pipelines.build.schedule.opportunities import TEST_ORDER, ScheduleOpportunities
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.schedule.instance import Windows

_WINDOWS_TRIED = 4


def out_of_reach(
    mission: Mission, opportunities: ScheduleOpportunities, windows: Windows
) -> tuple[Floats, Causes]:
    """By target: the share that has a window, and what stops most of the rest."""
    requests, targets = opportunities.requests, mission.targets
    # Nothing but a swath's end takes all of a request's starts from the instance.
    cut = (opportunities.cause == Cause.NONE) & (requests["reward"] > 0).to_numpy()
    cut[windows.request] = False
    share = np.zeros((len(targets), len(Cause)))
    np.add.at(
        share, (requests["target"], np.where(cut, Cause.SWATH_END, opportunities.cause)), requests["share"]
    )
    stopped = share[:, TEST_ORDER[:-1]]
    cause = np.where(stopped.any(axis=1), TEST_ORDER[stopped.argmax(axis=1)], Cause.NONE).astype(np.int8)
    cause[(cause == Cause.SENSOR) & (targets["mode"] != "")] = Cause.MODE
    return np.where(cause == Cause.NONE, 1.0, share[:, Cause.NONE]), cause


def passed_over(windows: Windows, taken: np.ndarray, requests: pd.DataFrame, step_s: float) -> pd.DataFrame:
    """A few acquisitions for each request that the `taken` windows leave out, each in mid-window."""
    window = _sample(windows.request, windows.request[taken])
    tried = windows.take(window)
    start_s = tried.first_start_s + tried.starts // 2 * step_s
    columns = {
        "target": requests["target"].to_numpy()[tried.request],
        "spacecraft": tried.satellite,
        "start_s": start_s,
        "end_s": start_s + tried.duration_s,
        "volume_gbit": tried.volume_gbit,
        "window": window,
    }
    return pd.DataFrame(columns)


def _sample(request: np.ndarray, served: np.ndarray) -> np.ndarray:
    """Windows spread evenly through those of each request that is not served."""
    rows = np.flatnonzero(~np.isin(request, served))
    rows = rows[np.argsort(request[rows], kind="stable")]
    _, first, count = np.unique(request[rows], return_index=True, return_counts=True)
    return rows[np.unique(first[:, None] + count[:, None] * np.arange(_WINDOWS_TRIED) // _WINDOWS_TRIED)]
