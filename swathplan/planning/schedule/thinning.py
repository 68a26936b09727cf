"""A schedule instance with fewer windows, for a search that has no time to look at them all."""

from dataclasses import replace

import numpy as np

from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.search.randomness import generator


def thinned(
    instance: ScheduleInstance, solution: ScheduleSolution, about: int
) -> tuple[ScheduleInstance, ScheduleSolution]:
    """With about so many windows, besides the solution's. The requests that have the most lose them first."""
    windows, baseline = instance.windows, instance.baseline
    if len(windows) <= about:
        return instance, solution
    count = np.bincount(windows.request)
    caps = np.unique(np.append(count, 0))
    cap = np.interp(about, [np.minimum(count, each).sum() for each in caps], caps)
    kept = generator(0).random(len(windows)) * count[windows.request] < cap
    kept[solution.window] = True
    if baseline:
        kept[baseline.option] = True
    kept |= np.isin(windows.group, windows.group[kept & (windows.group > 0)])
    number = np.cumsum(kept) - 1
    baseline = baseline and baseline._replace(option=number[baseline.option])
    return (
        replace(instance.with_only(kept), known=None, baseline=baseline),
        replace(solution, window=number[solution.window]),
    )
