"""The intervals in which smooth functions of time are not negative, however short.

A bound on the second derivative proves that a span holds no crossing, or exactly one; any other span is
halved. So no interval is missed, down to about a millisecond.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats

Function = Callable[[NDArray[np.intp], Floats], Floats]  # of rows and their paired times

_SHORTEST_S = 1e-3
_EDGE_ERROR_S = 1e-5
_MOST_STEPS = 64
_SPANS_AT_ONCE = 8192  # so that the arrays stay in the processor's cache


class Intervals(NamedTuple):
    """Intervals in order of their function's row, then of time."""

    row: NDArray[np.intp]
    start_s: Floats
    end_s: Floats


def positive_intervals(evaluate: Function, time_s: Floats, values: Floats, curvature: float) -> Intervals:
    """Refine `values[row, k]`, which are those at `time_s[row, k]`, given that `|f''| <= curvature`.

    One row of times may serve for all.
    """
    time_s = np.broadcast_to(time_s, values.shape)
    row = np.repeat(np.arange(len(values)), values.shape[1] - 1)
    spans = row, *(ends.ravel() for ends in (time_s[:, :-1], time_s[:, 1:], values[:, :-1], values[:, 1:]))
    rows, zeros_s = [], []
    for batch in _batches(spans):
        crossed, *brackets = _brackets(evaluate, batch, curvature)
        rows.append(crossed)
        zeros_s.append(_zeros_s(evaluate, crossed, *brackets))
    opens, closes = np.flatnonzero(values[:, 0] >= 0), np.flatnonzero(values[:, -1] >= 0)
    edge_s = np.concatenate([time_s[opens, 0], *zeros_s, time_s[closes, -1]])
    row = np.concatenate([opens, *rows, closes])
    order = np.lexsort((edge_s, row))
    return Intervals(row[order[::2]], edge_s[order[::2]], edge_s[order[1::2]])


def _batches(spans: tuple[NDArray, ...]) -> list[tuple[NDArray, ...]]:
    firsts = range(0, len(spans[0]), _SPANS_AT_ONCE)
    return [tuple(column[first : first + _SPANS_AT_ONCE] for column in spans) for first in firsts]


def _brackets(evaluate: Function, spans: tuple[NDArray, ...], curvature: float) -> list[NDArray]:
    """The spans that hold one crossing each, as rows, both times and both values.

    Depth first by batches, since a function that stays at zero is halved all the way down.
    """
    found, waiting = [], [spans]
    while waiting:
        row, left_s, right_s, left, right = spans = waiting.pop()
        length_s, rise, crosses = right_s - left_s, right - left, (left >= 0) != (right >= 0)
        swing = curvature / 2 * length_s * length_s
        may_turn = (np.abs(rise) <= swing) & (length_s > _SHORTEST_S)
        # Otherwise the function stays beyond a parabola through both ends, whose vertex is short of zero.
        may_reach = swing * (2 * np.abs(left + right) - swing) <= rise * rise
        single, halved = np.flatnonzero(crosses & ~may_turn), np.flatnonzero(may_turn & (crosses | may_reach))
        found.append([column[single] for column in spans])
        if len(halved) == 0:
            continue
        row, left_s, right_s, left, right = (column[halved] for column in spans)
        middle_s = (left_s + right_s) / 2
        middle = evaluate(row, middle_s)
        halves = (row, row), (left_s, middle_s), (middle_s, right_s), (left, middle), (middle, right)
        waiting += _batches(tuple(map(np.concatenate, halves)))
    return [np.concatenate(column) for column in zip(*found, strict=True)]


def _zeros_s(
    evaluate: Function, row: NDArray, old_s: Floats, new_s: Floats, old: Floats, new: Floats
) -> Floats:
    """The one zero in each bracket, by the Anderson-Björck form of false position."""
    zero_s = np.empty(len(row))
    bracket: NDArray = np.arange(len(row))
    for _ in range(_MOST_STEPS):
        zero_s[bracket] = guess_s = new_s - new * (new_s - old_s) / (new - old)
        moving = np.flatnonzero(np.abs(guess_s - new_s) >= _EDGE_ERROR_S)
        if len(moving) == 0:
            break
        if len(moving) < len(row):
            state: tuple[NDArray, ...] = bracket, row, guess_s, old_s, new_s, old, new
            bracket, row, guess_s, old_s, new_s, old, new = (column[moving] for column in state)
        guess = evaluate(row, guess_s)
        overshot, shrink = (guess >= 0) != (new >= 0), 1 - guess / new
        old_s, old = (
            np.where(overshot, new_s, old_s),
            np.where(overshot, new, old * np.where(shrink > 0, shrink, 0.5)),
        )
        new_s, new = guess_s, guess
    return zero_s
