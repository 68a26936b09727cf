"""Fewer and longer strips with no search: lengthen every strip, drop those left idle, and trim the rest."""

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.problem import BARRED, Problem, Segments
from swathplan.planning.coverage.state import State, is_free, reserve, rules_hold, toggle, try_toggle
from swathplan.planning.coverage.storage import Storage
from swathplan.planning.coverage.strips import StripState
from swathplan.planning.rewards.gains import Gains, adds_nothing, flip

_MOST_ROUNDS = 4


def thin(problem: Problem, state: State, floor: float) -> None:
    """Leave the state with no more acquisitions than it had, and a value of at least `floor`."""
    run = np.zeros(problem.segments, np.int64)
    prune(problem, state)
    for _ in range(_MOST_ROUNDS):
        order, opens = problem.in_strip_order(state.selected)
        longest_first = order[np.argsort(-_lengths(opens), kind="stable")]
        for joining in (True, False):
            _lengthen(*state, problem.places, longest_first, joining, run)
        order, opened = problem.in_strip_order(state.selected)
        first = np.append(np.flatnonzero(opened), len(order))
        poorest_first = np.argsort(np.add.reduceat(state.gains.marginal[order], first[:-1]), kind="stable")
        _dissolve(*state, order, first, poorest_first, floor)
        prune(problem, state)
        if problem.count_acquisitions(state.selected) > 0.99 * opens.sum():
            return


def _lengths(opens: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For segments in strip order, the length of each one's strip."""
    strip = np.cumsum(opens)
    return np.bincount(strip)[strip]


def prune(problem: Problem, state: State, *, splitting: bool = False) -> None:
    """Drop segments that add nothing: from short strips first, and from middles only with `splitting`."""
    run, dropped = np.zeros(problem.segments, np.int64), 1
    while dropped:
        order, opens = problem.in_strip_order(state.selected)
        order = order[np.argsort(_lengths(opens), kind="stable")]
        dropped = _drop_idle(*state, problem.places, order, splitting, run)


@kernel
def _lengthen(
    gains: Gains,
    storage: Storage,
    strips: StripState | None,
    places: NDArray,
    order: Segments,
    joining: bool,
    run: Segments,
) -> None:
    """Run on from these segments both ways, as far as the rules allow; with `joining`, only up to a strip."""
    for segment in order:
        for forwards in (True, False):
            size, beyond = 0, segment
            while True:
                beyond = places[beyond]["after"] if forwards else places[beyond]["before"]
                if beyond < 0 or gains.selected[beyond] or gains.marginal[beyond] <= BARRED:
                    break
                if not is_free(strips, beyond):
                    break
                run[size if forwards else len(run) - 1 - size], size = beyond, size + 1
            if joining and (beyond < 0 or not gains.selected[beyond]):
                continue
            while size and not try_toggle(gains, storage, strips, run[:size] if forwards else run[-size:]):
                size = 0 if joining else size * 3 // 4


@kernel
def _dissolve(
    gains: Gains,
    storage: Storage,
    strips: StripState | None,
    segments: Segments,
    first: NDArray[np.int64],
    order: NDArray[np.int64],
    floor: float,
) -> None:
    """Drop each strip that the value and the rules can spare. Strip k starts at `segments[first[k]]`."""
    for strip in order:
        run, alone = segments[first[strip] : first[strip + 1]], 0.0
        for segment in run:
            alone += gains.marginal[segment]
        if gains.value[0] - alone >= floor and try_toggle(gains, storage, strips, run):  # noqa: SIM102
            if gains.value[0] < floor:
                toggle(gains, storage, strips, run)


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
