"""What a local search weighs beside reward."""

from typing import NamedTuple


class Heat(NamedTuple):
    temperature: float
    bond: float  # earned for each acquisition saved
    toll: float  # paid for each selected segment
    fine: float = 0.0  # for a unit of overflow, on top of its price
    stigma: float = 0.0  # for each bin that overflows at all

    def hardened(self) -> "Heat":
        """The same, but no reward can pay for an overflow."""
        return self._replace(fine=1e100, stigma=1e200)
