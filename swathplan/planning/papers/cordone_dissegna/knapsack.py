"""Cordone and Dissegna's starting solution: one exact knapsack for each swath in turn."""

import numpy as np

from swathplan.planning.bounds.knapsack import Workspace, pack
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.state import State, toggle
from swathplan.planning.coverage.storage import leg_limits
from swathplan.planning.papers.knight_smith.flow import flow_bound
from swathplan.planning.papers.knight_smith.greedy import (
    conclude,
    drop_redundant,
    fill,
    legs_in_order,
    must_give_up,
)
from swathplan.planning.papers.refusals import refuse_rules
from swathplan.planning.search.stopping import Stop

BOTH_ORDERS = (True, False)


def solve(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """The better of the two orders."""
    return _solve(instance, stop, "knapsack", BOTH_ORDERS)


def solve_ascending(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """The ascending swaths first; with no directions given, the legs in their order."""
    return _solve(instance, stop, "knapsack-ascending", (True,))


def solve_descending(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """The descending swaths first; with no directions given, the legs in reverse."""
    return _solve(instance, stop, "knapsack-descending", (False,))


def knapsack_start(problem: Problem, stop: Stop, ascending_first: tuple[bool, ...] = BOTH_ORDERS) -> State:
    states = (
        _pack_in_turn(problem, _ordered_legs(problem.instance, first), stop) for first in ascending_first
    )
    return max(states, key=lambda state: state.gains.value[0])


def _solve(instance: CoverageInstance, stop: Stop, name: str, orders: tuple[bool, ...]) -> CoverageSolution:
    problem = Problem(instance)
    refuse_rules(problem, name)
    state = knapsack_start(problem, stop, orders)
    stop.record(objective=state.gains.value[0])
    return conclude(problem, state, flow_bound(problem, stop), stop)


def _ordered_legs(instance: CoverageInstance, ascending_first: bool) -> list[Segments]:
    legs, ascending = legs_in_order(instance), instance.leg_ascending
    if ascending is None:
        return legs if ascending_first else legs[::-1]
    return sorted(
        legs, key=lambda segments: bool(ascending[instance.segment_leg[segments[0]]]) != ascending_first
    )


def _pack_in_turn(problem: Problem, legs: list[Segments], stop: Stop) -> State:
    instance, state, work = problem.instance, problem.state(), Workspace.allocate()
    limit = leg_limits(instance)
    for segments in legs:
        if must_give_up(problem, stop):
            break
        packed = np.zeros(len(segments), bool)
        capacity = limit[instance.segment_leg[segments[0]]]
        pack(state.gains.marginal[segments], instance.segment_cost[segments], capacity, packed, work)
        toggle(*state, segments[packed])
    # Where segments cover many shards, later ones can make earlier ones idle and so free their room.
    taken = len(state.selected)
    drop_redundant(problem, state)
    if len(state.selected) < taken:
        fill(problem, state, np.arange(problem.segments), stop)
    return state
