"""The bound: prices on every rule but the slews, which the longest paths keep.

For any prices that are not negative, the priced limits plus the most that paths can earn net of
prices is at least the optimum. A linear program finds first prices; the volume algorithm moves them on.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.resources.phases import Floats
from swathplan.planning.schedule.arrays import Model, ScheduleArrays
from swathplan.planning.schedule.default.linear import ROUNDING, LinearDescent, Packing, without_helpers
from swathplan.planning.schedule.default.paths import Graph, begin_sweep, build_graph, count_visits, sweep
from swathplan.planning.schedule.default.relaxation import relax

_MOST_LINEAR_STEPS = 1000
_FIRST_STEP, _LAST_STEP = 0.1, 1e-4
_MISSES_PER_SHRINK = 20
_ROUNDS_PER_GUIDE = 50


class Guide(NamedTuple):
    """What the relaxations say of each window."""

    cost: Floats  # the price of the limits that it uses, its request apart
    usage: Floats  # in the linear program's solution
    promising: NDArray[np.bool_]


class Pricing:
    """Both descents in turn, which can be left and resumed. Work is counted in arcs looked at."""

    def __init__(self, model: Model, most_arcs: int) -> None:
        self._data, self._graph = model.data, build_graph(model.data, most_arcs)
        on_paths = np.zeros(len(model.data.windows), bool)
        on_paths[self._graph.places["window"]] = True
        self._rules = relax(model, on_paths)
        self._linear = LinearDescent(self._rules)
        self._paths: PathDescent | None = None
        self._guide: Guide | None = None
        self._guide_rounds = 0

    @property
    def bound(self) -> float:
        return min(self._linear.bound, self._paths.bound if self._paths else math.inf)

    @property
    def converged(self) -> bool:
        return self._paths is not None and (self._paths.converged or len(self._graph.places) == 0)

    def guide(self) -> Guide | None:
        """None until the linear program is done. It is the same object for as long as it is current."""
        paths, requests = self._paths, len(self._data.request_start) - 1
        if paths and self._guide is None:
            reward, cost = paths.rules.reward, paths.cost(requests)
            promising = reward - paths.cost() > -0.15 * reward.mean()
            self._guide = Guide(cost, self._linear.usage[: len(reward)], promising)
        if paths and self._guide and paths.rounds >= self._guide_rounds + _ROUNDS_PER_GUIDE:
            self._guide_rounds = paths.rounds
            if paths.bound < 0.995 * self._linear.bound:  # Else slews tell little that it did not.
                self._guide = self._guide._replace(cost=paths.cost(requests), promising=paths.usage > 0.02)
        return self._guide

    def advance(self, work: int, objective: float) -> None:
        """Do about this much work. `objective` is the best plan's, and sizes the steps."""
        while work > 0 and not self.converged:
            if self._paths:
                work -= self._paths.advance(work, objective)
            elif self._linear.converged or self._linear.steps >= _MOST_LINEAR_STEPS:
                rules, prices = without_helpers(self._rules, self._linear.prices)
                self._paths = PathDescent(self._data, self._graph, rules, prices)
            else:
                self._linear.step()
                work -= 10_000 + self._rules.loads.nnz


class PathDescent:
    """The volume algorithm: step from the best prices along the running mean of the limits' excess."""

    def __init__(self, data: ScheduleArrays, graph: Graph, rules: Packing, prices: Floats) -> None:
        self._data, self._graph, self.rules, self._row_sizes = data, graph, rules, rules.row_sizes
        self._by_column = rules.loads.T.tocsr()
        self._off_paths = np.ones(len(rules.reward), bool)
        self._off_paths[graph.places["window"]] = False
        # A row's steps shrink as its load answers more sharply to its price.
        sharpness = rules.loads.power(2).sum(axis=1)
        self._scale = 1.0 / np.where(sharpness > 1e-100, sharpness, math.inf)
        self.bound, self.prices, self.rounds = math.inf, prices, 0
        self.usage = np.zeros(len(rules.reward))  # the running mean of the relaxed solutions
        self._excess = np.zeros(len(prices))
        self._step, self._misses = _FIRST_STEP, 0
        self._try(prices)

    @property
    def converged(self) -> bool:
        return self._step < _LAST_STEP

    def cost(self, first_row: int = 0) -> Floats:
        """What each window pays at the best prices, for the rows from this one on."""
        return self._by_column @ np.where(np.arange(len(self.prices)) < first_row, 0.0, self.prices)

    def advance(self, work: int, objective: float) -> int:
        """Go on with the present prices, and choose the next if that is done. Returns the work done."""
        finished = sweep(self._data, self._graph, work)
        done = int(self._graph.cursor["work"][0])
        if not finished:
            return done
        self._learn(*self._evaluate())
        self._try(self._next_prices(objective))
        return done + 30_000 + 2 * self.rules.loads.nnz

    def _try(self, prices: Floats) -> None:
        self._trial, self._profit = prices, self.rules.reward - self._by_column @ prices
        begin_sweep(self._graph, self._profit)

    def _evaluate(self) -> tuple[float, Floats]:
        """The trial prices' bound, and how often the relaxed solution takes each window."""
        taken = 1.0 * (self._off_paths & (self._profit > 0.0))
        earned = self._graph.cursor["free_value"][0] + np.sum(taken * self._profit)
        count_visits(self._graph, taken)
        rounding = ROUNDING * (earned + np.sum(self._trial * self._row_sizes))
        return float(earned + np.sum(self._trial * self.rules.limit) + rounding), taken

    def _learn(self, bound: float, taken: Floats) -> None:
        self.rounds += 1
        excess = self.rules.loads @ taken - self.rules.limit
        share = max(1 / self.rounds, min(0.1, max(0.01, self._step)))
        self.usage += share * (taken - self.usage)
        self._excess += share * (excess - self._excess)
        if bound < self.bound:
            self.bound, self.prices, self._misses = bound, self._trial, 0
            if np.sum(self._scale * excess * self._direction()) >= 0.0:
                self._step = min(2.0, self._step * 1.1)
        else:
            self._misses += 1
            if self._misses % _MISSES_PER_SHRINK == 0:
                self._step *= 0.66

    def _direction(self) -> Floats:
        return np.where(self.prices > 0.0, self._excess, np.maximum(self._excess, 0.0))

    def _next_prices(self, objective: float) -> Floats:
        direction = self._direction()
        slope = np.sum(self._scale * direction**2)
        if slope == 0.0:  # The mean keeps every limit, and fills those that have a price.
            return self.prices
        length = self._step * max(self.bound - objective, 1e-3 * self.bound) / slope
        return np.maximum(0.0, self.prices + length * self._scale * direction)
