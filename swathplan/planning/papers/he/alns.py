"""The main loop of ALNS/TPI: destroy, repair, keep the better orbits, and accept by annealing."""

import math
from dataclasses import dataclass

import numpy as np

from swathplan.planning.papers.copying import copy_of, copy_plan
from swathplan.planning.papers.he.dominance import comparison_for, compound
from swathplan.planning.papers.he.moves import CHANGE, change, insert, inserter_for
from swathplan.planning.papers.he.operators import Keys, Operators, Roulette
from swathplan.planning.papers.refusals import check_options
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.greedy import fill, greedy_plan
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.records import Rows
from swathplan.planning.schedule.sequences import NONE, Sequences, empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, restore, reward_bound, snapshot, to_solution
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices

PAPER_ITERATIONS = 5000
NEW_BEST_SCORE, BETTER_SCORE, ACCEPTED_SCORE = 30.0, 20.0, 10.0
_REQUESTS_PER_POLL = 1000
_ROUNDING = 1e-10  # of a running sum of rewards


def solve(
    instance: ScheduleInstance,
    stop: Stop,
    seed: int,
    *,
    tabu: bool = True,
    dominance: bool = True,
    ordering: bool = True,
    cooling: float = 0.9975,
    start_loss: float = 0.02,
    removal_share: float = 0.1,
    noise: float = 1.0,
    reaction: float = 0.5,
    patience: int = 1000,
) -> ScheduleSolution:
    """ALNS/TPI (He et al.). `tabu`, `dominance` and `ordering` are its T, P and I.

    `cooling` is the factor per iteration of a run of 5,000; other runs pass through the same temperatures.
    At first a plan worse by `start_loss` is accepted half the time. An operator's keys are each multiplied by
    up to 1 + `noise`. After `patience` iterations without a new best plan, the search goes back to that plan.
    """
    check_options("alns", 0, 1, cooling=cooling, start_loss=start_loss)
    check_options("alns", 0, 1, removal_share=removal_share, reaction=reaction)
    check_options("alns", 0, noise=noise)
    check_options("alns", 1, patience=patience)
    model = prepare(instance)
    found = _first_plan(model, stop)
    bound = reward_bound(model)
    stop.record(found.objective, bound)
    if found.objective < bound and not stop.reached():
        settings = _Settings(
            tabu, dominance, ordering, cooling, start_loss, removal_share, noise, reaction, patience
        )
        found = _Alns(model, found, settings, stop, seed).run(bound)
    stop.record(found.objective)
    return to_solution(model, found, bound)


def _first_plan(model: Model, stop: Stop) -> Snapshot:
    """Windows in order of time. Antenna time stays as it is first shared, so that goes by reward."""
    by_time = np.argsort(model.data.windows["first_s"], kind="stable")
    if not model.data.satellites["has_recorder"].any():
        return greedy_plan(model, stop, by_time)
    by_reward, plan = greedy_plan(model, stop), empty_sequences(model)
    fill(model, recorders_with(model, by_reward.links), plan, by_time, stop)
    return by_reward if stop.reached() else snapshot(model, plan, by_reward.links)


@dataclass(frozen=True)
class _Settings:
    tabu: bool
    dominance: bool
    ordering: bool
    cooling: float
    start_loss: float
    removal_share: float
    noise: float
    reaction: float
    patience: int


class _Alns:
    def __init__(self, model: Model, first: Snapshot, settings: _Settings, stop: Stop, seed: int) -> None:
        self.model, self.data, self.settings, self.stop = model, model.data, settings, stop
        self.random = generator(seed)
        self.links, self.recorders = first.links, recorders_with(model, first.links)
        self.current = empty_sequences(model)
        restore(model, self.current, first.visits)
        self.trial, self.best = copy_of(self.current), copy_of(self.current)
        self.operators = Operators(model)
        self.removals = Roulette(self.operators.removals, settings.reaction)
        self.insertions = Roulette(self.operators.insertions, settings.reaction)
        self.inserter = inserter_for(model.data, settings.ordering)
        reward = model.instance.request_reward
        self.comparison = comparison_for(self.operators.orbit, len(reward))
        self.wanted = (reward > 0) & (np.diff(model.data.request_start) > 0)
        self.tenure = math.ceil(math.sqrt(len(reward)) / 2) if settings.tabu else 0
        self.tabu_until = np.zeros(len(reward), np.int64)
        self.iteration = self.stale_since = 0

    def run(self, bound: float) -> Snapshot:
        hottest = self.settings.start_loss * _reward(self.current) / math.log(2)
        while (used := self.stop.fraction_used(self.iteration)) < 1 and _beats(bound, _reward(self.best)):
            self.iteration += 1
            copy_plan(self.data, self.current, self.trial)
            self._destroy()
            self._repair()
            if self.settings.dominance:
                self._keep_better_orbits()
            score = self._judge(hottest * self.settings.cooling ** (PAPER_ITERATIONS * used))
            self.removals.reward(score)
            self.insertions.reward(score)
            if self.iteration - self.stale_since >= self.settings.patience:
                copy_plan(self.data, self.best, self.current)
                self.stale_since = self.iteration
        return snapshot(self.model, self.best, self.links)

    def _destroy(self) -> None:
        request = np.flatnonzero(self.trial.taken != NONE)
        window = self.trial.taken[request]
        order = self._ranked(self.removals.spin(self.random)(window))
        order = order[self.tabu_until[request[order]] < self.iteration]
        count = max(math.ceil(self.settings.removal_share * len(window)), 1 + int(4 * self.random.random()))
        changes = np.empty(min(count, len(order)), CHANGE)
        changes["window"], changes["position"] = window[order[:count]], NONE
        self._remove(changes)

    def _remove(self, changes: Rows) -> None:
        """If the removals together break a rule, make those that do not, by halving."""
        if not change(self.data, self.recorders, self.trial, changes) and len(changes) > 1:
            self._remove(changes[: len(changes) // 2])
            self._remove(changes[len(changes) // 2 :])

    def _repair(self) -> None:
        request = np.flatnonzero(self.wanted & (self.trial.taken == NONE))
        request = request[self._ranked(self.insertions.spin(self.random)(request))]
        self.inserter.refusals.known[:] = 0
        for first in range(0, len(request), _REQUESTS_PER_POLL):
            if self.stop.remaining_s() > 0:
                batch = request[first : first + _REQUESTS_PER_POLL]
                insert(self.data, self.recorders, self.trial, self.inserter, batch)
        self.tabu_until[request[self.trial.taken[request] != NONE]] = self.iteration + self.tenure

    def _keep_better_orbits(self) -> None:
        if count := compound(self.data, self.current, self.trial, self.comparison):
            change(self.data, self.recorders, self.trial, self.comparison.changes[:count])

    def _ranked(self, key: Keys) -> Indices:
        return (key * self.random.uniform(1.0, 1.0 + self.settings.noise, len(key))).argsort()

    def _judge(self, temperature: float) -> float:
        """Accept the trial or not, and return the score that its operators earn."""
        old, new = _reward(self.current), _reward(self.trial)
        if _beats(old, new) and old - new >= temperature * self.random.exponential():
            return 0.0
        self.current, self.trial = self.trial, self.current
        if _beats(new, _reward(self.best)):
            copy_plan(self.data, self.current, self.best)
            self.stale_since = self.iteration
            self.stop.record(new * (1 - _ROUNDING))
            return NEW_BEST_SCORE
        return BETTER_SCORE if _beats(new, old) else ACCEPTED_SCORE if _beats(old, new) else 0.0


def _reward(plan: Sequences) -> float:
    return plan.totals["reward"].item(0)


def _beats(one: float, other: float) -> bool:
    return one > other + _ROUNDING * abs(other)
