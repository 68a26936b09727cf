"""The solution of an instance that a plan's tables amount to. What the instance lacks is left out."""

from typing import Any

import numpy as np
import pandas as pd

from swathplan.pipelines.check.cells import numbers
from swathplan.pipelines.check.violations import TIME_SLACK_S
from swathplan.planning.coverage.instance import CoverageSolution
from swathplan.planning.resources.model import Downlink
from swathplan.planning.schedule.instance import ScheduleSolution
from swathplan.ranges import concatenated_ranges


def matching_solution(model: Any, taken: pd.DataFrame, sent: pd.DataFrame) -> tuple[Any, bool]:
    """The solution, and whether it holds every acquisition. The tables are as the checker takes them in.

    Its bound is the reward of everything in the instance.
    """
    rows = sent[["spacecraft", "station", "start_s", "end_s", "volume_gbit"]].itertuples(index=False)
    match = _segments if model.mission.problem == "coverage" else _windows
    return match(model, taken, tuple(Downlink(*row) for row in rows))


def _segments(model: Any, taken: pd.DataFrame, downlinks: tuple[Downlink, ...]) -> tuple[Any, bool]:
    instance, timeline = model.instance, model.instance.timeline
    first, stop = (taken[["start_s", "end_s"]].to_numpy(dtype=float).T / timeline.step_s).round().astype(int)
    pieces = taken.iloc[np.repeat(np.arange(len(taken)), stop - first)]
    wanted = [pieces["spacecraft"], concatenated_ranges(first, stop), pieces["roll_deg"]]
    offered = [timeline.segment_satellite, timeline.segment_step, timeline.segment_roll_deg]
    selected = np.flatnonzero(pd.MultiIndex.from_arrays(offered).isin(pd.MultiIndex.from_arrays(wanted)))
    objective, bound = instance.rewards.value(selected), instance.shard_reward.sum()
    return CoverageSolution(selected, objective, bound, downlinks), len(selected) == len(pieces)


def _windows(model: Any, taken: pd.DataFrame, downlinks: tuple[Downlink, ...]) -> tuple[Any, bool]:
    instance, windows, mission = model.instance, model.instance.windows, model.mission
    aims = model.opportunities.requests[["target", "lon_deg", "lat_deg"]].to_numpy()[model.ranges.request]
    first_named = pd.Index(mission.targets["id"]).get_indexer(
        [next(iter(ids), "") for ids in taken["targets"]]
    )
    aimed = np.column_stack([first_named, numbers(taken, "aim_lon"), numbers(taken, "aim_lat")])
    # A scene is known by its target and its aim point, and a strip by its roll.
    rolls_deg = np.repeat(windows.look_deg[len(aims) :, None], 3, axis=1)
    aimed = np.where(mission.sweeps[taken["spacecraft"], None], taken[["roll_deg"]].to_numpy(), aimed)
    offered = pd.DataFrame(np.vstack([aims, rolls_deg]).round(7)).assign(
        spacecraft=windows.satellite, window=np.arange(len(windows))
    )
    wanted = pd.DataFrame(aimed.round(7)).assign(
        spacecraft=taken["spacecraft"].to_numpy(), row=np.arange(len(taken))
    )
    row, window = wanted.merge(offered)[["row", "window"]].to_numpy().T
    start_s = taken["start_s"].to_numpy()
    step = np.round((start_s[row] - windows.first_start_s[window]) / instance.step_s)
    fits = (step >= 0) & (step < windows.starts[window])
    fits &= np.abs(windows.duration_s[window] - numbers(taken, "duration_s")[row]) <= TIME_SLACK_S
    # Stereo sets overlap, so an image may fit several. Take the first set whose images all fit.
    unmatched = np.delete(windows.group, window[fits])
    fits &= ~np.isin(windows.group[window], unmatched[unmatched > 0])
    # Before any, take the baseline's own copy of a window, since a lock holds that one.
    is_kept = np.isin(window[fits], instance.baseline.option if instance.baseline else [])
    order = np.flatnonzero(fits)[np.lexsort((windows.group[window[fits]], ~is_kept))]
    row, first = np.unique(row[order], return_index=True)
    window = window[order][first]

    peak = window[numbers(taken, "peak")[row] == 1]
    peak_orbits = tuple(set(zip(windows.satellite[peak].tolist(), windows.orbit[peak].tolist(), strict=True)))
    objective, bound = instance.rewards.value(window), float(instance.rewards.reward.sum())
    solution = ScheduleSolution(window, start_s[row], objective, bound, downlinks, peak_orbits)
    return solution, len(row) == len(taken)
