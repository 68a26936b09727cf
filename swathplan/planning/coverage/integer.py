"""Small instances as an integer program on HiGHS, which finds the optimum and proves it."""

import math
import sys

import numpy as np

from swathplan.planning.bounds.highs import maximise
from swathplan.planning.coverage.annealing.searches import search_for
from swathplan.planning.coverage.annealing.worker import selection_of
from swathplan.planning.coverage.problem import Problem, Segments, Selection
from swathplan.planning.coverage.relaxation.rows import linear_program
from swathplan.planning.coverage.state import can_toggle
from swathplan.planning.coverage.storage import empty_storage
from swathplan.planning.program import Program
from swathplan.planning.rewards.terms import add_objective
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.planning.search.randomness import stream_of
from swathplan.planning.search.stopping import Stop

_MOST_CUTS = 200
_NODES_AN_ITERATION, _ITERATIONS_A_CUT = 5, 10


def size_of(problem: Problem) -> int:
    """About as many as the program has entries. Expected rewards are not linear, and fit in no program."""
    if problem.instance.days is not None:
        return sys.maxsize
    per_segment = 1 if problem.strips is None else 10
    contacts = 0 if problem.antennas is None else len(problem.antennas.contacts.start_s)
    return len(problem.instance.shard_index) + per_segment * problem.segments + 5 * contacts


def integer_program(problem: Problem, *, once: bool = False, continuous: bool = False) -> Program:
    """Variable i is segment i. `once` and `continuous` are as in `add_objective`."""
    program = linear_program(problem, integer=True)
    add_objective(program, problem.rewards, np.arange(problem.segments), once=once, continuous=continuous)
    return program


def solve_exactly(incumbent: Incumbent[Selection], problem: Problem, seed: int, share: float) -> Worker:
    """Spend up to this share of the rest of the run. A plan that breaks a rule left out is cut off."""
    stop = incumbent.stop
    nodes = None if stop.iterations is None else 100 + int(share * _NODES_AN_ITERATION * stop.iterations)
    time_s = math.inf if nodes else share * max(0.0, stop.remaining_s() - incumbent.reserve_s)
    allowance = stop.part(time_s, nodes, lambda: incumbent.finished)
    # Where no segment covers two shards, a second segment over one is never needed.
    once = problem.strips is None and np.diff(problem.rewards.shows.indptr).max() <= 1
    program = integer_program(problem, once=once)
    segment = np.arange(problem.segments)
    cuts = _MOST_CUTS if stop.iterations is None else min(_MOST_CUTS, stop.iterations // _ITERATIONS_A_CUT)
    for _ in range(1 + cuts):
        start = (segment, np.isin(segment, incumbent.best.selected))
        values, bound = maximise(program, allowance, seed, start)
        if values is None:
            yield Update(bound=bound)
            return
        taken = values[: problem.segments] > 0.5
        yield Update(_fitted(problem, incumbent.stop, np.flatnonzero(taken)), bound)
        if not _breaks_a_rule(problem, np.flatnonzero(taken)):
            return
        program.forbid(segment, taken)


def _fitted(problem: Problem, stop: Stop, selected: Segments) -> Selection:
    """The selection with antennas shared out for it, less whatever then does not fit."""
    links = None
    if problem.antennas is not None:
        links = problem.share(selected, problem.rewards.standalone[selected]).links
    state = problem.state(links)
    if can_toggle(*state, selected):
        return Selection(selected, problem.rewards.value(selected), links)
    search = search_for(problem, stop, stream_of(0))
    search.admit(state, selected)
    search.finish(state)
    return selection_of(state, links)


def _breaks_a_rule(problem: Problem, selected: Segments) -> bool:
    """Recorders aside, since a better sharing of antennas might still carry the selection."""
    state = problem.state()
    return not can_toggle(state.gains, empty_storage(problem.instance), state.strips, selected)
