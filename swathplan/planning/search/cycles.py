"""Cycles of search that grow in length, so that a good plan comes early and the last ends with the run."""

import math
from collections.abc import Iterator
from typing import Any

from swathplan.planning.search.incumbent import Incumbent

_LEAST_GROWTH, _GROWTH = 1.2, 3
_LATEST_START, _END = 0.94, 0.98  # of the run


def cycles(incumbent: Incumbent[Any], first_ticks: float, most_ticks: float) -> Iterator[Iterator[float]]:
    """Each cycle gives its progress, above 0 and at last 1, once for every tick."""
    ticks = max(first_ticks, 3.0)
    while incumbent.used < _LATEST_START:
        longest, goal = max(most_ticks, ticks), incumbent.stop.goal.gap
        # With a goal, any cycle may be the last one needed. It is then seldom stretched, and grows as needed.
        yield _cycle(incumbent, ticks, ticks if goal else min(ticks * _GROWTH, longest))
        growth = min(max((incumbent.gap / goal) ** 2, _LEAST_GROWTH), _GROWTH) if goal else _GROWTH
        ticks = min(ticks * growth, longest)


def _cycle(incumbent: Incumbent[Any], ticks: float, next_ticks: float) -> Iterator[float]:
    """If its pace shows that the next cycle would not fit, this one takes all the time that is left."""
    start = before = incumbent.used
    done, progress, paced_at = 0, 0.0, 2 + int(ticks // 20)
    while progress < 1:
        now = incumbent.used
        if done == paced_at and start + (now - start) / done * (ticks + next_ticks) > _END:
            ticks = math.inf
        done += 1
        ahead = now + 2 * (now - before)  # A slow tick must not run past the end.
        progress = min(1.0, max(done / ticks, (ahead - start) / (_END - start) if start < _END else 1.0))
        before = now
        yield progress
