"""When a solver stops, and the record of its progress."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from swathplan.compiling import COMPILE_CLOCK

WIDE_GAP = 0.01  # With no limit given, a search goes on while its gap is wider and still closing.
_CLOSING = 0.97  # of the gap at half the time
_GROWTH = 3


class Progress(NamedTuple):
    """The best value and the tightest bound so far."""

    seconds: float
    objective: float
    bound: float


_NO_PROGRESS = Progress(0.0, 0.0, math.inf)


class Goal(NamedTuple):
    """What ends a search before its limits do."""

    gap: float | None = None
    enough: float = math.inf  # a value
    least: float = 0.0  # No plan that earns less is of any use.

    def is_decided(self, objective: float, bound: float) -> bool:
        is_near = self.gap is not None and gap_of(objective, bound) <= self.gap
        return is_near or objective >= self.enough or bound < self.least


def gap_of(objective: float, bound: float) -> float:
    """The most that a plan can fall short of the best, as a fraction of the bound."""
    if bound == math.inf:
        return 1.0
    return (bound - objective) / bound if bound > 0 else 0.0


class Stop:
    """The limits of one solver run. The clock starts now and leaves out time spent compiling.

    With no time limit a solver must not consult the clock, so that a seed and an
    iteration limit fix its result whatever the number of threads.
    """

    def __init__(
        self,
        time_limit_s: float | None = None,
        iterations: int | None = None,
        threads: int = 2,
        goal: Goal | None = None,
        longest_s: float = 0.0,
    ) -> None:
        """`extend` may raise the time limit up to `longest_s`."""
        if time_limit_s is None and iterations is None:
            raise ValueError("a run needs a time limit or an iteration limit")
        self.time_limit_s = time_limit_s
        self.iterations = iterations
        self.threads = threads
        self.goal = goal or Goal()
        self.longest_s = longest_s
        self.extended_at_s = 0.0
        self.history: list[Progress] = []
        self._interrupted = threading.Event()
        self._lock = threading.Lock()
        self._started = _now_s()
        self._ends_early: Callable[[], bool] = lambda: False

    def part(
        self, time_s: float, iterations: int | None, ends_early: Callable[[], bool] = lambda: False
    ) -> "Stop":
        """Limits for one phase of this run, which end with it. An infinite time is no limit."""
        part = Stop(time_s if time_s < math.inf else None, iterations, self.threads)
        part._ends_early = lambda: self.interrupted or ends_early()
        return part

    def extend(self) -> bool:
        """Raise the time limit if the gap is wide and still closing, and say whether it was raised."""
        if self.time_limit_s is None or self.time_limit_s >= self.longest_s or self.interrupted:
            return False
        now_s = self.elapsed_s()
        now, earlier = (gap_of(*self.progress_at(time_s)[1:]) for time_s in (now_s, now_s / 2))
        if now <= (WIDE_GAP if self.goal.gap is None else self.goal.gap) or now > _CLOSING * earlier:
            return False
        self.extended_at_s, self.time_limit_s = now_s, min(_GROWTH * self.time_limit_s, self.longest_s)
        return True

    def progress_at(self, time_s: float = math.inf) -> Progress:
        return next((each for each in reversed(self.history) if each.seconds <= time_s), _NO_PROGRESS)

    @property
    def is_decided(self) -> bool:
        return self.goal.is_decided(*self.progress_at()[1:])

    def elapsed_s(self) -> float:
        return _now_s() - self._started

    def remaining_s(self) -> float:
        """Infinite with no time limit, and zero once interrupted."""
        if self.interrupted:
            return 0.0
        return math.inf if self.time_limit_s is None else max(0.0, self.time_limit_s - self.elapsed_s())

    def fraction_used(self, iteration: int = 0) -> float:
        """How far the run is towards its nearer limit, from 0 to 1."""
        if self.interrupted or self.time_limit_s == 0 or self.iterations == 0:
            return 1.0
        by_time = self.elapsed_s() / self.time_limit_s if self.time_limit_s else 0.0
        by_count = iteration / self.iterations if self.iterations else 0.0
        return min(1.0, max(by_time, by_count))

    def reached(self, iteration: int = 0) -> bool:
        return self.fraction_used(iteration) >= 1.0 or self.is_decided

    def interrupt(self) -> None:
        """Ask the solver to return its best plan now, as on Ctrl-C."""
        self._interrupted.set()

    @property
    def interrupted(self) -> bool:
        return self._interrupted.is_set() or self._ends_early()

    def record(self, objective: float = 0.0, bound: float = math.inf) -> None:
        """Note a feasible value, a proven bound, or both. Only improvements are kept."""
        with self._lock:
            best = self.progress_at()
            if objective > best.objective or bound < best.bound:
                now = Progress(self.elapsed_s(), max(objective, best.objective), min(bound, best.bound))
                self.history.append(now)


def _now_s() -> float:
    return time.perf_counter() - COMPILE_CLOCK.elapsed_s()
