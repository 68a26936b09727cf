"""Cordone and Dissegna's very large neighbourhood search."""

from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.published.chains import ChainSearch
from swathplan.planning.coverage.published.flow import flow_bound
from swathplan.planning.coverage.published.greedy import aster, conclude
from swathplan.planning.coverage.published.knapsack import knapsack_start
from swathplan.planning.coverage.published.refusals import refuse_rules, require_at_least
from swathplan.planning.coverage.state.changes import State
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.stopping import Stop

BOUND_SHARE = 0.25  # of the time limit, at most


def solve(
    instance: CoverageInstance, stop: Stop, seed: int = 0, *, lambda_max: int = 20, mu_max: int = 500
) -> CoverageSolution:
    """Improve the knapsack start, or greedy's plan where recorders carry over, by chains of swaps.

    A chain has at most `lambda_max` swaps and starts at one of the `mu_max` richest uncollected shards.
    """
    require_at_least(1, lambda_max=lambda_max, mu_max=mu_max)
    problem = Problem(instance)
    refuse_rules(problem, "vlns", stations=False)
    state = knapsack_start(problem, stop) if problem.antennas is None else aster(problem, stop)
    stop.record(objective=state.cover.value[0])
    bound = flow_bound(problem, stop, BOUND_SHARE)
    stop.record(bound=bound)
    if state.cover.value[0] < bound:
        improve(problem, state, stop, lambda_max, mu_max)
    return conclude(problem, state, bound, stop)


def improve(problem: Problem, state: State, stop: Stop, lambda_max: int = 20, mu_max: int = 500) -> None:
    """The paper's Algorithm 1. An iteration is one local search."""
    lambda_max = min(lambda_max, problem.segments)
    search = ChainSearch(problem, state, lambda_max, mu_max)
    swaps, iteration = 1, 0
    while swaps <= lambda_max and not stop.reached(iteration):
        swaps = 1 if search.improve(swaps, stop) else swaps + 1
        iteration += 1
        stop.record(objective=state.cover.value[0])
