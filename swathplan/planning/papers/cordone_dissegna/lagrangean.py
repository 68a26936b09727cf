"""The Lagrangean bound and heuristic that Cordone and Dissegna compare with.

Pricing the rows "a shard is collected only by a segment over it" leaves one knapsack for each swath.
"""

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.bounds.knapsack import Workspace, pack
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.state import State
from swathplan.planning.coverage.storage import leg_limits
from swathplan.planning.papers.knight_smith.flow_network import incidence
from swathplan.planning.papers.knight_smith.greedy import (
    aster,
    conclude,
    drop_redundant,
    fill,
    leg_room,
    legs_in_order,
)
from swathplan.planning.papers.refusals import check_options, refuse_rules
from swathplan.planning.papers.subgradient import Subgradient
from swathplan.planning.search.stopping import Stop

PATIENCE = 15


def solve(instance: CoverageInstance, stop: Stop, seed: int = 0, *, updates: int = 1000) -> CoverageSolution:
    """Up to `updates` subgradient steps, each with a plan made from the knapsacks. Each is an iteration."""
    check_options("lagrangean", 1, updates=updates)
    problem = Problem(instance)
    refuse_rules(problem, "lagrangean")
    reward, covers = instance.shard_reward, incidence(instance)
    legs, work = legs_in_order(instance), Workspace.allocate()
    holders = covers.T @ problem.usable
    descent = Subgradient(np.where(holders > 0, reward / np.clip(holders, 1, 2), reward), reward, PATIENCE)
    best, bound = problem.state(), problem.rewards.in_view()

    for iteration in range(updates):
        if stop.reached(iteration) or descent.converged or best.gains.value[0] >= bound * (1 - 1e-8):
            break
        price = descent.multipliers
        packed, earned = _pack_legs(instance, legs, covers @ price, work, stop)
        relaxed = (earned + float((reward - price).sum())) * (1 + 1e-12)
        bound = min(bound, problem.rewards.rounded_down(relaxed))
        best = max(best, _repair(problem, packed, stop), key=lambda state: state.gains.value[0])
        stop.record(best.gains.value[0], bound)
        if np.isfinite(relaxed):
            descent.step(relaxed, covers.T @ packed - (price < reward), best.gains.value[0])
    if not best.gains.selected.any():  # There was no time for a step.
        best = aster(problem, stop)
    return conclude(problem, best, bound, stop)


def _pack_legs(
    instance: CoverageInstance, legs: list[Segments], profit: NDArray[np.float64], work: Workspace, stop: Stop
) -> tuple[NDArray[np.bool_], float]:
    """Every leg's best packing and a bound on their profit, which is infinite if time ran out."""
    packed, limit, earned = np.zeros(len(profit), bool), leg_limits(instance), 0.0
    for segments in legs:
        if stop.remaining_s() == 0:
            return packed, np.inf
        own = np.zeros(len(segments), bool)
        capacity = limit[instance.segment_leg[segments[0]]]
        earned += pack(profit[segments], instance.segment_cost[segments], capacity, own, work)
        packed[segments] = own
    return packed, earned


def _repair(problem: Problem, packed: NDArray[np.bool_], stop: Stop) -> State:
    """Collect no shard twice where that can be helped, then fill the room so gained greedily."""
    instance, state = problem.instance, problem.state(selected=np.flatnonzero(packed))
    drop_redundant(problem, state)
    room = leg_room(instance, state)
    fill(problem, state, np.flatnonzero(instance.segment_cost <= room[instance.segment_leg]), stop)
    return state
