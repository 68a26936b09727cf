"""The six removal and three insertion operators, and the roulette that learns which to use.

An operator gives each request a key, and the lowest keys go first.
"""

import bisect
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.papers.traits import traits_of
from swathplan.planning.schedule.arrays import Model
from swathplan.ranges import Indices

Keys = NDArray[Any]

SEGMENT_ITERATIONS = 100
_LEAST_WEIGHT = 0.1  # so that an operator that failed for a while is still tried now and then


class Operators:
    """Removals rank the windows of a plan, and insertions rank requests."""

    def __init__(self, model: Model) -> None:
        windows, traits = model.data.windows, traits_of(model)
        orbits = model.data.satellites["orbits"]
        self.orbit = (np.cumsum(orbits) - orbits)[windows["satellite"]] + windows["orbit"]  # fleet-wide
        self.orbits = int(orbits.sum())
        reward, opportunities = windows["reward"].copy(), traits.opportunities[windows["request"]]
        self.removals: list[Callable[[Indices], Keys]] = [
            lambda window: np.ones(len(window)),  # random
            lambda window: reward[window],  # least priority
            lambda window: -opportunities[window],  # most opportunities
            lambda window: -traits.conflict_s[window],  # most conflict
            lambda window: self.by_orbit(window, None)[self.orbit[window]],  # emptiest orbits
            lambda window: self.by_orbit(window, reward[window])[self.orbit[window]],  # poorest orbits
        ]
        self.insertions: list[Callable[[Indices], Keys]] = [
            lambda request: -traits.priority[request],  # most priority
            lambda request: traits.opportunities[request],  # fewest opportunities
            lambda request: traits.mean_conflict_s[request] + 1.0,  # least conflict
        ]

    def by_orbit(self, window: Indices, value: Keys | None) -> Keys:
        """The sum of the windows' values, or their number, in each orbit."""
        return np.bincount(self.orbit[window], value, self.orbits)


class Roulette:
    """Picks in proportion to weights, which move towards the mean score earned in the last segment."""

    def __init__(self, choices: Sequence[Callable[[Indices], Keys]], reaction: float) -> None:
        self.choices, self.reaction = choices, reaction
        self.weight = [1.0] * len(choices)
        self._scores: list[list[float]] = [[] for _ in choices]
        self._last = self._spins = 0

    def spin(self, random: np.random.Generator) -> Callable[[Indices], Keys]:
        edges = list(itertools.accumulate(self.weight))
        self._last = bisect.bisect_left(edges, random.random() * edges[-1])
        return self.choices[self._last]

    def reward(self, score: float) -> None:
        """Credit the last pick."""
        self._scores[self._last].append(score)
        self._spins += 1
        if self._spins % SEGMENT_ITERATIONS == 0:
            for index, scores in enumerate(self._scores):
                if scores:
                    earned = self.reaction * sum(scores) / len(scores)
                    self.weight[index] = max((1 - self.reaction) * self.weight[index] + earned, _LEAST_WEIGHT)
                    scores.clear()
