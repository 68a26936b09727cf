"""The best plan and the tightest bound of a run, and how far the run has got."""

import math
import threading
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.stopping import Stop, gap_of

CLOSED_GAP = 5e-7  # Just above the tolerance to which HiGHS proves a bound.
TIE = 1e-4  # Plans whose values differ by no more than this share are as good as each other.
_TIED_FROM = 0.25  # of the run


class Valued(Protocol):
    @property
    def objective(self) -> float: ...


Feasible = TypeVar("Feasible", bound=Valued)


class Update(NamedTuple):
    """What a worker has found: any of a feasible plan, a bound, and a relaxation's advice to the searches."""

    plan: Any = None
    bound: float = math.inf
    guide: Any = None


class Incumbent(Generic[Feasible]):
    """Workers read it freely. They change it only by yielding updates, so that threads cannot matter."""

    def __init__(self, rewards: Rewards, stop: Stop, first: Feasible, bound: float) -> None:
        self.rewards, self.stop = rewards, stop
        self.best, self.bound = first, math.inf
        self.guide: Any = None
        self.iteration = 0
        self.reserve_s = 0.0  # Kept back from the time limit, to finish the plan in.
        self.tie = 0.0  # A gap so small is given up after a while, where a preference waits for the time.
        self.improved_at = 0.0  # the share of the run that was spent at the last gain beyond a tie
        self.abandoned = False
        self._last_gain = first.objective
        self._lock = threading.Lock()
        self.prove(bound)

    def offer(self, plan: Feasible) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        with self._lock:
            if plan.objective <= self.best.objective:
                return False
            if plan.objective > self._last_gain * (1 + TIE):
                self.improved_at, self._last_gain = self.used, plan.objective
            self.best = plan
            self.stop.record(plan.objective)
            return True

    def prove(self, bound: float) -> None:
        """Note a bound that already allows for rounding."""
        with self._lock:
            self.bound = min(self.bound, self.rewards.rounded_down(bound))
            self.stop.record(self.best.objective, self.bound)

    def update(self, news: Update) -> None:
        if news.plan is not None:
            self.offer(news.plan)
        self.prove(news.bound)
        if news.guide is not None:
            self.guide = news.guide

    @property
    def gap(self) -> float:
        return gap_of(self.best.objective, self.bound)

    @property
    def closed(self) -> bool:
        """Whether the gap is closed, or the run's goal is decided."""
        if self.gap <= CLOSED_GAP or self.stop.goal.is_decided(self.best.objective, self.bound):
            return True
        return self.gap <= self.tie and self.used >= _TIED_FROM

    @property
    def used(self) -> float:
        """The share that is spent of the run, or of its latest extension.

        A time limit that is far off has no say beside a count.
        """
        limit_s, iterations, from_s = self.stop.time_limit_s, self.stop.iterations, self.stop.extended_at_s
        span_s = math.inf if limit_s is None else max(1e-9, limit_s - self.reserve_s - from_s)
        by_time = (self.stop.elapsed_s() - from_s) / span_s
        if iterations is None:
            return by_time
        return max(self.iteration / iterations if iterations else 1.0, by_time * (by_time > 0.25))

    @property
    def finished(self) -> bool:
        return self.used >= 1 or self.stop.remaining_s() <= self.reserve_s or self.abandoned or self.closed
