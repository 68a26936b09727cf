"""A short search of a schedule instance, from a plan of a tighter one."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, takewhile
from typing import Self

import numpy as np

from swathplan.planning.resources.recorder import Links
from swathplan.planning.schedule.annealing.annealer import Annealer
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.baseline import with_bonuses
from swathplan.planning.schedule.fixed.dive import dive, plan_from
from swathplan.planning.schedule.fixed.dual import Dual
from swathplan.planning.schedule.fixed.graph import build_graph
from swathplan.planning.schedule.fixed.rows import columns_of, limits_of
from swathplan.planning.schedule.fixed.solve import FIRST_TEMPERATURES, suits
from swathplan.planning.schedule.greedy import by_reward, fill, greedy_plan, pinned_plan
from swathplan.planning.schedule.ground import links_around, recorders_with
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.relaxation.pricing import price
from swathplan.planning.schedule.sequences import empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, incumbent_for, judge, restore, snapshot
from swathplan.planning.search.probing import SHORT_TICK
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices

_WINDOWS_A_TICK, _ENTRIES_A_TICK = 1500, 100_000  # in making a plan
_DESCENT_STEPS, _DIVE_STEPS = 40, 20
_PRICED_FROM = 6  # The cycles before are cheaper than the relaxation.


class ScheduleProbe:
    """It searches as the default solver would, so that it has little more to compile."""

    def __init__(self, instance: ScheduleInstance, stop: Stop, like: Self | None) -> None:
        instance = with_bonuses(instance)[0] if instance.baseline else instance  # for the locks
        model = prepare(instance)
        model = model._replace(rewards=like._model.rewards) if like else model
        self._model: Model = model
        self._stop, self._is_fixed = stop, suits(instance)
        self.incumbent = incumbent_for(model, stop.part(np.inf, 1))
        self.start_ticks = (
            0.7 + len(model.source) / _WINDOWS_A_TICK + model.rewards.shows.nnz / _ENTRIES_A_TICK
        )
        self.iteration_ticks = SHORT_TICK * self.start_ticks if self._is_fixed else 1.0
        self._prices = price(self.incumbent, model, most_arcs=0)

    def start(self, solution: ScheduleSolution) -> None:
        model, given = self._model, self._model.instance.windows.take(solution.window)
        window = np.argsort(model.source)[solution.window]
        start = np.round((solution.start_s - given.first_start_s) / model.instance.step_s).astype(np.int64)
        peaks = set(solution.peak_orbits)
        is_peak = np.array([key in peaks for key in zip(given.satellite, given.orbit, strict=True)], bool)
        self._take_up(
            window, start, is_peak, links_around(model, window, solution.start_s, solution.downlinks)
        )

    def adopt(self, plan: Snapshot) -> None:
        window, start = (plan.visits[name].astype(np.int64) for name in ("window", "start"))
        self._take_up(window, start, plan.visits["peak"], None)

    def cycle(self, number: int, steps: int) -> Iterator[float]:
        """First a greedy plan. Later every other cycle starts afresh, from the relaxation's plan."""
        incumbent = self.incumbent
        if number == 0:
            incumbent.offer(greedy_plan(self._model, self._stop))
            yield self.start_ticks
        elif self._is_fixed:
            yield from self._follow_prices(number, steps)
        else:
            if number >= _PRICED_FROM:
                for news in islice(self._prices, 1 + int(steps * SHORT_TICK)):
                    incumbent.update(news)
                    yield 1.0
            for plan in self._annealer.burst(steps, SHORT_TICK, is_afresh=number % 2 == 1):
                incumbent.offer(plan)
                yield SHORT_TICK

    def _take_up(self, window: Indices, start: Indices, is_peak: np.ndarray, links: Links | None) -> None:
        """With each acquisition free to start sooner. If that loses any, also as they stand."""
        model, incumbent = self._model, self.incumbent
        incumbent.offer(pinned_plan(model, window, 0 * start, self._stop, filled=True, links=links))
        if np.isin(window, incumbent.best.visits["window"]).all():
            return
        if whole := judge(model, window, start, links, is_peak):
            plan = empty_sequences(model)
            restore(model, plan, whole.visits)
            fill(model, recorders_with(model, whole.links), plan, by_reward(model), self._stop)
            incumbent.offer(snapshot(model, plan, whole.links))

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._model, self.incumbent, generator(0))

    @cached_property
    def _dual(self) -> Dual | None:
        model, columns = self._model, columns_of(self._model)
        graph = build_graph(model.data.windows, model.data.satellites, self._stop)
        return graph and Dual(model, graph, columns, limits_of(model, columns))

    def _follow_prices(self, number: int, steps: int) -> Iterator[float]:
        """Where times are fixed, prices alone lead to plans: first by a descent, and then by dives."""
        if (dual := self._dual) is None:
            return
        if number == 1:
            steps = _DESCENT_STEPS
            for temperature in np.geomspace(*FIRST_TEMPERATURES, steps):
                dual.step(temperature)
                if self._stop.remaining_s() == 0:
                    return
            self.incumbent.prove(dual.prove())
            share = dual.share
        else:
            steps = _DIVE_STEPS + 4 * steps
            pace = takewhile(lambda _: self._stop.remaining_s() > 0, np.arange(steps) / steps)
            share = dive(dual, pace, generator(number))
        self.incumbent.offer(plan_from(self._model, dual.columns, share, self._stop))
        yield self.start_ticks + steps * self.iteration_ticks
