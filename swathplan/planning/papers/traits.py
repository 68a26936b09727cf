"""What the operators of both heuristics rank by."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.records import Rows


class Traits(NamedTuple):
    """Figures that do not change in a run."""

    priority: NDArray[np.float64]  # by request
    opportunities: NDArray[np.int64]  # each request's number of windows
    conflict_s: NDArray[np.float64]  # each window's overlap with its satellite's other windows
    mean_conflict_s: NDArray[np.float64]  # by request


def traits_of(model: Model) -> Traits:
    data = model.data
    conflict_s = np.zeros(len(data.windows))
    for satellite in data.satellites:
        own = slice(satellite["first_window"], satellite["end_window"])
        conflict_s[own] = _overlap_s(data.windows[own])
    opportunities = np.diff(data.request_start)
    total_s = np.bincount(data.windows["request"], conflict_s, len(opportunities))
    return Traits(
        model.instance.request_reward, opportunities, conflict_s, total_s / np.maximum(1, opportunities)
    )


def _overlap_s(windows: Rows) -> NDArray[np.float64]:
    """The number of other windows that are open, integrated over each window."""
    opens_s, closes_s = windows["first_s"], windows["last_s"] + windows["duration_s"]
    edges_s = np.concatenate([opens_s, closes_s])
    order = np.argsort(edges_s, kind="stable")
    others = np.cumsum(np.where(order < len(windows), 1, -1)) - 1
    so_far_s = np.zeros(len(edges_s))
    so_far_s[order[1:]] = np.cumsum(np.maximum(others[:-1], 0) * np.diff(edges_s[order]))
    return so_far_s[len(windows) :] - so_far_s[: len(windows)]
