"""The best plan and the tightest bound of a run, and how far the run has got."""

import math
import threading
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.stopping import Stop

CLOSED_GAP = 5e-7  # Just above the tolerance to which HiGHS proves a bound.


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
        self.abandoned = False
        self._lock = threading.Lock()
        self.prove(bound)

    def offer(self, plan: Feasible) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        with self._lock:
            if plan.objective <= self.best.objective:
                return False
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
        return 1 - self.best.objective / self.bound if self.bound > 0 else 0.0

    @property
    def closed(self) -> bool:
        return self.gap <= CLOSED_GAP

    @property
    def used(self) -> float:
        """The share of the run that is spent. A time limit that is far off has no say beside a count."""
        limit_s, iterations = self.stop.time_limit_s, self.stop.iterations
        by_time = 0.0 if limit_s is None else self.stop.elapsed_s() / max(1e-9, limit_s - self.reserve_s)
        if iterations is None:
            return by_time
        return max(self.iteration / iterations if iterations else 1.0, by_time * (by_time > 0.25))

    @property
    def finished(self) -> bool:
        return self.used >= 1 or self.stop.remaining_s() <= self.reserve_s or self.abandoned or self.closed
