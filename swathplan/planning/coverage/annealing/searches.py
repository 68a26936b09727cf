"""The local searches behind one interface: by single segments, by strips, and by passes."""

import math
from typing import Protocol

import numpy as np

from swathplan.planning.coverage.annealing import flips, passes, ruin_recreate
from swathplan.planning.coverage.annealing.weights import Weights
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.relaxation.guide import SegmentGuide
from swathplan.planning.coverage.state import State, try_toggle
from swathplan.planning.search.randomness import Stream, generator, turns
from swathplan.planning.search.stopping import Stop

MELTING = 3.0  # a `reheat`

_VISITS_A_TICK = 40_000
_SHARDS_A_TICK = 80_000
_SEEDS_A_POLL = 2000
_SEGMENTS_A_TICK = 20_000
_MANY_SEGMENTS = 8_000, 100_000  # for the first worker to go by pass, and for the second


class LocalSearch(Protocol):
    ticks_a_sweep: float  # to give every segment a turn
    is_priced: bool  # Whether it has the prices that soft storage needs.

    def follow(self, guide: SegmentGuide | None) -> None:
        """Take the relaxation's advice from now on."""

    def admit(self, state: State, segments: Segments) -> None:
        """Add as many of these segments as the rules allow to an empty state."""

    def build(self, state: State) -> None:
        """Make a first plan in an empty state."""

    def weights(self, progress: float, reheat: float, gap: float) -> Weights:
        """The schedule of a cycle, as progress goes from 0 to 1. A `reheat` of 1 is the usual start."""

    def tick(self, state: State, weights: Weights, share: float = 1.0) -> None:
        """Anneal for a moment, or for a share of one. Storage may overflow afterwards."""

    def finish(self, state: State) -> None:
        """Mend any overflow, and use what room is left."""


def search_for(problem: Problem, stop: Stop, stream: Stream, worker: int = 0) -> LocalSearch:
    """On an instance of middling size either search by strips may do better, so the workers differ."""
    if problem.strips is None:
        return SegmentSearch(problem, stream)
    # A move within one pass cannot hand a scarce quota on to another.
    is_scarce = problem.strips.quota < min(len(problem.strips.slots), 2 * len(problem.instance.leg_capacity))
    kind = StripSearch if is_scarce or problem.segments < _MANY_SEGMENTS[worker % 2] else PassSearch
    return kind(problem, stop, stream)


class SegmentSearch:
    def __init__(self, problem: Problem, stream: Stream) -> None:
        self._stream, self._cost = stream, problem.instance.segment_cost
        self._least = np.full(problem.segments, 1e-12 * problem.rewards.typical)
        self._guide: SegmentGuide | None = None
        self._typical = problem.rewards.typical
        costs = self._cost[problem.usable]  # Locks can leave none.
        self._unit_cost = max(float(costs.mean()), 1e-100) if len(costs) else 1.0
        self.is_priced = False
        group = problem.instance.segment_leg if problem.antennas is None else problem.places["satellite"]
        order = np.lexsort((problem.places["slot"], group))
        order = order[problem.useful[order]]
        self._terms = flips.Terms(
            order, problem.places, self._cost, np.zeros(problem.segments), problem.scale
        )
        self.ticks_a_sweep = len(order) / _VISITS_A_TICK

    def follow(self, guide: SegmentGuide | None) -> None:
        self._guide, self.is_priced = guide, guide is not None
        self._terms = self._terms._replace(price=np.zeros(len(self._cost)) if guide is None else guide.price)

    def admit(self, state: State, segments: Segments) -> None:
        flips.fill(state.gains, state.storage, segments, self._least)

    def build(self, state: State) -> None:
        if self._guide is not None:
            fraction, price, _ = self._guide
            order = np.argsort(-fraction, kind="stable")[: np.count_nonzero(fraction > 0.05)]
            flips.fill(state.gains, state.storage, order, self._least + 0.8 * price * self._cost)
        self.finish(state)

    def weights(self, progress: float, reheat: float, gap: float) -> Weights:
        """The gap tells how large the plan's faults may be, so it sets the scale."""
        hottest = reheat * min(max(3 * gap, 0.002), 0.2) * self._typical
        temperature, overflow_penalty = hottest * 50**-progress, 1.5 * hottest * 10**progress
        start_penalty = min(0.3 * min(gap, 0.01) * self._typical, 10 * temperature)
        return Weights(
            temperature,
            start_penalty,
            0.3 * temperature,
            overflow_penalty / self._unit_cost,
            0.3 * overflow_penalty,
        )

    def tick(self, state: State, weights: Weights, share: float = 1.0) -> None:
        visits = min(int(share * _VISITS_A_TICK), 200 * len(self._terms.order))
        flips.anneal(state.gains, state.storage, self._terms, weights, self._stream, visits)

    def finish(self, state: State) -> None:
        gains, cost = state.gains, np.maximum(self._cost, 1e-100)
        if state.storage.overfull[0] > 0:
            selected = state.selected
            flips.shed(
                gains, state.storage, selected[np.argsort((gains.marginal / cost)[selected], kind="stable")]
            )
        for trust in (0.9, 0.7, 0.4, 0.0):  # A segment waits if others have taken much of its worth.
            left = np.flatnonzero(~gains.selected & (gains.marginal > self._least))
            order = left[np.argsort(-(gains.marginal / cost)[left], kind="stable")]
            flips.fill(gains, state.storage, order, self._least + trust * gains.marginal)


class StripSearch:
    def __init__(self, problem: Problem, stop: Stop, stream: Stream) -> None:
        assert problem.strips is not None
        self._problem, self._stop, self._stream, self.is_priced = problem, stop, stream, False
        self._scratch = ruin_recreate.scratch_for(problem.strips)
        self._useful = self._centres = np.flatnonzero(problem.useful)
        self._weights = Weights(0.0, 1e-9 * problem.rewards.typical, 1e-12 * problem.rewards.typical)
        self.ticks_a_sweep = (problem.rewards.shows.nnz + 100 * len(self._useful)) / _SHARDS_A_TICK / 4

    def follow(self, guide: SegmentGuide | None) -> None:
        """Half the moves centre on segments that the relaxation takes."""
        self._centres = self._useful
        if guide is not None and guide.fraction[self._useful].any():
            weight = np.cumsum(guide.fraction[self._useful])
            marks = np.linspace(0, weight[-1], len(weight), endpoint=False)
            self._centres = np.append(
                self._useful, self._useful[np.searchsorted(weight, marks, side="right")]
            )

    def admit(self, state: State, segments: Segments) -> None:
        for run in self._problem.acquisitions(segments):
            try_toggle(*state, run)

    def build(self, state: State) -> None:
        for threshold in (0.8, 0.4):
            self._recreate(state, threshold * self._problem.rewards.typical)
        self.finish(state)

    def weights(self, progress: float, reheat: float, gap: float) -> Weights:
        """Strips find their places in a narrow range of temperature. A quench at the end trims them."""
        cooling = np.interp(progress, (0.0, 0.9, 1.0), np.log((0.35, 0.03, 0.002)))
        return self._weights._replace(
            temperature=float(reheat * np.exp(cooling) * self._problem.rewards.typical)
        )

    def tick(self, state: State, weights: Weights, share: float = 1.0) -> None:
        assert state.strips is not None
        gains, storage, strips = state.gains, state.storage, state.strips
        work = int(share * _SHARDS_A_TICK)
        ruin_recreate.ruin_and_recreate(
            gains, storage, strips, self._scratch, self._centres, weights, self._stream, work
        )

    def finish(self, state: State) -> None:
        self._recreate(state, 0.0)

    def _recreate(self, state: State, threshold: float) -> None:
        assert state.strips is not None
        gains, storage, strips = state.gains, state.storage, state.strips
        seeds = np.flatnonzero(~gains.selected & (gains.marginal > threshold + self._weights.segment_penalty))
        seeds = seeds[np.argsort(-gains.marginal[seeds], kind="stable")]
        for first in range(0, len(seeds), _SEEDS_A_POLL):
            batch = seeds[first : first + _SEEDS_A_POLL]
            ruin_recreate.recreate_all(
                gains, storage, strips, self._scratch, batch, self._weights, threshold, self._stream
            )
            if self._stop.remaining_s() == 0:
                return


class PassSearch:
    """For long horizons. The relaxation's advice adds to each segment's price, and fades as a cycle cools."""

    def __init__(self, problem: Problem, stop: Stop, stream: Stream) -> None:
        assert problem.strips is not None
        self._problem, self._stop, self._stream, self.is_priced = problem, stop, stream, False
        self._passes = passes.passes_for(problem.strips, problem.instance.segment_leg, problem.scale)
        self._typical, self._count = problem.rewards.typical, len(self._passes.first) - 1
        self._a_tick = max(1, _SEGMENTS_A_TICK * self._count // problem.segments)
        self._turns = turns(self._count, self._a_tick, generator(int(stream[0])))
        self.ticks_a_sweep = self._count / self._a_tick
        self._greedy = Weights(0.0, 1e-9 * self._typical, 1e-12 * self._typical)

    def follow(self, guide: SegmentGuide | None) -> None:
        """Favour the steps and segments that it takes, and charge each segment its reduced cost."""
        self._passes.advice[:], slot = 0.0, self._problem.places["slot"]
        if guide is not None:
            taken = np.bincount(slot, guide.fraction)[slot] - 1 + guide.fraction
            self._passes.advice[:] = 0.3 * self._typical * taken + np.minimum(guide.profit, 0.0)

    def admit(self, state: State, segments: Segments) -> None:
        if not try_toggle(*state, self._problem.in_strip_order(segments)[0]):
            for run in self._problem.acquisitions(segments):
                try_toggle(*state, run)

    def build(self, state: State) -> None:
        for _ in range(math.ceil(self.ticks_a_sweep)):
            self.tick(state, self._greedy._replace(segment_penalty=0.3 * self._typical, trust=1.0))
        self.finish(state)

    def weights(self, progress: float, reheat: float, gap: float) -> Weights:
        heat = min(reheat, 1.0) * self._typical
        if reheat >= MELTING:  # Long strips that nearly tile an area move only at such a temperature.
            penalty = 0.3 * heat * (1 - progress) + self._greedy.segment_penalty
            return Weights(0.3 * heat * 0.1**progress, 0.01 * heat, penalty)
        return Weights(
            heat * (0.08 - 0.07 * progress),
            0.01 * self._typical,
            heat * (0.3 - 0.2 * progress) + self._greedy.segment_penalty,
            trust=min(reheat, 1.0) * (1 - progress),
        )

    def tick(self, state: State, weights: Weights, share: float = 1.0) -> None:
        assert state.strips is not None
        turn = next(self._turns)[: math.ceil(share * self._a_tick)]
        passes.replan(state.gains, state.storage, state.strips, self._passes, turn, weights, self._stream)

    def finish(self, state: State) -> None:
        for _ in range(2 * math.ceil(self.ticks_a_sweep)):
            self.tick(state, self._greedy)
            if self._stop.remaining_s() == 0:
                return
