"""The worker that anneals, cycle after cycle, from the relaxation's plan or from the best so far."""

from collections.abc import Iterator

import numpy as np

from swathplan.planning.coverage.default.board import Board, Finding, Guide, Plan, Worker
from swathplan.planning.coverage.default.chance import stream_of
from swathplan.planning.coverage.default.pace import cycles
from swathplan.planning.coverage.default.searches import Search, search_for
from swathplan.planning.coverage.default.sharing import links_for_guide, reshared
from swathplan.planning.coverage.state.changes import State
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.resources.recorder import Links
from swathplan.planning.stopping import Stop

_FIRST_SWEEPS, _MOST_SWEEPS = 10, 10_000
_FRESH_STARTS = 0.3  # of the cycles, beside those that follow new advice
_SOFT_PART = 0.85  # of a cycle, in which storage may overflow


def first_plan(problem: Problem, stop: Stop) -> Plan:
    state = problem.state()
    search_for(problem, stop, stream_of(0)).build(state)
    return plan_of(state, problem.first_links)


def plan_of(state: State, links: Links | None) -> Plan:
    return Plan(state.selected, float(state.cover.value[0]), links)


def anneal(board: Board, seed: int, worker: int) -> Worker:
    """Antennas are shared out anew at the start of each cycle, and stay so within it."""
    problem = board.problem
    search = search_for(problem, board.stop, stream_of(seed, worker))
    rng = np.random.default_rng([seed % 2**64, worker])
    followed: Guide | None = None
    sweep = search.ticks_a_sweep
    for count, cycle in enumerate(cycles(board, _FIRST_SWEEPS * sweep, max(20, _MOST_SWEEPS * sweep))):
        guide = board.guide
        search.follow(guide)
        if guide is not None and (guide is not followed or rng.random() < _FRESH_STARTS):
            links, followed, warmth = links_for_guide(problem, guide), guide, rng.uniform(0.7, 1.4)
            state = problem.state(links)
            search.build(state)
        else:
            (links, selected), warmth = reshared(problem, board.best), 0.1 ** rng.random()
            state = problem.state(links)
            search.admit(state, selected)
            search.finish(state)
        yield Finding(plan_of(state, links))
        # Short cycles could not recover from much heat.
        yield from _cool(board, search, state, links, cycle, warmth * min(1.0, 0.3 * (count + 1)))


def _cool(
    board: Board, search: Search, state: State, links: Links | None, cycle: Iterator[float], warmth: float
) -> Worker:
    gap, soft = max(board.gap, 1e-6), search.is_priced
    for progress in cycle:
        if soft and progress >= _SOFT_PART:
            search.finish(state)
            soft = False
        heat = search.heat(progress, warmth, gap)
        search.tick(state, heat if soft else heat.hardened())
        if progress == 1:
            search.finish(state)
        improves = state.storage.overfull[0] == 0 and state.cover.value[0] > board.best.value
        yield Finding(plan_of(state, links) if improves else None)
