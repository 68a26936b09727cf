"""Small instances as an integer program on HiGHS, which finds the optimum and proves it."""

import numpy as np

from swathplan.planning.coverage.default.annealing import plan_of
from swathplan.planning.coverage.default.board import Board, Finding, Plan, Worker
from swathplan.planning.coverage.default.chance import stream_of
from swathplan.planning.coverage.default.relaxation.limits import limits_of
from swathplan.planning.coverage.default.searches import search_for
from swathplan.planning.coverage.state.changes import can_toggle
from swathplan.planning.coverage.state.problem import Problem, Segments
from swathplan.planning.coverage.state.storage import empty_storage
from swathplan.planning.programs.model import Program
from swathplan.planning.programs.solving import maximise
from swathplan.planning.stopping import Stop

_MOST_CUTS = 200
_NODES_AN_ITERATION = 5


class _Allowance(Stop):
    """A part of what is left of the run. It also ends when the other worker closes the gap."""

    def __init__(self, board: Board, share: float) -> None:
        stop = board.stop
        if stop.iterations is None:
            super().__init__(share * max(0.0, stop.remaining_s() - board.reserve_s))
        else:
            super().__init__(iterations=100 + int(share * _NODES_AN_ITERATION * stop.iterations))
        self._board = board

    @property
    def interrupted(self) -> bool:
        return self._board.finished


def size_of(problem: Problem) -> int:
    """About as many as the program has entries."""
    per_segment = 1 if problem.strips is None else 10
    contacts = 0 if problem.antennas is None else len(problem.antennas.contacts.start_s)
    return len(problem.instance.shard_index) + per_segment * problem.segments + 5 * contacts


def solve_exactly(board: Board, seed: int, share: float) -> Worker:
    """Spend up to this share of the rest of the run. A plan that breaks a rule left out is cut off."""
    problem = board.problem
    program, allowance = _program(problem), _Allowance(board, share)
    segment = np.arange(problem.segments)
    for _ in range(_MOST_CUTS):
        start = (segment, np.isin(segment, board.best.selected))
        values, bound = maximise(program, allowance, seed, start)
        if values is None:
            yield Finding(bound=bound)
            return
        taken = values[: problem.segments] > 0.5
        yield Finding(_fitted(problem, board.stop, np.flatnonzero(taken)), bound)
        if not _breaks_a_rule(problem, np.flatnonzero(taken)):
            return
        program.add_rows(1, (0, segment, np.where(taken, 1.0, -1.0)), upper=taken.sum() - 1)


def _program(problem: Problem) -> Program:
    program = limits_of(problem, whole=True).program
    cover = problem.empty_cover
    shard = np.arange(len(cover.shards))
    collected = program.add_variables(len(shard), profit=cover.shards["reward"], whole=problem.whole_rewards)
    covering = (np.repeat(shard, cover.shards["last"] - cover.shards["first"]), cover.holders, -1.0)
    # Where no segment covers two shards, a second segment over one is never needed.
    once = problem.strips is None and np.diff(cover.shard_start).max() <= 1
    program.add_rows(len(shard), (shard, collected, 1.0), covering, lower=0 if once else -np.inf, upper=0)
    return program


def _fitted(problem: Problem, stop: Stop, selected: Segments) -> Plan:
    """The selection with antennas shared out for it, less whatever then does not fit."""
    links = None
    if problem.antennas is not None:
        links = problem.share(selected, problem.empty_cover.worth[selected]).links
    state = problem.state(links)
    if can_toggle(*state, selected):
        return Plan(selected, problem.value(selected), links)
    search = search_for(problem, stop, stream_of(0))
    search.admit(state, selected)
    search.finish(state)
    return plan_of(state, links)


def _breaks_a_rule(problem: Problem, selected: Segments) -> bool:
    """Recorders aside, since a better sharing of antennas might still carry the selection."""
    state = problem.state()
    return not can_toggle(state.cover, empty_storage(problem.instance), state.strips, selected)
