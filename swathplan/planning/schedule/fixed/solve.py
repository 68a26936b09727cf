"""Descend on the dual for a bound, then dive from it for plans. An iteration is one smoothed pass."""

import math
from collections.abc import Iterator

import numpy as np

from swathplan.planning.bounds.highs import maximise
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.dive import dive, plan_from
from swathplan.planning.schedule.fixed.dual import Dual
from swathplan.planning.schedule.fixed.graph import build_graph
from swathplan.planning.schedule.fixed.peaks import split_choices
from swathplan.planning.schedule.fixed.program import is_small, program_over
from swathplan.planning.schedule.fixed.rows import columns_of, limits_of, orbits_in_turn
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.schedule.solutions import Snapshot, judge
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.portfolio import Map, threaded_map
from swathplan.planning.search.randomness import generator
from swathplan.ranges import Floats, Indices

MAX_PASS_SIZE = 300_000  # windows times layers
TINY = 60  # windows; so few go to the integer program at once
DESCENT_STEPS = 300
CASE_STEPS, FEWEST_CASE_STEPS = 700, 80
# Each descent cools between two temperatures, in typical rewards.
FIRST_TEMPERATURES, CASE_TEMPERATURES, LAST_TEMPERATURES = (0.5, 0.015), (0.06, 0.008), (0.03, 0.003)
DIVE_STEPS = 500
FRUITLESS_ROUNDS = 12


def suits(instance: ScheduleInstance) -> bool:
    """Whether every time is fixed, every limit is one that `rows` knows, and a pass is quick."""
    windows, platforms = instance.windows, instance.platforms
    peak_orbits = max((p.profile.peak_orbits for p in platforms if p.profile), default=0)
    return (
        instance.is_plain
        and bool((windows.starts == 1).all())
        and not any(p.slew or p.slew_table or p.battery or p.energy_per_orbit for p in platforms)
        and all(p.images_while_sending for p in platforms)
        and len(windows) * (2 * peak_orbits + 1) <= MAX_PASS_SIZE
        and (peak_orbits == 0 or orbits_in_turn(windows))
    )


def improve(incumbent: Incumbent[Snapshot], model: Model, seed: int) -> None:
    """For an instance that `suits` accepts, and an incumbent that has its first plan."""
    with threaded_map(min(2, incumbent.stop.threads)) as each:
        _Run(incumbent, model, seed).work(each)


class _Run:
    def __init__(self, incumbent: Incumbent[Snapshot], model: Model, seed: int) -> None:
        self.model, self.stop, self.seed, self.incumbent = model, incumbent.stop, seed, incumbent
        self.passes = 0
        self._finishing_s = 2 * self.stop.elapsed_s() + incumbent.reserve_s  # to make the last plan in

    @property
    def end(self) -> float:
        """The share of the run at which the work ends."""
        return 1 - min(0.5, self._finishing_s / (self.stop.time_limit_s or math.inf))

    @property
    def done(self) -> bool:
        return self.incumbent.closed or self.stop.fraction_used(self.passes) >= self.end

    def work(self, each: Map) -> None:
        model = self.model
        graph = None if self.done else build_graph(model.data.windows, model.data.satellites, self.stop)
        if graph is None:
            return
        columns = columns_of(model)
        dual = Dual(model, graph, columns, limits_of(model, columns))
        usable = np.flatnonzero(columns.usable)
        if len(usable) <= TINY:
            self._solve_program(dual, usable)
        cost = self._descend(dual, DESCENT_STEPS, 0.35, FIRST_TEMPERATURES)
        if self.passes:
            self.incumbent.offer(plan_from(model, columns, dual.share, self.stop))
        if len(usable) > TINY and is_small(model, dual.limits):
            self._solve_program(dual, np.flatnonzero(sum(columns.split(dual.share)[:2]) > 0.01), proves=False)
            self._solve_program(dual, usable)
        while not self.done:
            dual = self._tighten(dual, cost, each)
            self._dive_repeatedly(self._for_own_links(dual), each)
            if self.incumbent.closed or not self.done or not self.stop.extend():
                return

    def _tighten(self, dual: Dual, cost: float, each: Map) -> Dual:
        """Go on case by case if there is time for that, or else with the same dual, more slowly."""
        cases = split_choices(dual.columns, dual.share)
        spread = 1.5 if self.stop.iterations is None and self.stop.threads > 1 else 1
        if len(cases) > 1 and FEWEST_CASE_STEPS * len(cases) * cost / spread <= 0.4:
            dual = dual.with_cases(cases)
            self._descend(dual, CASE_STEPS, 0.4, CASE_TEMPERATURES, each)
        elif DESCENT_STEPS * cost <= 0.3:
            self._descend(dual, 3 * DESCENT_STEPS, 0.3, LAST_TEMPERATURES)
        return dual

    def _descend(
        self,
        dual: Dual,
        steps: int,
        share: float,
        temperature_share: tuple[float, float],
        each: Map = map,
        proves: bool = True,
    ) -> float:
        """Cool over these steps or this share of the run, whichever ends first. Return a step's share."""
        began, step = self.stop.fraction_used(self.passes), 0
        for step, progress in enumerate(self._pace(steps, share, len(dual.weight)), 1):
            dual.step(
                temperature_share[0] * (temperature_share[1] / temperature_share[0]) ** progress, each=each
            )
            self.passes += len(dual.weight)
            if proves and step % 25 == 0:
                self.incumbent.prove(dual.prove())
        if proves and step:
            self.incumbent.prove(dual.prove())
        return (self.stop.fraction_used(self.passes) - began) / max(1, step)

    def _pace(self, steps: int, share: float, passes_per_step: int = 1) -> Iterator[float]:
        first = self.passes
        began = self.stop.fraction_used(first)
        share = min(share, self.end - began)
        for step in range(steps):
            used = self.stop.fraction_used(first + step * passes_per_step) - began
            if used >= share or self.incumbent.closed:
                return
            yield max(step / steps, used / share)

    def _for_own_links(self, dual: Dual) -> Dual:
        """Where satellites compete for antennas, plans must be guided by the time that each one gets."""
        if self.model.instance.ground is None or self.done:
            return dual
        limits, share = limits_of(self.model, dual.columns, self.incumbent.best.links), dual.share
        if limits.worst_excess(share) <= dual.limits.worst_excess(share) + 1:
            return dual
        guide = Dual(self.model, dual.graph, dual.columns, limits)
        self._descend(guide, DESCENT_STEPS // 2, 0.1, FIRST_TEMPERATURES, proves=False)
        return guide

    def _dive_repeatedly(self, dual: Dual, each: Map) -> None:
        """Dives go in pairs, unless one thread works to a time limit."""
        width = 1 if self.stop.threads == 1 and self.stop.iterations is None else 2
        rounds = last_gain = 0
        while not self.done and rounds - last_gain < FRUITLESS_ROUNDS:
            steps = DIVE_STEPS * min(2, 1 + rounds // 2)

            def one(index: int, steps: int = steps) -> Floats:
                return dive(dual, self._pace(steps, 1.0), generator(self.seed, index))

            for share in list(each(one, range(2 * rounds, 2 * rounds + width))):
                if self.incumbent.offer(plan_from(self.model, dual.columns, share, self.stop)):
                    last_gain = rounds
            self.passes, rounds = self.passes + steps, rounds + 1

    def _solve_program(self, dual: Dual, windows: Indices, proves: bool = True) -> None:
        """With at most half of the time left. Only the program over all windows proves a bound."""
        if self.done:
            return
        program, variable = program_over(self.model, dual.columns, dual.limits, windows)
        reserve_s = self.stop.remaining_s() * (0.5 if proves else 0.85) if self.stop.time_limit_s else 0.0
        outcome = maximise(program, self.stop, self.seed, reserve_s=reserve_s)
        if proves and math.isfinite(outcome.bound):
            self.incumbent.prove(outcome.bound)
        if outcome.values is not None:
            share = np.append(outcome.values, 0.0)[variable].round()
            nominal, peak, _ = dual.columns.split(share)
            taken = np.flatnonzero(nominal + peak)
            found = judge(self.model, taken, np.zeros_like(taken), peak=peak[taken] > 0)
            self.incumbent.offer(found or plan_from(self.model, dual.columns, share, self.stop))
