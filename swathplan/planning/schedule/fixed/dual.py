"""Prices on every limit but the set-ups, by accelerated descent on the smoothed Lagrangean dual.

One set of prices lets a satellite blend several peak orbits and keep its sliding limits only on
average, which overstates the bound by a few percent. So a satellite's choice can be split into
cases, each with prices of its own. The bound then takes each satellite's best case.
"""

import copy
import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.graph import Graph
from swathplan.planning.schedule.fixed.paths import Paths
from swathplan.planning.schedule.fixed.rows import FLEET, Columns, Limits
from swathplan.planning.search.portfolio import Map
from swathplan.ranges import Floats

STEPS_PER_METRIC = 10
CASE_RATE = 0.05  # How fast a case's weight grows with its lead, in typical rewards.


class _Damping(NamedTuple):
    longest_run: float  # Momentum grows with the run of steps that have not overshot.
    least_variance: float  # assumed of a share, however sure it looks


_STEADY, _SHIFTING = _Damping(math.inf, 0.003), _Damping(50, 0.02)


class Dual:
    """`bound` holds for every plan within the cases. `share` approaches the relaxation's best plan."""

    def __init__(self, model: Model, graph: Graph, columns: Columns, limits: Limits) -> None:
        reward = model.data.windows["reward"][columns.usable]
        self.unit = float(reward.mean()) if len(reward) else 1.0
        self.graph, self.columns, self.limits = graph, columns, limits
        self._all_rewards = float(reward.sum())
        reward = np.where(columns.usable, model.data.windows["reward"], -10 * self.unit)
        self._reward = np.concatenate([reward, reward, np.zeros(len(columns.orbit_satellite))])
        self._column_satellite, self._fleet = columns.satellite, len(columns.peak_orbits)
        self._magnitudes = limits._replace(cells=abs(limits.cells))
        self._shared = limits.satellite == FLEET
        self._restart(
            np.zeros(len(limits.limit)), np.zeros(columns.size), np.zeros((1, len(columns.orbit_satellite)))
        )

    def _restart(self, price: Floats, share: Floats, peak: NDArray[Any]) -> None:
        cases = len(peak)
        self.bound = math.inf
        self.weight = np.full((cases, self._fleet), 1 / cases)
        self._price = self._ahead = np.tile(price, (cases, 1))
        self._metric = np.ones_like(self._price)
        self._shares = np.tile(share, (cases, 1))
        self._steps, self._run = 0, 0.0
        self.paths = [Paths(self.graph, self.columns, row) for row in peak]

    def with_cases(self, peak: NDArray[np.integer]) -> Self:
        """A dual that starts from this one's prices, with cases as `peaks` writes them."""
        price = np.where(
            self._shared, self._price[0], (self.weight[:, self.limits.satellite] * self._price).sum(axis=0)
        )
        other = copy.copy(self)
        other._restart(price, self.share, peak)
        return other

    @property
    def share(self) -> Floats:
        return (self.weight[:, self._column_satellite] * self._shares).sum(axis=0)

    def step(self, temperature_share: float, bonus: Floats | None = None, each: Map = map) -> None:
        """One step, at a temperature in typical rewards. `each` maps a function over the cases.

        A bonus on the columns' rewards is taken to change from step to step, so the steps are more careful.
        """
        extra, damping = (0.0, _STEADY) if bonus is None else (bonus, _SHIFTING)
        temperature = self.unit * temperature_share

        def evaluate(case: int) -> tuple[Floats, Floats, Floats]:
            value, share = self.paths[case].smoothed(self._profit(case, self._ahead) + extra, temperature)
            return value + self._earned(case, self._ahead), share, self.limits.limit - self.limits.use(share)

        value, shares, slope = map(np.array, zip(*each(evaluate, range(len(self.weight))), strict=True))
        self._shares += (shares - self._shares) * max(0.1, 1 / (self._steps + 1))
        if len(self.weight) > 1:
            slope[:, self._shared] = self._shared_slope(value, shares)
        if self._steps % STEPS_PER_METRIC == 0:
            self._measure_curvature(slope, damping.least_variance)
        price = np.maximum(0, self._ahead - temperature * slope / self._metric)
        overshot = (slope * (price - self._price)).sum() > 0
        self._run = self._run // 2 if overshot else min(self._run + 1, damping.longest_run)
        self._ahead = np.maximum(0, price + self._run / (self._run + 3) * (price - self._price))
        self._price, self._steps = price, self._steps + 1

    def prove(self) -> float:
        """The exact Lagrangean value at the present prices, with an allowance for rounding."""
        price = self._price
        values = [
            self.paths[case].best(self._profit(case, price)) + self._earned(case, price)
            for case in range(len(price))
        ]
        value = np.max(values, axis=0).sum() + (price[0] * self.limits.limit)[self._shared].sum()
        self.bound = min(self.bound, float(value + 1e-9 * (self._all_rewards + price.sum())))
        return self.bound

    def _profit(self, case: int, price: Floats) -> Floats:
        return self._reward - self.limits.charge(price[case])

    def _earned(self, case: int, price: Floats) -> Floats:
        """By satellite, what its own limits earn at these prices."""
        earned = np.bincount(self.limits.satellite + 1, price[case] * self.limits.limit, self._fleet + 1)
        return earned[1:].astype(float)

    def _shared_slope(self, value: Floats, shares: Floats) -> Floats:
        """Shift weight to each satellite's better cases, and price the shared rows for the blend."""
        weight = self.weight * np.exp(CASE_RATE * (value - value.max(axis=0)) / self.unit) + 1e-4
        self.weight = weight / weight.sum(axis=0)
        blend = (self.weight[:, self._column_satellite] * shares).sum(axis=0)
        return (self.limits.limit - self.limits.use(blend))[self._shared]

    def _measure_curvature(self, slope: Floats, least_variance: float) -> None:
        """Gershgorin's bound on the Hessian, among the rows in play, were windows taken independently."""
        metric = []
        for in_play, share in zip((self._price > 0) | (slope < 0), self._shares, strict=True):
            rows_met = np.maximum(1, self._magnitudes.charge(in_play.astype(float)))
            metric.append(self._magnitudes.use((share * (1 - share) + least_variance) * rows_met) + 0.1)
        self._metric = np.where(self._shared, np.mean(metric, axis=0), metric)
