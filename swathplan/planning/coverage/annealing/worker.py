"""The worker that anneals, cycle after cycle, from the relaxation's plan or from the best so far."""

from collections.abc import Iterator

import numpy as np

from swathplan.planning.coverage.annealing.antennas import links_for_guide, reshared
from swathplan.planning.coverage.annealing.searches import MELTING, LocalSearch, search_for
from swathplan.planning.coverage.problem import Problem, Selection
from swathplan.planning.coverage.relaxation.guide import SegmentGuide
from swathplan.planning.coverage.state import State, shortest_strip, toggle
from swathplan.planning.resources.recorder import Links
from swathplan.planning.search.cycles import cycles
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.planning.search.randomness import generator, stream_of
from swathplan.planning.search.stopping import Stop

_FIRST_SWEEPS, _MOST_SWEEPS = 10, 10_000
_FRESH_STARTS = 0.3  # of the cycles, beside those that follow new advice
_FIRST_GAP, _GAP_GROWTH = 0.0007, 1.8  # the widest gap that may set the temperature, from cycle to cycle
_MELT_FROM, _WIDE_GAP = 4, 0.03  # From this cycle on, one that follows no gain melts a plan with such a gap.
_MOST_TRIED = 1000  # segments, for a first strip
SOFT_PART = 0.85  # of a cycle, in which storage may overflow


def first_plan(problem: Problem, stop: Stop) -> Selection:
    state = problem.state()
    search_for(problem, stop, stream_of(0)).build(state)
    if problem.instance.days is not None and state.gains.value[0] == 0:
        _add_shortest_strips(problem, state)
    return selection_of(state, problem.first_links)


def _add_shortest_strips(problem: Problem, state: State) -> None:
    """Under tight limits a search by strips may find none, and under clouds no integer program follows it."""
    if state.strips is None:
        return
    found = np.zeros(min(state.strips.rules["min_steps"].max(), problem.segments + 1), np.int64)
    for segment in np.argsort(-problem.rewards.standalone, kind="stable")[:_MOST_TRIED]:
        if not state.gains.selected[segment] and state.gains.marginal[segment] > 0:
            toggle(*state, found[: shortest_strip(*state, segment, found)])


def selection_of(state: State, links: Links | None) -> Selection:
    return Selection(state.selected, float(state.gains.value[0]), links)


def anneal(incumbent: Incumbent[Selection], problem: Problem, seed: int, worker: int) -> Worker:
    """Antennas are shared out anew at the start of each cycle, and stay so within it."""
    search = search_for(problem, incumbent.stop, stream_of(seed, worker), worker)
    rng = generator(seed, worker)
    followed: SegmentGuide | None = None
    sweep = search.ticks_a_sweep
    for count, cycle in enumerate(cycles(incumbent, _FIRST_SWEEPS * sweep, max(20, _MOST_SWEEPS * sweep))):
        guide = incumbent.guide
        search.follow(guide)
        if guide is not None and (guide is not followed or rng.random() < _FRESH_STARTS):
            links, followed, reheat = links_for_guide(problem, guide), guide, rng.uniform(0.7, 1.4)
            state = problem.state(links)
            search.build(state)
        else:
            (links, selected), reheat = reshared(problem, incumbent.best), 0.1 ** rng.random()
            state = problem.state(links)
            search.admit(state, selected)
            search.finish(state)
        yield Update(selection_of(state, links))
        # Short cycles could not recover from a high temperature.
        gap = min(max(incumbent.gap, 1e-6), _FIRST_GAP * _GAP_GROWTH ** min(count, 20))
        if count >= _MELT_FROM and incumbent.gap > _WIDE_GAP and incumbent.improved_at < 0.8 * incumbent.used:
            reheat = MELTING
        yield from _cool(incumbent, search, state, links, cycle, reheat * min(1.0, 0.3 * (count + 1)), gap)


def _cool(
    incumbent: Incumbent[Selection],
    search: LocalSearch,
    state: State,
    links: Links | None,
    cycle: Iterator[float],
    reheat: float,
    gap: float,
) -> Worker:
    soft = search.is_priced
    for progress in cycle:
        if soft and progress >= SOFT_PART:
            search.finish(state)
            soft = False
        weights = search.weights(progress, reheat, gap)
        search.tick(state, weights if soft else weights.hardened())
        if progress == 1:
            search.finish(state)
        improves = state.storage.overfull[0] == 0 and state.gains.value[0] > incumbent.best.objective
        yield Update(selection_of(state, links) if improves else None)
