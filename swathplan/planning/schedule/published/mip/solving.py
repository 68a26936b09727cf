"""Solving the integer models, so that only a plan which keeps every rule is kept and the bound is a proof.

The rows are exact for all but the battery's slew power, energy per degree without a slew table, and the
order in which satellites take turns at an antenna; there they ask for less than the rule. When the rules
reject a model's optimum, a row rules out that one plan and the model is solved again.

A bound must take the error of the fitted angles off each slew, and a plan must add it. So the first model
is the lenient one. If its optimum needs that margin, the strict one follows, for a plan alone.
"""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.planning.programs.model import Program
from swathplan.planning.programs.solving import Outcome, maximise
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.ground import NO_LINKS, share_antennas
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.published.copying import with_quickest_slews, without_recorders
from swathplan.planning.schedule.published.mip.chen import add_paths
from swathplan.planning.schedule.published.mip.choices import add_choices, neighbours
from swathplan.planning.schedule.published.mip.he import add_successors
from swathplan.planning.schedule.published.mip.resources import add_budgets, add_running_limits
from swathplan.planning.schedule.solutions import Snapshot, judge, reward_bound, to_solution
from swathplan.planning.stopping import Stop

MOST_POINTS = 200_000
MOST_ARCS = 2_000_000
MOST_WINDOW_PAIRS = 250_000


def solve(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    """Chen et al.'s model, the stronger; then He et al.'s if the energy of slews turns out to bind."""
    run = _Run("mip", instance, stop, seed)
    turns_cost = run.model.data.satellites["per_slew_deg"].any()
    run.solve(successors=False, persist=not turns_cost)
    if turns_cost:
        run.solve(successors=True)
    return run.solution()


def solve_he(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    """He et al.'s model: successor variables, with the angle of each slew."""
    run = _Run("mip-he", instance, stop, seed)
    run.solve(successors=True)
    return run.solution()


def solve_chen(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    """Chen et al.'s model: a path through time points."""
    for index, platform in enumerate(instance.platforms):
        if platform.energy_per_orbit and platform.energy_per_orbit.per_slew_deg:
            raise InputError(
                f"satellite {platform.name or index}: solver mip-chen cannot honour per_slew_deg in"
                " energy_per_orbit. Use mip or mip-he."
            )
    run = _Run("mip-chen", instance, stop, seed)
    run.solve(successors=False)
    return run.solution()


class _Run:
    """The best plan and the bound, over one or more models."""

    def __init__(self, name: str, instance: ScheduleInstance, stop: Stop, seed: int) -> None:
        self.model, self.stop, self.seed = prepare(instance), stop, seed
        _refuse_profiles(name, self.model)
        _refuse_size(name, self.model)
        self.best, self.bound = greedy_plan(self.model, stop), reward_bound(self.model)
        stop.record(self.best.objective, self.bound)
        starts = self.model.data.windows["starts"]
        self.first_point = np.cumsum(starts) - starts
        self.window = np.repeat(np.arange(len(starts)), starts)
        self.start = np.arange(len(self.window)) - self.first_point[self.window]
        self.proving = True
        self.modelled = self.model._replace(data=with_quickest_slews(self.model.data))

    def solve(self, successors: bool, persist: bool = True) -> None:
        built = None if self._over(0) else self._build(successors)
        if built is None:
            return
        program, taken = built
        rounds = 0
        while not self._over(rounds):
            rounds += 1
            start = np.zeros(len(taken))
            start[self.first_point[self.best.visits["window"]] + self.best.visits["start"]] = 1
            outcome = maximise(
                program, self.stop, self.seed, (taken, start), lambda news: self._hear(news, taken)
            )
            if outcome.values is None or self._keep(chosen := outcome.values[taken] > 0.5):
                return
            self._repair(chosen)
            if self._needs_margin(chosen):
                self.modelled, self.proving = self.model, False
                self.solve(successors, persist)
                return
            if not persist:
                return
            self._rule_out(program, taken, chosen)

    def solution(self) -> ScheduleSolution:
        return to_solution(self.model, self.best, self.bound)

    def _over(self, rounds: int) -> bool:
        return self.stop.reached(rounds) or self.bound <= self.best.objective * (1 + 1e-6)

    def _build(self, successors: bool) -> tuple[Program, NDArray[np.int64]] | None:
        """The program and the variable of each point, unless time runs out first."""
        program, data = Program(), self.modelled.data
        fleet = add_choices(program, data)
        for choices in fleet:
            turn_deg = add_budgets(program, choices)
            if successors:
                add_successors(program, data, choices, turn_deg, self.stop)
            else:
                add_paths(program, data, choices, self.stop)
            if self.stop.reached():
                return None
        add_running_limits(program, self.model.instance, fleet)
        return program, np.concatenate([choices.taken for choices in fleet])

    def _hear(self, news: Outcome, taken: NDArray[np.int64]) -> None:
        if news.values is not None:
            self._keep(news.values[taken] > 0.5)
        if self.proving and news.bound < self.bound:
            reward = self.model.instance.request_reward
            whole = (reward == reward.round()).all() and math.isfinite(news.bound)
            self.bound = float(math.floor(news.bound)) if whole else news.bound
        self.stop.record(self.best.objective, self.bound)

    def _keep(self, chosen: NDArray[np.bool_]) -> bool:
        """Whether these points make a feasible plan. It becomes the best plan if it is better."""
        found = self._judge(self.model, chosen)
        if found and found.objective > self.best.objective:
            self.best = found
        return found is not None

    def _needs_margin(self, chosen: NDArray[np.bool_]) -> bool:
        """Whether a rejected plan would keep every rule with the quickest slews."""
        return self.modelled is not self.model and self._judge(self.modelled, chosen) is not None

    def _judge(self, model: Model, chosen: NDArray[np.bool_]) -> Snapshot | None:
        window, start = self.window[chosen], self.start[chosen]
        rows = model.data.windows[window]
        links = share_antennas(model, window, rows["first_s"] + start * rows["step_s"], rows["reward"])
        return judge(model, window, start, links)

    def _repair(self, chosen: NDArray[np.bool_]) -> None:
        """Take greedily what can be had of a rejected plan, and then of the other windows."""
        reward = self.model.data.windows["reward"]
        others = ~np.isin(np.arange(len(reward)), self.window[chosen])
        found = greedy_plan(self.model, self.stop, np.lexsort((-reward, others)))
        self.best = max(self.best, found, key=lambda plan: plan.objective)
        self.stop.record(self.best.objective)

    def _rule_out(self, program: Program, taken: NDArray[np.int64], chosen: NDArray[np.bool_]) -> None:
        """Forbid each satellite's sequence that fails by itself, or else the plan as a whole."""
        alone = self.model._replace(data=without_recorders(self.modelled.data))
        satellite = self.model.data.windows["satellite"][self.window]
        parts = [satellite == index for index in np.unique(satellite[chosen])]
        parts = [
            own
            for own in parts
            if not judge(alone, self.window[own & chosen], self.start[own & chosen], NO_LINKS)
        ]
        # Some other sharing of the antennas might serve this plan, so later bounds would prove nothing.
        self.proving &= bool(parts)
        for own in parts or [np.ones_like(chosen)]:
            program.add_rows(1, (0, taken[own], np.where(chosen[own], 1, -1)), upper=chosen[own].sum() - 1)


def _refuse_profiles(name: str, model: Model) -> None:
    for satellite, platform in zip(model.data.satellites, model.instance.platforms, strict=True):
        if min(satellite["wide_s"], satellite["spotlights"]) < math.inf:
            raise InputError(
                f"satellite {platform.name or satellite['index']}: solver {name} cannot honour a profile's"
                " wide_s or spotlights. Use the default solver, or leave the profile out."
            )


def _refuse_size(name: str, model: Model) -> None:
    def check(count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(
                f"solver {name} is for small instances, and this one has over {most:,} {what}."
                " Use fewer requests, a longer time_step_s or the default solver."
            )

    satellites, arcs = model.data.satellites, 0
    check(model.data.windows["starts"].sum(), MOST_POINTS, "possible starts")
    if name == "mip-he" or satellites["per_slew_deg"].any():
        pairs = np.square(satellites["end_window"] - satellites["first_window"]).sum()
        check(pairs, MOST_WINDOW_PAIRS, "pairs of windows")
    for satellite in satellites:
        windows = model.data.windows[satellite["first_window"] : satellite["end_window"]]
        for before, starts in enumerate(windows["starts"].tolist()):
            arcs += starts * len(neighbours(satellite, windows, before))
            check(arcs, MOST_ARCS, "transitions")
