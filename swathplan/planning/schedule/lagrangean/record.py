"""The best plan and the tightest bound of a run on fixed opportunities."""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.ground import NO_LINKS, share_antennas
from swathplan.planning.schedule.instance import ScheduleSolution
from swathplan.planning.schedule.sequences import VISIT
from swathplan.planning.schedule.solutions import Snapshot, judge, reward_bound, to_solution
from swathplan.planning.stopping import Stop

CLOSED_GAP = 1e-6


class Record:
    def __init__(self, model: Model, stop: Stop) -> None:
        self._model, self._stop = model, stop
        reward = model.instance.request_reward
        self._whole_rewards = bool((reward == np.round(reward)).all())
        self.best = Snapshot(np.zeros(0, VISIT), NO_LINKS, 0.0)
        self.bound = reward_bound(model)
        stop.record(bound=self.bound)

    @property
    def closed(self) -> bool:
        return self.best.objective >= self.bound * (1 - CLOSED_GAP)

    def offer(self, found: Snapshot) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        better = found.objective > self.best.objective
        if better:
            self.best = found
            self._stop.record(objective=found.objective)
        return better

    def offer_windows(self, window: NDArray[np.int64], peak: NDArray[np.bool_]) -> bool:
        """Offer these windows as a plan, and say whether they keep every rule."""
        chosen = self._model.data.windows[window]
        links = share_antennas(self._model, window, chosen["first_s"], chosen["reward"])
        found = judge(self._model, window, np.zeros_like(window), links, peak)
        if found is not None:
            self.offer(found)
        return found is not None

    def prove(self, bound: float) -> None:
        """Note a bound that already allows for rounding."""
        if bound < self.bound:
            self.bound = float(math.floor(bound)) if self._whole_rewards else bound
            self._stop.record(bound=self.bound)

    def solution(self) -> ScheduleSolution:
        return to_solution(self._model, self.best, self.bound)
