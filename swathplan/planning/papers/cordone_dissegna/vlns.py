"""Cordone and Dissegna's very large neighbourhood search."""

from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.coverage.state import State
from swathplan.planning.papers.cordone_dissegna.chains import ChainSearch
from swathplan.planning.papers.cordone_dissegna.knapsack import knapsack_start
from swathplan.planning.papers.knight_smith.flow import flow_bound
from swathplan.planning.papers.knight_smith.greedy import aster, conclude
from swathplan.planning.papers.refusals import check_options, refuse_rules
from swathplan.planning.search.stopping import Stop

BOUND_SHARE = 0.25  # of the time limit, at most


def solve(
    instance: CoverageInstance, stop: Stop, seed: int = 0, *, lambda_max: int = 20, mu_max: int = 500
) -> CoverageSolution:
    """Improve the knapsack start, or greedy's plan where recorders carry over, by chains of swaps.

    A chain has at most `lambda_max` swaps and starts at one of the `mu_max` richest uncollected shards.
    """
    check_options("vlns", 1, lambda_max=lambda_max, mu_max=mu_max)
    problem = Problem(instance)
    refuse_rules(problem, "vlns", stations=False)
    state = knapsack_start(problem, stop) if problem.antennas is None else aster(problem, stop)
    stop.record(objective=state.gains.value[0])
    bound = flow_bound(problem, stop, BOUND_SHARE)
    stop.record(bound=bound)
    if state.gains.value[0] < bound:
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
        stop.record(objective=state.gains.value[0])
