"""Among plans of one value, move to few long strips and drop segments that add nothing."""

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.annealing.searches import search_for
from swathplan.planning.coverage.annealing.weights import Weights
from swathplan.planning.coverage.problem import Problem, Segments, Selection
from swathplan.planning.coverage.state import State, reserve, rules_hold
from swathplan.planning.coverage.storage import Storage
from swathplan.planning.coverage.strips import StripState
from swathplan.planning.rewards.gains import Gains, adds_nothing, flip
from swathplan.planning.search.randomness import stream_of
from swathplan.planning.search.stopping import Stop

_SWEEPS, _FEWEST_TICKS, _MOST_TICKS = 400, 6, 300
_START_PENALTY = 1e-10  # of a segment's typical worth: too little to trade for any real reward
_HOTTEST, _COLDEST, _SEGMENT_PENALTY = 0.4, 0.08, 0.05  # of the start penalty


def merge_and_prune(problem: Problem, plan: Selection, stop: Stop, seed: int, reserve_s: float) -> Segments:
    """Anneal where only ties can move, until `reserve_s` before the time limit at the latest."""
    state = problem.state(plan.links, plan.selected)
    _prune(problem, state)
    pruned = state.selected
    if len(pruned) < 2 or problem.places["after"].max() < 0:
        return pruned
    search = search_for(problem, stop, stream_of(seed))
    ticks = int(np.clip(_SWEEPS * search.ticks_a_sweep, _FEWEST_TICKS, _MOST_TICKS))
    ticks = ticks if stop.iterations is None else min(ticks, max(_FEWEST_TICKS, stop.iterations // 4))
    start_penalty, allowed_s = _START_PENALTY * problem.rewards.typical, stop.remaining_s() - reserve_s
    for tick in range(ticks):
        left_s = stop.remaining_s() - reserve_s
        if left_s <= 0:
            break
        progress = max(tick / (ticks - 1), 1 - left_s / allowed_s if stop.iterations is None else 0.0)
        temperature = start_penalty * _HOTTEST * (_COLDEST / _HOTTEST) ** progress
        search.tick(
            state,
            Weights(temperature, start_penalty, _SEGMENT_PENALTY * start_penalty).hardened(),
        )
    _prune(problem, state)
    if state.storage.overfull[0] > 0:
        return pruned
    change = problem.rewards.value(state.selected) / problem.rewards.value(pruned) - 1
    if abs(change) > 1e-13:
        return state.selected if change > 0 else pruned
    return min(
        pruned, state.selected, key=lambda selected: (problem.count_acquisitions(selected), len(selected))
    )


def _prune(problem: Problem, state: State) -> None:
    """Short strips go first, and ends before middles, so that what stays is long."""
    run = np.zeros(problem.segments, np.int64)
    for splitting in (False, True):
        dropped = 1
        while dropped:
            order, opens = problem.in_strip_order(state.selected)
            strip = np.cumsum(opens)
            order = order[np.argsort(np.bincount(strip)[strip], kind="stable")]
            dropped = _drop_idle(*state, problem.places, order, splitting, run)


@kernel
def _drop_idle(
    gains: Gains,
    storage: Storage,
    strips: StripState | None,
    places: NDArray,
    order: Segments,
    splitting: bool,
    run: Segments,
) -> int:
    """From each segment on, drop the longest run that adds nothing and that the rules can spare."""
    dropped = 0
    for first in order:
        size, segment = 0, first
        while segment >= 0 and gains.selected[segment] and adds_nothing(gains, segment):
            flip(gains, segment)
            reserve(storage, strips, segment, gains.selected[segment])
            run[size], segment, size = segment, places[segment]["after"], size + 1
        before = places[first]["before"]
        splits = before >= 0 and gains.selected[before] and not splitting
        while size > 0 and (
            (splits and segment >= 0 and gains.selected[segment]) or not rules_hold(strips, run[:size])
        ):
            size, segment = size - 1, run[size - 1]
            flip(gains, segment)
            reserve(storage, strips, segment, gains.selected[segment])
        dropped += size
    return dropped
