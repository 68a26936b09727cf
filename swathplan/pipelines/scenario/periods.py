"""The periods in which targets earn. A target with no `repeat_h` has one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from swathplan.ranges import Floats, Indices, expand
from swathplan.reading import limits

_SLACK_S = 1e-6
_MOST_HALF_LIVES = 60  # An order that is long overdue is still worth more than nothing.


@dataclass(frozen=True, eq=False)
class Periods:
    """By target and then by time. Those of target t are the rows from `first[t]` up to `first[t + 1]`."""

    first: Indices
    target: Indices  # this and the rest are by period
    start_s: Floats
    end_s: Floats
    length_s: Floats  # of a whole period; infinite with no `repeat_h`
    opens_s: Floats  # the target's start, or the horizon's
    half_life_s: Floats

    @classmethod
    def of(cls, targets: pd.DataFrame, horizon_s: float, origin: str) -> Self:
        """Periods that lie wholly outside the horizon are left out, unless the target has no other."""
        start_s, end_s = targets["start_s"].to_numpy(float), targets["end_s"].to_numpy(float)
        length_s, half_life_s = (3600 * targets[term].to_numpy(float) for term in ("repeat_h", "half_life_h"))
        opens_s = np.where(np.isfinite(start_s), start_s, 0.0)
        past = np.maximum(np.floor((_SLACK_S - opens_s) / length_s), 0)
        count = np.maximum(np.ceil((np.minimum(end_s, horizon_s) - _SLACK_S - opens_s) / length_s) - past, 1)
        limits.PERIODS.check(float(count.sum()), origin)
        target, number = expand(past, past + count)
        step_s = np.where(np.isfinite(length_s), length_s, 0.0)[target]
        from_s = np.where(step_s > 0, opens_s[target] + number * step_s, start_s[target])
        to_s = np.minimum(np.where(step_s > 0, from_s + step_s, np.inf), end_s[target])
        first = np.append(0, np.cumsum(count)).astype(np.int64)
        return cls(first, target, from_s, to_s, length_s[target], opens_s[target], half_life_s[target])

    def __len__(self) -> int:
        return len(self.target)

    @property
    def count(self) -> Indices:
        """By target."""
        return np.diff(self.first)

    def at(self, target: np.ndarray, time_s: Floats) -> Indices:
        """Each target's period that holds a time, or else its nearest."""
        first = self.first[target]
        repeats = np.isfinite(self.length_s[first])
        number = (time_s - np.where(repeats, self.start_s[first], 0.0)) / self.length_s[first]
        return first + np.clip(np.floor(number), 0, self.count[target] - 1).astype(np.int64)

    def holding(
        self, target: np.ndarray, start_s: Floats, end_s: Floats, slack_s: float = _SLACK_S
    ) -> Indices:
        """Each target's period that holds the whole of an image, or -1."""
        period = self.at(target, (start_s + end_s) / 2)
        inside = (start_s >= self.start_s[period] - slack_s) & (end_s <= self.end_s[period] + slack_s)
        return np.where(inside, period, -1)

    def worth(self, period: np.ndarray, end_s: np.ndarray) -> Floats:
        """The share of its reward that a place earns, if its first image ends then."""
        half_lives = np.maximum(end_s - self.opens_s[period], 0.0) / self.half_life_s[period]
        return np.exp2(-np.minimum(half_lives, _MOST_HALF_LIVES))

    def total(self, by_period: Floats) -> Floats:
        """By target."""
        return np.bincount(self.target, by_period, len(self.first) - 1).astype(float)

    def mean(self, by_period: Floats) -> Floats:
        """By target."""
        return self.total(by_period) / self.count
