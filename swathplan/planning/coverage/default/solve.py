"""The default solver."""

import numpy as np

from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.state.changes import shortest_strip, toggle
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.stopping import Stop


def solve(instance: CoverageInstance, stop: Stop, seed: int) -> CoverageSolution:
    problem = Problem(instance)
    state = problem.state()
    found = np.zeros(problem.segments + 1, np.int64)
    for segment in np.argsort(-state.cover.worth):
        if state.cover.worth[segment] > 1e-9 and not state.cover.selected[segment]:
            toggle(*state, found[: shortest_strip(*state, segment, found)])
    solution = problem.solution(state.selected, problem.reachable_reward())
    stop.record(solution.objective, solution.bound)
    return solution
