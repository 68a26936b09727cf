"""The worker that solves the linear relaxation, for its bound and its advice."""

import math

import numpy as np

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.coverage.problem import Problem, Selection
from swathplan.planning.coverage.relaxation.guide import SegmentGuide
from swathplan.planning.coverage.relaxation.rows import linear_program
from swathplan.planning.program import Program
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker


def relax(
    incumbent: Incumbent[Selection], problem: Problem, until: float = 1.0, most_steps: float = math.inf
) -> Worker:
    """Go on while the bound falls by a useful part of the gap, and the run is less than `until` spent."""
    program = linear_program(problem)
    method = PrimalDual(problem.rewards, program, _typical_price(problem, program))
    cost = np.maximum(problem.instance.segment_cost, 1e-100)
    for is_due in method.descend():
        last = incumbent.used >= until or method.steps >= most_steps
        if not is_due and not last:
            yield Update(bound=method.bound)
            continue
        guide = SegmentGuide(method.fraction, np.maximum(method.charge, 0) / cost, method.profit)
        yield Update(bound=method.bound, guide=guide)
        useful = max(0.01 * (method.bound - incumbent.best.objective), 1e-9 * method.bound)
        if last or method.bound_error <= useful:
            return


def _typical_price(problem: Problem, program: Program) -> float:
    """Rows on starts are dear. Sliding windows overlap, so each is cheap."""
    if program.separators:
        return 0.15
    return 0.5 if problem.strips is None else 2.0
