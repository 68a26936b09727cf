"""A short search of a coverage instance, from a plan of a tighter one."""

from collections.abc import Iterator
from itertools import islice
from typing import Self

import numpy as np

from swathplan.planning.coverage.annealing.antennas import links_for_guide, reshared
from swathplan.planning.coverage.annealing.searches import search_for
from swathplan.planning.coverage.annealing.worker import SOFT_PART, first_plan, selection_of
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem, Segments, Selection
from swathplan.planning.coverage.relaxation.worker import relax
from swathplan.planning.coverage.state import State
from swathplan.planning.resources.recorder import Links
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.probing import SHORT_TICK
from swathplan.planning.search.randomness import generator, stream_of
from swathplan.planning.search.stopping import Stop

_ENTRIES_A_TICK = 30_000  # of the rewards, in making a plan
_SEEDS_A_TICK, _MOST_GROWING_TICKS = 200, 8  # A greedy plan tries to grow a strip from each segment.
_PRICED_FROM = 4  # The cycles before are cheaper than the relaxation.
_GAP = 0.005  # that sets the temperature


class CoverageProbe:
    iteration_ticks = 1.0

    def __init__(self, instance: CoverageInstance, stop: Stop, like: Self | None) -> None:
        self._problem: Problem = Problem(instance)
        problem = self._problem
        if like and np.array_equal(like._problem.usable, problem.usable):
            problem.rewards, problem.empty_gains = like._problem.rewards, like._problem.empty_gains
        empty = Selection(np.zeros(0, np.int64), 0.0, None)
        self.incumbent = Incumbent(problem.rewards, stop.part(np.inf, 1), empty, problem.rewards.in_view())
        self.start_ticks = 0.7 + (problem.rewards.shows.nnz + 10 * problem.segments) / _ENTRIES_A_TICK
        self._stop = stop
        self._search, self._rng = search_for(problem, stop, stream_of(0)), generator(0)
        self._prices = relax(self.incumbent, problem)

    def start(self, solution: CoverageSolution) -> None:
        problem, links = self._problem, None
        if problem.antennas is not None:
            links = problem.antennas.around(problem.recordings.subset(solution.selected), solution.downlinks)
        self._filled(links, solution.selected)

    def adopt(self, plan: Selection) -> None:
        problem, links = self._problem, None
        if problem.antennas is not None:  # Its own links may need more antennas.
            links = problem.share(plan.selected, problem.rewards.standalone[plan.selected]).links
        self._filled(links, plan.selected)

    def cycle(self, number: int, steps: int) -> Iterator[float]:
        """First a greedy plan. Later every other cycle starts afresh, from the relaxation's plan."""
        problem, incumbent, search = self._problem, self.incumbent, self._search
        if number == 0:
            incumbent.offer(first_plan(problem, self._stop))
            growing_ticks = min(problem.segments / _SEEDS_A_TICK, _MOST_GROWING_TICKS)
            yield self.start_ticks + growing_ticks * (problem.strips is not None)
            return
        if number >= _PRICED_FROM:
            for news in islice(self._prices, 1 + int(steps * SHORT_TICK)):
                incumbent.update(news)
                yield 1.0
            search.follow(incumbent.guide)
        if incumbent.guide is not None and number % 2 == 0:
            links = links_for_guide(problem, incumbent.guide)
            state = problem.state(links)
            search.build(state)
            incumbent.offer(selection_of(state, links))
        else:
            links, selected = reshared(problem, incumbent.best)
            state = self._filled(links, selected)
        yield self.start_ticks
        yield from self._cool(state, links, steps)

    def _filled(self, links: Links | None, selected: Segments) -> State:
        state = self._problem.state(links)
        self._search.admit(state, selected)
        self._search.finish(state)
        self.incumbent.offer(selection_of(state, links))
        return state

    def _cool(self, state: State, links: Links | None, steps: int) -> Iterator[float]:
        search, incumbent = self._search, self.incumbent
        # A short cycle could not recover from a high temperature.
        reheat = min(1.0, 0.1 * steps * SHORT_TICK / search.ticks_a_sweep) * self._rng.uniform(0.5, 1.0)
        for step in range(1, steps + 1):
            weights = search.weights(step / steps, reheat, _GAP)
            is_soft = search.is_priced and step / steps < SOFT_PART
            search.tick(state, weights if is_soft else weights.hardened(), SHORT_TICK)
            if step == steps or (state.storage.overfull[0] and not is_soft):
                search.finish(state)
            if state.storage.overfull[0] == 0 and state.gains.value[0] > incumbent.best.objective:
                incumbent.offer(selection_of(state, links))
            yield SHORT_TICK
