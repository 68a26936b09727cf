"""One annealing run: cycles of cooling, steered by what the bound has learnt."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.default.merging import Merger
from swathplan.planning.schedule.default.moves import BLOCK, DIALS, Search, anneal
from swathplan.planning.schedule.default.pricing import Guide
from swathplan.planning.schedule.greedy import fill
from swathplan.planning.schedule.ground import recorders_with, share_antennas
from swathplan.planning.schedule.sequences import empty_plan
from swathplan.planning.schedule.solutions import Snapshot, restore, snapshot
from swathplan.planning.stopping import Stop

P = dict(
    hot=0.2,
    cold=0.035,
    mu=0.5,
    cost=0.7,
    cap=3000,
    odds=6,
    delay=0.2,
    relocate=0.2,
    reorder=0.05,
    exchange=0.4,
    chain=0.2,
    merge=0.4,
    fade=2.0,
)

_MOVES_PER_STEP = 2000
_FIRST_CYCLE_SHARE = 0.04
_QUENCH_FROM = 0.96
_MERGE_BELOW_HEAT = 0.6
_MOVES_PER_MERGE, _MOVES_PER_MERGED_VISIT = 10_000, 10


class _Cycle(NamedTuple):
    """It cools from one point of the run's progress to another, or sooner if its moves run out."""

    begins: float
    ends: float
    hot: float


class Annealer:
    """`best` is the best plan that it has met or been given."""

    def __init__(self, model: Model, stop: Stop, first: Snapshot, rng: np.random.Generator) -> None:
        self._model, self._stop, self._rng, self.best = model, stop, rng, first
        self._plan, self._merger = empty_plan(model), Merger(model)
        self._reward = self._plan.worth.copy()
        self._typical, self._cold, self._slot_s = _scales(model, first)
        self._search = Search(
            _dials(model, rng), np.flatnonzero(self._reward > 0), np.zeros(len(self._reward), BLOCK)
        )
        self._moves_per_cycle = P["cap"] * len(self._search.candidates)
        self._guide: Guide | None = None
        self._cycle: _Cycle | None = None
        self._moves_to_merge = 0
        self._moves, self._guided_cycles, self._cost_share, self._heat = 0, 0, 0.0, 1.0
        self._links, self._recorders = first.links, recorders_with(model, first.links)

    def follow(self, guide: Guide | None) -> None:
        """Try the windows that the relaxed solutions use more often than the others."""
        if guide is not None and guide is not self._guide:
            odds = np.where(guide.promising, P["odds"], 1) * (self._reward > 0)
            self._search = self._search._replace(candidates=np.repeat(np.arange(len(odds)), odds))
            self._guide, self._cost_share = guide, math.nan

    def step(self, progress: float) -> None:
        """A few milliseconds of moves, when the whole run is this far along."""
        if self._cycle is None or self._cooled(self._cycle, progress) >= 1.0:
            self._cycle = self._begin_cycle(progress)
        self._set_dials(self._cycle.hot, self._cooled(self._cycle, progress))
        moves = min(_MOVES_PER_STEP, self._moves_per_cycle // 30)
        anneal(self._model.data, self._recorders, self._plan, self._search, moves)
        self._moves += moves
        self._moves_to_merge -= moves
        merges = self._moves_to_merge <= 0 and self._heat < _MERGE_BELOW_HEAT
        if merges or self._plan.totals["reward"][0] > self.best.objective * (1 + 1e-9):
            found = snapshot(self._model, self._plan, self._links)
            if merges:
                found = self._merger.merge(self.best, found)
                self._moves_to_merge = _MOVES_PER_MERGE + _MOVES_PER_MERGED_VISIT * len(found.visits)
            if found.objective > self.best.objective:
                self.best = found

    def _cooled(self, cycle: _Cycle, progress: float) -> float:
        return max(
            (progress - cycle.begins) / (cycle.ends - cycle.begins), self._moves / self._moves_per_cycle
        )

    def _begin_cycle(self, progress: float) -> _Cycle:
        """Short cycles until there is a guide; then one to the end. The longer it is, the hotter it starts."""
        ends = 1.0 if self._guide else min(1.0, max(_FIRST_CYCLE_SHARE, 3 * progress))
        hot = P["hot"] / 2
        if self._cycle and progress > self._cycle.begins:
            moves = self._moves * (ends - progress) / (progress - self._cycle.begins)
            hot = P["hot"] * float(np.clip(math.log1p(moves / len(self._reward)) / 5, 0.2, 1.0))
        if self._moves >= self._moves_per_cycle:
            hot *= self._rng.uniform(0.7, 2.0)
        self._links, self._moves = self.best.links, 0
        self._recorders = recorders_with(self._model, self._links)
        restore(self._model, self._plan, self.best.visits)
        if self._guide:
            if self._guided_cycles % 2 == 0 and progress < 0.7:
                self._round_guide(self._guide)
            self._guided_cycles += 1
        return _Cycle(progress, ends, hot * self._typical)

    def _round_guide(self, guide: Guide) -> None:
        """Start afresh from the linear program's solution, and share the antennas as it does."""
        model, windows = self._model, self._model.data.windows
        liking = guide.usage + self._rng.random(len(windows)) * min(0.5, 0.05 * self._guided_cycles) ** 2 * 4
        if model.data.satellites["has_recorder"].any():
            wanted = np.flatnonzero(liking > 0.1)
            middle_s = (windows["first_s"][wanted] + windows["last_s"][wanted]) / 2
            self._links = share_antennas(model, wanted, middle_s, (self._reward * liking)[wanted])
            self._recorders = recorders_with(model, self._links)
        elif not guide.cost.any():
            return
        restore(model, self._plan, self.best.visits[:0])
        self._plan.worth[:], self._cost_share = self._reward, 0.0
        fill(
            model,
            self._recorders,
            self._plan,
            np.lexsort((guide.cost - self._reward, liking < 0.5)),
            self._stop,
            0.2,
        )
        self._search.blocks["until_s"] = 0.0

    def _set_dials(self, hot: float, cooled: float) -> None:
        """The prices on slews and limits fade as it cools, so that only rewards count in the end."""
        dials, self._heat = self._search.dials, 1.0 - cooled
        temperature = hot * (self._cold / hot) ** cooled * (0.1 if cooled > _QUENCH_FROM else 1.0)
        dials["temperature"] = temperature
        dials["slew_price"] = P["mu"] / P["hot"] * temperature / self._slot_s
        cost_share = P["cost"] * min(1.0, math.floor(8 * P["fade"] * self._heat) / 8)
        if self._guide and cost_share != self._cost_share:
            self._plan.worth[:] = self._reward - cost_share * self._guide.cost
            self._cost_share = cost_share


def _scales(model: Model, first: Snapshot) -> tuple[float, float, float]:
    """A typical reward, the last temperature, and the time that a typical acquisition takes up."""
    windows = model.data.windows
    sample = windows[first.visits["window"]] if len(first.visits) else windows[windows["reward"] > 0]
    typical = sample["reward"].mean()
    cold = np.clip(0.15 * np.quantile(sample["reward"], 0.25), 1e-3 * typical, P["cold"] * typical)
    slew_s = np.median(first.visits["slew_s"]) if len(first.visits) else 0.0
    return float(typical), float(cold), float(sample["duration_s"].mean() + slew_s)


def _dials(model: Model, rng: np.random.Generator) -> NDArray[np.void]:
    satellites, dials = model.data.satellites, np.zeros(1, DIALS)
    dials["random"] = rng.integers(2**63)
    for name in ("relocate", "reorder", "exchange", "chain"):
        dials[name] = P[name]
    dials["depth"] = 3
    timed = [
        np.isfinite(satellites[limit]) for limit in ("orbit_energy", "imaging_s", "wide_s", "spotlights")
    ]
    dials["delay"] = P["delay"] * np.any([satellites["has_battery"], satellites["has_recorder"], *timed])
    return dials
