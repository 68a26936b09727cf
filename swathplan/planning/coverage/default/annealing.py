"""The worker that anneals, cycle after cycle, from the relaxation's plan or from the best so far."""

from collections.abc import Iterator

import numpy as np

from swathplan.planning.coverage.default.board import Board, Finding, Guide, Plan, Worker
from swathplan.planning.coverage.default.chance import stream_of
from swathplan.planning.coverage.default.flips import Heat
from swathplan.planning.coverage.default.pace import cycles
from swathplan.planning.coverage.default.searches import Search, search_for
from swathplan.planning.coverage.default.sharing import links_for_guide, reshared
from swathplan.planning.coverage.state.changes import State
from swathplan.planning.coverage.state.problem import Problem
from swathplan.planning.resources.recorder import Links

_FIRST_SWEEPS, _MOST_SWEEPS = 10, 10_000
TUNE = {
    "hot": 4.0,
    "cool": 50,
    "fine": 1.5,
    "finer": 10,
    "bond": 0.3,
    "strip": 1.0,
    "fresh": 0.3,
    "toll": 0.3,
    "stigma": 0.3,
    "bt": 10,
}
_SOFT_PART = 0.85


def first_plan(problem: Problem) -> Plan:
    state = problem.state()
    search_for(problem, stream_of(0)).build(state)
    return plan_of(state, problem.first_links)


def plan_of(state: State, links: Links | None) -> Plan:
    return Plan(state.selected, float(state.cover.value[0]), links)


def anneal(board: Board, seed: int, worker: int) -> Worker:
    problem = board.problem
    search = search_for(problem, stream_of(seed, worker))
    rng = np.random.default_rng([seed % 2**64, worker])
    followed: Guide | None = None
    for cycle in cycles(
        board, _FIRST_SWEEPS * search.ticks_a_sweep, max(20, _MOST_SWEEPS * search.ticks_a_sweep)
    ):
        guide, best = board.guide, board.best
        search.follow(guide)
        afresh = guide is not None and (guide is not followed or rng.random() < TUNE["fresh"])
        if guide is not None and afresh:
            links, followed = links_for_guide(problem, guide), guide
            state = problem.state(links)
            search.build(state)
        else:
            links, selected = reshared(problem, best)
            state = problem.state(links)
            search.admit(state, selected)
            search.finish(state)
        yield Finding(plan_of(state, links))
        warmth = rng.uniform(0.7, 1.4) if afresh else rng.uniform(0.2, 1.0)
        yield from _cool(board, search, state, links, cycle, warmth, guide is not None)


def _cool(
    board: Board,
    search: Search,
    state: State,
    links: Links | None,
    cycle: Iterator[float],
    warmth: float,
    priced: bool,
) -> Worker:
    """The gap tells how large the plan's faults may be, so it sets the temperature."""
    problem = board.problem
    worth, gap = problem.typical_worth, max(board.gap, 1e-6)
    worth_a_cost = worth / max(float(problem.instance.segment_cost[problem.usable].mean()), 1e-100)
    hottest = warmth * float(np.clip(TUNE["hot"] * gap, 0.002, 0.25))
    if problem.strips is not None:
        hottest = warmth * min(TUNE["strip"] * gap, 0.25)
    soft = priced
    for progress in cycle:
        if soft and progress >= _SOFT_PART:
            search.finish(state)
            soft = False
        temperature = hottest * TUNE["cool"] ** -progress * worth
        fine = TUNE["fine"] * hottest * TUNE["finer"] ** progress
        heat = Heat(
            temperature,
            min(TUNE["bond"] * min(gap, 0.01) * worth, TUNE["bt"] * temperature),
            TUNE["toll"] * temperature,
        )
        if soft:
            search.tick(state, heat._replace(fine=fine * worth_a_cost, stigma=TUNE["stigma"] * fine * worth))
        else:
            search.tick(state, heat._replace(fine=1e100, stigma=1e100))
        if progress == 1:
            search.finish(state)
        improves = state.storage.overfull[0] == 0 and state.cover.value[0] > board.best.value
        yield Finding(plan_of(state, links) if improves else None)
