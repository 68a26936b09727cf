"""Run the bound and the annealing side by side, in rounds, and pool what they find between rounds."""

import dataclasses
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from swathplan.planning.bounds import checked_bound
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.default.annealing import Annealer
from swathplan.planning.schedule.default.exact import try_exact
from swathplan.planning.schedule.default.merging import Merger
from swathplan.planning.schedule.default.pricing import Pricing
from swathplan.planning.schedule.default.thinning import thinned
from swathplan.planning.schedule.fixed import solve as fixed
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.solutions import Snapshot, reward_bound, to_solution
from swathplan.planning.stopping import Stop

_PROOF_AFTER = 0.05  # of the run
_ROUND_S = 0.1
_ROUNDS_AT_LEAST = 50
_BOUND_SHARE = 0.6  # of the run, at most, on the second core
_BOUND_WORK_PER_STEP = 750_000
_ARCS_PER_S, _ARCS_PER_ITERATION, _MOST_ARCS = 1_000_000, 3_000, 60_000_000
_PRICING_S_PER_WINDOW = 1e-5  # Setting it up cannot be interrupted.
_FINISH_S_PER_ACQUISITION = 4e-5


def solve(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    return (fixed.solve if fixed.suits(instance) else search)(instance, stop, seed)


def search(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    """The method that takes any instance."""
    sample, source = thinned(instance, seed % 2**64)
    model, is_whole = prepare(sample), len(source) == len(instance.windows)
    run = _Run(model, stop, seed, is_whole)
    with ThreadPoolExecutor(1) as pool:
        second_core = pool if stop.threads > 1 else None
        run.go(_PROOF_AFTER, second_core)
        exact = try_exact(model, stop, seed) if is_whole and not run.finished() else None
        if exact:
            run.bound = min(run.bound, exact.bound)
        if not exact or exact.objective < run.bound:
            run.go(1.0, second_core)
    best = (
        exact if exact and exact.objective > run.best.objective else to_solution(model, run.best, run.bound)
    )
    bound = checked_bound(run.bound, best.objective)
    stop.record(best.objective, bound)
    return dataclasses.replace(best, window=source[best.window], bound=bound)


class _Run:
    """Within a round the two halves share nothing, so threads cannot change the result."""

    def __init__(self, model: Model, stop: Stop, seed: int, prices_prove: bool) -> None:
        self._model, self._stop, self._prices_prove, self._iteration = model, stop, prices_prove, 0
        self._rngs = np.random.default_rng(seed % 2**64).spawn(2)
        self._unit = _reward_unit(model.instance.request_reward)
        self._annealers: list[Annealer | None] = [None, None]
        self._pricing: Pricing | None = None
        self._merger = Merger(model)
        self.best: Snapshot = greedy_plan(model, stop)
        self.bound = reward_bound(model)
        stop.record(self.best.objective, self.bound)
        limit_s, finish_s = stop.time_limit_s or math.inf, _FINISH_S_PER_ACQUISITION * len(self.best.visits)
        self._search_s = max(0.8 * limit_s, limit_s - finish_s)

    def finished(self) -> bool:
        return self._progress(self._iteration) >= 1.0 or self.bound <= self.best.objective * (1 + 1e-6)

    def go(self, until: float, second_core: ThreadPoolExecutor | None) -> None:
        while not self.finished() and self._progress(self._iteration) < until:
            self._round(second_core)

    def _round(self, second_core: ThreadPoolExecutor | None) -> None:
        guide = self._pricing.guide() if self._pricing else None
        for annealer in filter(None, self._annealers):
            annealer.best = self.best
            annealer.follow(guide)
        pending = second_core.submit(self._second_half) if second_core else None
        self._anneal(0)
        if pending:
            pending.result()
        else:
            self._second_half()
        self._iteration += self._iterations_per_round()
        for annealer in filter(None, self._annealers):
            if annealer.best is not self.best:
                self.best = self._merger.merge(self.best, annealer.best)
        if self._pricing and self._prices_prove:
            self.bound = min(self.bound, self._rounded_down(self._pricing.bound))
        self._stop.record(self.best.objective, self.bound)

    def _second_half(self) -> None:
        progress = self._progress(self._iteration)
        affordable = self._stop.remaining_s() > _PRICING_S_PER_WINDOW * len(self._model.source)
        if self._pricing is None and progress < _BOUND_SHARE and affordable:
            self._pricing = Pricing(self._model, self._affordable_arcs())
        if self._pricing and not self._pricing.converged and progress < _BOUND_SHARE:
            for _ in self._steps():
                self._pricing.advance(_BOUND_WORK_PER_STEP, self.best.objective)
                if self._pricing.converged:
                    return
        elif self._stop.threads > 1 or self._stop.iterations is not None:
            self._anneal(1)

    def _anneal(self, index: int) -> None:
        annealer = self._annealers[index] or Annealer(self._model, self._stop, self.best, self._rngs[index])
        if self._annealers[index] is None and index > 0 and self._pricing:
            annealer.follow(self._pricing.guide())
        self._annealers[index] = annealer
        for progress in self._steps():
            annealer.step(progress)

    def _steps(self) -> Iterator[float]:
        """The run's progress before each step of this round."""
        stop, iteration = self._stop, self._iteration
        round_ends_s = stop.elapsed_s() + min(_ROUND_S, self._search_s / _ROUNDS_AT_LEAST)
        while (progress := self._progress(iteration)) < 1.0:
            yield progress
            iteration += 1
            if stop.iterations is None and stop.elapsed_s() >= round_ends_s:
                return
            if stop.iterations is not None and iteration >= self._iteration + self._iterations_per_round():
                return

    def _iterations_per_round(self) -> int:
        return int(np.clip((self._stop.iterations or 0) // _ROUNDS_AT_LEAST, 1, 20))

    def _progress(self, iteration: int) -> float:
        return max(self._stop.fraction_used(iteration), self._stop.elapsed_s() / self._search_s)

    def _affordable_arcs(self) -> int:
        by_count = _ARCS_PER_ITERATION * (self._stop.iterations or math.inf)
        return int(min(_MOST_ARCS, 100_000 + min(by_count, _ARCS_PER_S * self._search_s)))

    def _rounded_down(self, bound: float) -> float:
        if self._unit == 0.0 or bound == math.inf:
            return bound
        return math.floor(bound / self._unit * (1 + 1e-12)) * self._unit


def _reward_unit(reward: np.ndarray) -> float:
    """The greatest number that every reward, and so every plan's value, is a multiple of; 0 if none."""
    eighths = 8 * reward  # exact in floating point
    if eighths.max(initial=0.0) > 2**52 or (eighths != np.floor(eighths)).any():
        return 0.0
    return float(np.gcd.reduce(eighths.astype(np.int64))) / 8
