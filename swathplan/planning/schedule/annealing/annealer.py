"""One annealing run: cycles of cooling, steered by what the bound has learnt."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swathplan.planning.schedule.annealing.crossover import Crossover
from swathplan.planning.schedule.annealing.moves import HISTORY, PARAMETERS, MoveState, anneal
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.greedy import fill
from swathplan.planning.schedule.ground import recorders_with, share_antennas
from swathplan.planning.schedule.relaxation.pricing import WindowGuide
from swathplan.planning.schedule.sequences import empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, restore, snapshot
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.planning.search.randomness import stream_of

_ROUND_S, _STEPS_A_ROUND, _ROUNDS_AT_LEAST = 0.1, 20, 50
_MOVES_PER_STEP = 2000
_MOVES_PER_WINDOW = 3000  # in one cycle, at most
_MOVES_PER_MERGE, _MOVES_PER_MERGED_VISIT = 10_000, 10
_FIRST_CYCLE_SHARE, _FIRST_CYCLE_S = 0.04, 0.8
_MERGE_FROM, _QUENCH_FROM = 0.4, 0.96  # of a cycle
_SLEW_PRICE, _SHARING_SLEW_PRICE = 2.5, 1.0  # in temperatures, for the time of a typical acquisition
_COST_SHARE = 0.7  # of the bound's prices
_UNPROMISING_ODDS = 0.07
_DELAY_ODDS = 0.2


class _Scales(NamedTuple):
    """What temperatures and prices are measured in."""

    reward: float  # of a typical acquisition
    slot_s: float  # that it takes up, slew included
    cold: float  # a temperature at which even small rewards are kept
    is_rigid: bool  # windows leave no room to reorder, so plans freeze at a higher temperature


class _Cycle(NamedTuple):
    """It cools from one point of the run's progress to another, or sooner if its moves run out."""

    begins: float
    ends: float
    hot: float


class Annealer:
    """`best` is the best plan that it has met, or made by crossover with the incumbent's."""

    def __init__(self, model: Model, incumbent: Incumbent[Snapshot], rng: np.random.Generator) -> None:
        first = incumbent.best
        self._model, self._incumbent, self._stop, self._rng, self.best = (
            model,
            incumbent,
            incumbent.stop,
            rng,
            first,
        )
        self._plan, self._crossover = empty_sequences(model), Crossover(model)
        self._reward = self._plan.worth.copy()
        self._scales = _scales(model, first)
        self._state = _new_state(model, rng, self._scales)
        self._moves_per_cycle = _MOVES_PER_WINDOW * len(self._state.candidates)
        self._links, self._recorders = first.links, recorders_with(model, first.links)
        self._guide: WindowGuide | None = None
        self._cycle: _Cycle | None = None
        self._moves = self._moves_to_merge = self._guided_cycles = 0
        self._cost_share = 0.0

    def work(self) -> Worker:
        """In rounds, between which it takes up the guide and what the other worker has found."""
        incumbent = self._incumbent
        rounds = max(_ROUNDS_AT_LEAST, (self._stop.time_limit_s or 0.0) / _ROUND_S)
        if self._stop.iterations is not None:
            rounds = max(_ROUNDS_AT_LEAST, self._stop.iterations / _STEPS_A_ROUND)
        while True:
            self.best, round_ends = self.merged(), incumbent.used + 1 / rounds
            self._follow(incumbent.guide)
            while True:
                self._step(min(incumbent.used, 0.999))
                yield Update(self.best)
                if incumbent.used >= round_ends:
                    break

    def burst(self, steps: int, share: float, is_afresh: bool) -> Iterator[Snapshot]:
        """One cycle of steps that each do this share of the usual moves. Yields its best after each.

        It starts from the incumbent's plan or, afresh, from the guide's.
        """
        self.best, moves = self._incumbent.best, int(share * _MOVES_PER_STEP)
        self._follow(self._incumbent.guide)
        self._take_up(self.best)
        if is_afresh and self._guide:
            self._round_guide(self._guide)
        hot = self._temperature(self._heat(steps * moves) * self._rng.uniform(0.7, 2.0))
        for step in range(1, steps + 1):
            self._set_parameters(hot, step / steps)
            anneal(self._model.data, self._recorders, self._plan, self._state, moves)
            self._keep_if_better()
            yield self.best
        if steps * moves >= _MOVES_PER_MERGE:
            yield self._crossover.merge(self.best, snapshot(self._model, self._plan, self._links))

    def merged(self) -> Snapshot:
        shared = self._incumbent.best
        return shared if shared is self.best else self._crossover.merge(shared, self.best)

    def _follow(self, guide: WindowGuide | None) -> None:
        """Try the windows that the relaxed solutions use more often than the others."""
        if guide is not None and guide is not self._guide:
            self._state.history["odds"] = np.where(guide.promising, 1.0, _UNPROMISING_ODDS)
            self._guide, self._cost_share = guide, math.nan

    def _step(self, progress: float) -> None:
        """A few milliseconds of moves, when the whole run is this far along."""
        if self._cycle is None or self._cooled(self._cycle, progress) >= 1.0:
            self._cycle = self._begin_cycle(progress)
        cooled, moves = self._cooled(self._cycle, progress), min(_MOVES_PER_STEP, self._moves_per_cycle // 30)
        self._set_parameters(self._cycle.hot, cooled)
        anneal(self._model.data, self._recorders, self._plan, self._state, moves)
        self._moves += moves
        self._moves_to_merge -= moves
        if self._moves_to_merge <= 0 and cooled > _MERGE_FROM:
            self.best = self._crossover.merge(self.best, snapshot(self._model, self._plan, self._links))
            self._moves_to_merge = _MOVES_PER_MERGE + _MOVES_PER_MERGED_VISIT * len(self.best.visits)
        else:
            self._keep_if_better()

    def _keep_if_better(self) -> None:
        if self._plan.totals["reward"][0] > self.best.objective * (1 + 1e-9):
            self.best = snapshot(self._model, self._plan, self._links)

    def _cooled(self, cycle: _Cycle, progress: float) -> float:
        return max(
            (progress - cycle.begins) / (cycle.ends - cycle.begins), self._moves / self._moves_per_cycle
        )

    def _begin_cycle(self, progress: float) -> _Cycle:
        """Growing cycles until there is a guide, and then one to the end, unless a gap may end the run."""
        first = min(_FIRST_CYCLE_SHARE, _FIRST_CYCLE_S / (self._stop.time_limit_s or 1.0))
        ends = 1.0 if self._guide and not self._stop.goal.gap else min(1.0, max(first, 3 * progress))
        cycle = _Cycle(progress, ends, self._hot(progress, ends))
        self._take_up(self.best)
        if self._guide:
            if self._guided_cycles % 2 == 0 and progress < 0.7:
                self._round_guide(self._guide)
            self._guided_cycles += 1
        return cycle

    def _take_up(self, plan: Snapshot) -> None:
        self._links, self._moves = plan.links, 0
        self._recorders = recorders_with(self._model, self._links)
        restore(self._model, self._plan, plan.visits)

    def _hot(self, progress: float, ends: float) -> float:
        """The more moves a cycle can expect for each window, the hotter it starts."""
        share = 0.1
        if self._cycle and progress > self._cycle.begins:
            share = self._heat(self._moves * (ends - progress) / (progress - self._cycle.begins))
        if self._moves >= self._moves_per_cycle:  # There is time for many cycles, so vary them.
            share *= self._rng.uniform(0.7, 2.0)
        return self._temperature(share)

    def _heat(self, moves: float) -> float:
        """The share of a typical reward at which a cycle of so many moves starts."""
        return float(np.clip(0.022 * math.log1p(moves / len(self._reward)), 0.04, 0.2))

    def _temperature(self, share: float) -> float:
        return share * self._scales.reward * (2.7 if self._scales.is_rigid else 1.0)

    def _round_guide(self, guide: WindowGuide) -> None:
        """Start afresh from the linear program's solution, and share the antennas as it does."""
        model, windows = self._model, self._model.data.windows
        preference = guide.usage + self._rng.random(len(windows)) * min(1.0, 0.1 * self._guided_cycles) ** 2
        if model.data.satellites["has_recorder"].any():
            wanted = np.flatnonzero(preference > 0.1)
            middle_s = (windows["first_s"][wanted] + windows["last_s"][wanted]) / 2
            self._links = share_antennas(model, wanted, middle_s, (self._reward * preference)[wanted])
            self._recorders = recorders_with(model, self._links)
        elif not guide.cost.any():
            return
        restore(model, self._plan, self.best.visits[:0])
        self._plan.worth[:], self._cost_share = self._reward, 0.0
        order = np.lexsort((guide.cost - self._reward, preference < 0.5))
        fill(model, self._recorders, self._plan, order, self._stop, share=0.2)
        self._state.history["is_blocked"] = False

    def _set_parameters(self, hot: float, cooled: float) -> None:
        """The prices on slews and limits fade as it cools, so that only rewards count in the end."""
        temperature = hot * (self._scales.cold / hot) ** cooled * (0.1 if cooled > _QUENCH_FROM else 1.0)
        self._state.parameters["temperature"] = temperature
        slew_price = _SHARING_SLEW_PRICE if self._model.data.has_shares else _SLEW_PRICE
        self._state.parameters["slew_price"] = slew_price * temperature / self._scales.slot_s
        cost_share = _COST_SHARE * min(1.0, math.floor(16 * (1.0 - cooled)) / 8)
        if self._guide and cost_share != self._cost_share:
            self._plan.worth[:] = self._reward - cost_share * self._guide.cost
            self._cost_share = cost_share


def _scales(model: Model, first: Snapshot) -> _Scales:
    windows = model.data.windows
    sample = windows[first.visits["window"]] if len(first.visits) else windows[windows["reward"] > 0]
    reward = float(sample["reward"].mean())
    slot_s = float(sample["duration_s"].mean() + np.median(np.append(first.visits["slew_s"], 0.0)))
    is_rigid = bool(np.mean(sample["last_s"] - sample["first_s"]) < slot_s)
    cold = np.clip(0.15 * np.quantile(sample["reward"], 0.25), 1e-3 * reward, 0.03 * reward)
    return _Scales(reward, slot_s, float(cold) * (1.5 if is_rigid else 1.0), is_rigid)


def _new_state(model: Model, rng: np.random.Generator, scales: _Scales) -> MoveState:
    satellites, windows = model.data.satellites, model.data.windows
    sliding = [np.isfinite(satellites[limit]) for limit in ("imaging_s", "wide_s", "spotlights")]
    timed = [satellites["has_battery"], satellites["has_recorder"], satellites["per_slew_deg"] > 0, *sliding]
    parameters, history = np.zeros(1, PARAMETERS), np.zeros(len(windows), HISTORY)
    parameters["credit"] = 2.5 * scales.reward
    parameters["delay"], history["odds"] = _DELAY_ODDS * np.any(timed), 1.0
    return MoveState(
        parameters, np.flatnonzero(windows["reward"] > 0), history, stream_of(int(rng.integers(2**63)))
    )
