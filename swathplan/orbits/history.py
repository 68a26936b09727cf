"""Which of a satellite's element sets serves when: at each time, the one with the nearest epoch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.elements import ElementSet
from swathplan.orbits.frames import Floats
from swathplan.orbits.horizon import Horizon

INSTANT_S = 1e-6  # This long before a handover, the earlier set has its last word.


class Arc(NamedTuple):
    """A time in which one set serves. `number` is the set's place in the history."""

    number: int
    start_s: float
    end_s: float


class History:
    """Sets in order of epoch. At a handover, midway between two epochs, the position jumps."""

    def __init__(self, element_sets: Sequence[ElementSet], horizon: Horizon) -> None:
        # A set that is issued again keeps its epoch. The first in the file stands for all its issues.
        by_second = {round(one.epoch.timestamp()): one for one in reversed(element_sets)}
        self.element_sets = [by_second[second] for second in sorted(by_second)]
        self.epochs_s = np.array([horizon.seconds(one.epoch) for one in self.element_sets])
        # Half a millisecond off the time grid, so that no rounding moves a start or an end across one.
        self.handovers_s: Floats = (np.round(500 * (self.epochs_s[:-1] + self.epochs_s[1:])) - 0.5) / 1000

    def number_at(self, time_s: ArrayLike) -> NDArray[np.intp]:
        """The set that serves at each time."""
        return np.searchsorted(self.handovers_s, time_s, side="right")

    def handovers_between(self, start_s: float, end_s: float) -> Floats:
        return self.handovers_s[(self.handovers_s > start_s) & (self.handovers_s < end_s)]

    def arcs(self, start_s: float, end_s: float) -> list[Arc]:
        """The time from start to end, cut at the handovers."""
        edges_s = [start_s, *self.handovers_between(start_s, end_s).tolist(), end_s]
        first = int(self.number_at(start_s))
        return [Arc(first + k, edges_s[k], edges_s[k + 1]) for k in range(len(edges_s) - 1)]

    def with_handovers(self, time_s: Floats) -> Floats:
        """Rising times, with both sides of each handover added, so that no chord spans a jump."""
        inside_s = self.handovers_between(time_s[0], time_s[-1])
        return np.union1d(time_s, [inside_s - INSTANT_S, inside_s]) if len(inside_s) else time_s


def nearest_to_middle(element_sets: Sequence[ElementSet], horizon: Horizon) -> ElementSet:
    """Of two that are as near, the first."""
    middle = horizon.moment(horizon.duration_s / 2)
    return min(element_sets, key=lambda elements: abs(elements.epoch - middle))
