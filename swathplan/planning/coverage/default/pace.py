"""Cycles of search that grow in length, so that a good plan comes early and the last ends with the run."""

import math
from collections.abc import Iterator

from swathplan.planning.coverage.default.board import Board

_GROWTH = 3
_END = 0.98  # of the run


def cycles(board: Board, first_ticks: float, most_ticks: float) -> Iterator[Iterator[float]]:
    """Each cycle gives its progress, above 0 and at last 1, once for every tick."""
    ticks, share = max(first_ticks, 3.0), 0.0
    while True:
        start = board.used
        longer = min(ticks * _GROWTH, max(most_ticks, ticks))
        is_last = start + share * (1 + longer / ticks) > _END and ticks < most_ticks
        yield _span(board, math.inf if is_last else ticks)
        share, ticks = (board.used - start) * longer / ticks, longer


def _span(board: Board, ticks: float) -> Iterator[float]:
    start = before = board.used
    done, progress = 0, 0.0
    while progress < 1:
        done, now = done + 1, board.used
        ahead = now + 1.5 * (now - before)  # A slow tick must not run past the end.
        progress = min(1.0, max(done / ticks, (ahead - start) / (_END - start) if start < _END else 1.0))
        before = now
        yield progress
