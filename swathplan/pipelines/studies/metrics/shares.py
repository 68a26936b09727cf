"""Between a reward and a share of the targets: what one says of the other, whatever the plan."""

from typing import NamedTuple, Self

import numpy as np

from swathplan.pipelines.scenario.mission import Mission
from swathplan.ranges import Floats


class Exchange(NamedTuple):
    """The reward and the share that add up as targets are covered in some order."""

    reward: Floats
    share: Floats

    @classmethod
    def poorest(cls, mission: Mission, reachable: Floats) -> Self:
        """The targets that earn the least come first, so no plan covers more for its reward."""
        periods = mission.periods
        # Ground that is taken late is covered as well, for the least reward.
        last_s = np.minimum(periods.end_s, mission.horizon.duration_s)[periods.first[1:] - 1]
        least_reward = mission.full_reward * periods.worth(periods.first[:-1], last_s)
        return cls._in_order(mission, least_reward, reachable, 1)

    @classmethod
    def richest(cls, mission: Mission, reachable: Floats) -> Self:
        """Those that earn the most come first, so no plan covers less for its reward."""
        return cls._in_order(mission, mission.full_reward, reachable, -1)

    @classmethod
    def _in_order(cls, mission: Mission, reward: Floats, reachable: Floats, sign: int) -> Self:
        weight = mission.target_weight
        order = np.argsort(sign * reward / weight)
        totals = [np.append(0.0, np.cumsum((each * reachable)[order])) for each in (reward, weight)]
        return cls(totals[0], totals[1] / weight.sum())

    def share_for(self, reward: float) -> float:
        return float(np.interp(reward, self.reward, self.share))

    def reward_for(self, share: float) -> float:
        return float(np.interp(share, self.share, self.reward))
