"""How long a satellite has had a link, as a function of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swathplan.planning.resources.recorder import Links
from swathplan.ranges import Floats


class LinkTime(NamedTuple):
    """One satellite's links, joined where they overlap or touch."""

    start_s: Floats
    end_s: Floats

    @classmethod
    def of(cls, links: Links, satellite: int) -> "LinkTime":
        own = links.subset(links.satellite == satellite)
        reach_s = np.maximum.accumulate(own.end_s)
        opens = own.start_s > np.append(-math.inf, reach_s)[:-1]
        return cls(own.start_s[opens], reach_s[np.roll(opens, -1)])

    def until_s(self, time_s: ArrayLike) -> Floats:
        """The seconds of link up to these times."""
        total_s = np.append(0.0, np.cumsum(self.end_s - self.start_s))
        ended = np.searchsorted(self.end_s, time_s, side="right")
        next_start_s = np.append(self.start_s, math.inf)[ended]
        return total_s[ended] + np.maximum(0.0, np.minimum(time_s, self.end_s.max(initial=0)) - next_start_s)
