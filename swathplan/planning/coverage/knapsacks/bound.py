"""A bound that keeps each leg a whole knapsack, and so is tighter than the linear relaxation.

Pay each item a part of its shard's reward. No plan earns more than the unpaid rewards plus each
leg's best packing at that pay. The pay moves by subgradient steps with momentum.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.bounds.knapsack import Workspace, pack_in_order
from swathplan.planning.coverage.knapsacks.items import Items
from swathplan.ranges import Floats

_FIRST_STEP = 0.01  # of the mean reward
_DECAY, _MOMENTUM = 0.99, 0.7


class _Packing(NamedTuple):
    first: NDArray[np.int64]
    capacity: NDArray[np.int64]
    shard: NDArray[np.int64]
    weight: Floats
    profit: Floats
    density: Floats
    order: NDArray[np.int64]  # within each leg, the densest first
    packed: NDArray[np.bool_]
    copies: Floats  # by shard: the items packed


class KnapsackBound:
    """`bound` falls as it advances."""

    def __init__(self, items: Items, price: Floats) -> None:
        """`price` is the relaxation's, by leg. Pay starts halfway between a shard's two lowest charges."""
        shards = int(items.shard.max()) + 1
        self._reward = np.zeros(shards)
        self._reward[items.shard] = items.reward
        charge = np.minimum(price[items.leg] * items.weight, items.reward)
        lowest, second = self._reward.copy(), self._reward.copy()
        np.minimum.at(lowest, items.shard, charge)
        cheapest = np.zeros(shards, np.int64)
        tied = np.flatnonzero(charge == lowest[items.shard])
        cheapest[items.shard[tied]] = tied
        others = np.flatnonzero(cheapest[items.shard] != np.arange(len(charge)))
        np.minimum.at(second, items.shard[others], charge[others])
        self._pay = np.where(items.rival[cheapest] == cheapest, self._reward, (lowest + second) / 2)
        weight = np.maximum(items.weight, 1e-200)
        order = np.lexsort((-self._pay[items.shard] / weight, items.leg))
        blank = np.zeros((2, len(order)))
        self._packing = _Packing(
            items.first,
            items.capacity,
            items.shard,
            weight,
            blank[0],
            blank[1],
            order,
            blank[0] > 0,
            np.zeros(shards),
        )
        self._work = Workspace.allocate(20_000)
        self._velocity = np.zeros(shards)
        self._step = _FIRST_STEP * float(items.reward.mean())
        self.bound = math.inf

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            bound = _pack_legs(self._packing, self._pay, self._work)
            bound += _move_pay(self._pay, self._velocity, self._reward, self._packing.copies, self._step)
            self.bound = min(self.bound, bound * (1 + 1e-11))
            self._step *= _DECAY


@kernel
def _pack_legs(packing: _Packing, pay: Floats, work: Workspace) -> float:
    total = 0.0
    for leg in range(len(packing.capacity)):
        first, last = packing.first[leg], packing.first[leg + 1]
        for item in range(first, last):
            packing.profit[item], packing.packed[item] = pay[packing.shard[item]], False
            packing.density[item] = packing.profit[item] / packing.weight[item]
        order = packing.order[first:last]
        for place in range(1, len(order)):  # They are nearly in order from the last step.
            item, hole = order[place], place
            while hole > 0 and packing.density[order[hole - 1]] < packing.density[item]:
                order[hole] = order[hole - 1]
                hole -= 1
            order[hole] = item
        capacity = float(packing.capacity[leg]) + 1e-100
        total += pack_in_order(
            packing.profit, packing.weight, packing.density, order, capacity, packing.packed, work
        )
        for item in range(first, last):
            if packing.packed[item]:
                packing.copies[packing.shard[item]] += 1
    return total


@kernel
def _move_pay(pay: Floats, velocity: Floats, reward: Floats, packed: Floats, step: float) -> float:
    """Pay less for shards packed twice and more for those left out. Returns what was unpaid before."""
    unpaid = 0.0
    for shard in range(len(pay)):
        unpaid += reward[shard] - pay[shard]
        velocity[shard] = _MOMENTUM * velocity[shard] + (1 - _MOMENTUM) * (1 - packed[shard])
        pay[shard] = min(max(pay[shard] + step * velocity[shard], 0.0), reward[shard])
        packed[shard] = 0
    return unpaid
