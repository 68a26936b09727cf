"""A bound alone, with no search, for deciding whether a reward is out of reach."""

import numpy as np

from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.coverage.problem import Problem, Selection
from swathplan.planning.coverage.relaxation.worker import relax
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.portfolio import run_portfolio
from swathplan.planning.search.stopping import Stop


def bound_towards(instance: CoverageInstance, stop: Stop, reward: float) -> float:
    """A proven bound. The work ends once it is down to `reward`, which stands in for a plan's value."""
    problem = Problem(instance)
    aim = Selection(np.zeros(0, np.int64), reward)
    incumbent = Incumbent(problem.rewards, stop, aim, problem.rewards.in_view())
    run_portfolio(incumbent, relax(incumbent, problem))
    return incumbent.bound
