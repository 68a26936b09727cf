"""The temperature of a local search, and the penalties that it weighs beside reward."""

from typing import NamedTuple


class Weights(NamedTuple):
    temperature: float
    start_penalty: float  # for each acquisition
    segment_penalty: float  # for each selected segment
    overflow_penalty: float = 0.0  # for a unit of overflow, on top of its dual price
    overfull_penalty: float = 0.0  # for each bin that overflows at all
    trust: float = 0.0  # in the relaxation's advice, from 0 to 1

    def hardened(self) -> "Weights":
        """The same, but no reward can pay for an overflow."""
        return self._replace(overflow_penalty=1e100, overfull_penalty=1e200)
