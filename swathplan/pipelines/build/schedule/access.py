"""The targets' rows of `swathplan access`."""

import numpy as np
import pandas as pd

from swathplan.pipelines.build.schedule.finder import WindowFinder
from swathplan.pipelines.scenario.mission import Mission
from swathplan.runtime.cores import in_threads


def target_windows(mission: Mission) -> pd.DataFrame:
    """Rows of `spacecraft`, `target`, `start_s` and `end_s`, however short.

    A polygon is in view while any of its strips is. A radar's window is the acquisition at zero Doppler.
    """
    finder = WindowFinder(mission)
    target = finder.requests["target"].to_numpy()

    def of_satellite(satellite: int) -> tuple[np.ndarray, ...]:
        views = [each.views for each in finder.accesses(satellite)]
        request, start_s, end_s, _ = map(np.concatenate, zip(*views, strict=True))
        merged = _merged(target[request], start_s, end_s)
        return np.full(len(merged[0]), satellite), *merged

    found = in_threads(of_satellite, range(len(mission.fleet)), "Finding windows")
    columns = map(np.concatenate, zip(*found, strict=True))
    return pd.DataFrame(dict(zip(("spacecraft", "target", "start_s", "end_s"), columns, strict=True)))


def _merged(target: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """Join each target's overlapping windows."""
    # With starts and ends sorted apart, a gap is a start after the end before it.
    by_start, by_end = np.lexsort((start_s, target)), np.lexsort((end_s, target))
    target, start_s, end_s = target[by_start], start_s[by_start], end_s[by_end]
    opens = np.ones(len(target), bool)
    opens[1:] = (target[1:] != target[:-1]) | (start_s[1:] > end_s[:-1])
    return target[opens], start_s[opens], end_s[np.roll(opens, -1)]
