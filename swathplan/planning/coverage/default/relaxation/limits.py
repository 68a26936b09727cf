"""Every limit of an instance as rows `A z <= b`, over variables between zero and a finite upper bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.default.relaxation.storage_rows import add_legs, add_recorders
from swathplan.planning.coverage.default.relaxation.strip_rows import StripRows
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.programs.model import Program

MOST_ARCS = 40_000


class Limits(NamedTuple):
    """The first variables are the segments. Rows from `first_lazy_row` on are many and seldom bind."""

    program: Program
    first_lazy_row: int
    start: NDArray[np.int64]  # Each segment's variable for starting an acquisition, if strips have rules.


def limits_of(problem: Problem, whole: bool = False) -> Limits:
    """With `whole`, segments are integer variables."""
    useful = problem.usable if problem.strips is not None else problem.empty_cover.worth > 0
    program = Program()
    program.add_variables(problem.segments, upper=useful, whole=whole)
    add_legs(program, problem, useful)
    add_recorders(program, problem, useful, MOST_ARCS)
    if problem.strips is None:
        return Limits(program, program.rows, np.zeros(0, np.int64))
    rows = StripRows(program, problem.strips, whole)
    rows.add_rules()
    first_lazy_row = program.rows
    rows.add_slews()
    return Limits(program, first_lazy_row, rows.start)
