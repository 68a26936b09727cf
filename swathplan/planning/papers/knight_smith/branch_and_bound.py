"""Knight and Smith's depth-first branch and bound on the flow relaxation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.state import toggle
from swathplan.planning.papers.knight_smith.flow import (
    MAX_ENTRIES,
    SECONDS_PER_ENTRY,
    flow_bound,
    source_side,
)
from swathplan.planning.papers.knight_smith.flow_network import incidence
from swathplan.planning.papers.knight_smith.greedy import aster, conclude, leg_room
from swathplan.planning.papers.refusals import refuse_rules
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop

CLOSE_ENOUGH = 1e-10  # A node must promise this much more than the best plan, relatively.


class _Branch(NamedTuple):
    """A decision on the way down. While the segment is in, the node without it is still to come."""

    segment: int
    included: bool
    bound: float


def solve(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """Start from greedy's plan, as the paper advises. An iteration is one node."""
    problem = Problem(instance)
    refuse_rules(problem, "branch-and-bound")
    first = aster(problem, stop)
    best, best_value = first.selected, first.gains.value[0]
    stop.record(objective=best_value)
    bound = flow_bound(problem, stop, share=0.25)
    stop.record(bound=bound)

    tree, nodes = _Tree(problem, seed), 0
    while bound > best_value * (1 + CLOSE_ENOUGH) and not stop.reached(nodes):
        nodes += 1
        if tree.value > best_value:
            best, best_value = tree.state.selected, tree.value
            stop.record(objective=best_value)
        if not tree.descend(best_value, stop) and not tree.backtrack():
            bound = problem.rewards.value(best)
    bound = min(bound, max(problem.rewards.value(best), tree.open_bound()))
    return conclude(problem, problem.state(selected=best), bound, stop)


class _Tree:
    """The path from the root to the node in hand."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._instance = problem, problem.instance
        self.state = problem.state()
        self._covers = incidence(problem.instance)
        self._undecided = problem.usable.copy()
        self._tie_break = generator(seed).permutation(problem.segments)
        self._path: list[_Branch] = []

    @property
    def value(self) -> float:
        return float(self.state.gains.value[0])

    def descend(self, best_value: float, stop: Stop) -> bool:
        """Include the segment with the most new reward per cost, unless this node can be pruned."""
        instance, gains = self._instance, self.state.gains
        left = instance.shard_reward * (gains.elements["count"] == 0)
        gain = self._covers @ left
        room = leg_room(instance, self.state)
        open_ = np.flatnonzero(
            self._undecided & (gain > 0) & (instance.segment_cost <= room[instance.segment_leg])
        )
        if len(open_) == 0:
            return False
        ratio = gain[open_] / np.maximum(instance.segment_cost[open_], 1e-200)
        open_ = open_[np.lexsort((self._tie_break[open_], -ratio))]

        collected = float((instance.shard_reward - left).sum())
        leg_reward = self._room_as_reward(open_, gain, room)
        bound = min(
            self._path[-1].bound if self._path else math.inf, self._rounded(collected + leg_reward.sum())
        )
        has_time = self._covers.nnz <= min(MAX_ENTRIES, stop.remaining_s() / (4 * SECONDS_PER_ENTRY))
        if bound > best_value * (1 + CLOSE_ENOUGH) and has_time:
            bound = min(bound, self._rounded(collected + self._cut_value(open_, left, leg_reward)))
        if bound <= best_value * (1 + CLOSE_ENOUGH):
            return False
        self._path.append(_Branch(int(open_[0]), True, bound))
        self._undecided[open_[0]] = False
        toggle(*self.state, open_[:1])
        return True

    def backtrack(self) -> bool:
        """Go to the next node that leaves a segment out. False if the tree is done."""
        while self._path and not self._path[-1].included:
            self._undecided[self._path.pop().segment] = True
        if self._path:
            toggle(*self.state, np.array([self._path[-1].segment]))
            self._path[-1] = self._path[-1]._replace(included=False)
        return bool(self._path)

    def open_bound(self) -> float:
        """A bound on the nodes still to come. Bounds only fall along the path."""
        last = self._path[-1].bound if self._path else math.inf
        return next((branch.bound for branch in self._path if branch.included), last)

    def _rounded(self, bound: float) -> float:
        return self._problem.rewards.rounded_down(float(bound) * (1 + 1e-12))

    def _room_as_reward(
        self, by_ratio: Segments, gain: NDArray[np.float64], room: NDArray[np.float64]
    ) -> NDArray:
        """The most that each leg's room can earn, by a fractional knapsack. So flows are all in one unit."""
        segments = by_ratio[np.argsort(self._instance.segment_leg[by_ratio], kind="stable")]
        leg, cost = self._instance.segment_leg[segments], self._instance.segment_cost[segments]
        before = np.cumsum(cost) - cost
        left = room[leg] - (before - before[np.searchsorted(leg, leg)])
        # Any price on the room gives a bound, so rounding in these sums does no harm.
        price = np.zeros(len(room))
        cut = np.flatnonzero((cost > left) & (cost > 0))[::-1]
        price[leg[cut]] = gain[segments[cut]] / cost[cut]
        surplus = np.bincount(leg, np.maximum(0, gain[segments] - price[leg] * cost), len(room))
        return surplus + price * np.where(price > 0, room, 0)

    def _cut_value(
        self, open_: Segments, left: NDArray[np.float64], leg_reward: NDArray[np.float64]
    ) -> float:
        """The maximum flow from the shards left to the legs, as the exact value of a least cut."""
        covers, legs = self._covers[open_], len(leg_reward)
        leg = np.repeat(self._instance.segment_leg[open_], np.diff(covers.indptr))
        shard, leg = np.divmod(np.unique(covers.indices.astype(np.int64) * legs + leg), legs)
        supply = np.zeros(len(left))
        supply[shard] = left[shard]
        full = source_side(np.append(-leg_reward, supply), legs + shard, leg, np.full(len(leg), np.inf))[
            :legs
        ]
        return float(leg_reward[full].sum() + left[np.unique(shard[~full[leg]])].sum())
