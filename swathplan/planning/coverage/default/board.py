"""What the workers have found so far, and how far the run has got."""

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.state.problem import Problem, Segments
from swathplan.planning.resources.recorder import Links
from swathplan.planning.stopping import Stop

CLOSED_GAP = 5e-7  # Just above the tolerance to which HiGHS proves a bound.


class Plan(NamedTuple):
    """A feasible selection and, where there is a ground, the links that it fits."""

    selected: Segments
    value: float
    links: Links | None = None


class Guide(NamedTuple):
    """The relaxation's view of each segment: how much of it to take, and the price of its storage."""

    fraction: NDArray[np.float64]
    price: NDArray[np.float64]  # per unit of cost


class Finding(NamedTuple):
    plan: Plan | None = None
    bound: float = math.inf
    guide: Guide | None = None


# A worker yields after every tick of its work, about 5 ms or the least that it can do at a time.
Worker = Iterator[Finding]


class Board:
    """Workers read it freely, and change it only by yielding findings."""

    def __init__(self, problem: Problem, stop: Stop) -> None:
        self.problem, self.stop = problem, stop
        self.best = Plan(np.zeros(0, np.int64), 0.0)
        self.bound = math.inf
        self.guide: Guide | None = None
        self.iteration = 0
        self.reserve_s = 0.0  # Kept back from the time limit, to finish the plan in.
        self.abandoned = False
        self._lock = threading.Lock()
        self.post(Finding(bound=problem.reachable_reward()))

    def post(self, finding: Finding) -> None:
        with self._lock:
            if finding.plan is not None and finding.plan.value > self.best.value:
                self.best = finding.plan
            self.bound = min(self.bound, self.problem.rounded_bound(finding.bound))
            self.guide = finding.guide or self.guide
            self.stop.record(self.best.value, self.bound)

    @property
    def gap(self) -> float:
        return 1 - self.best.value / self.bound if self.bound > 0 else 0.0

    @property
    def used(self) -> float:
        """The share of the run that is spent. Under an iteration limit the clock has no say in it."""
        if self.stop.iterations is not None:
            return self.iteration / max(1, self.stop.iterations)
        return self.stop.elapsed_s() / max(1e-9, (self.stop.time_limit_s or 0.0) - self.reserve_s)

    @property
    def finished(self) -> bool:
        spent = self.used >= 1 or self.stop.remaining_s() <= self.reserve_s
        return spent or self.abandoned or self.gap <= CLOSED_GAP
