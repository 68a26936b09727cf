"""The intervals in which smooth functions of time are positive, however short.

This serves a few functions over a whole horizon, on SGP4 itself and with nothing to compile. The millions of
short spans of access windows need the compiled search of `windows/conditions.py`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats

RESOLUTION_S = 0.01
_EDGE_ERROR_S = 2e-4


class Intervals(NamedTuple):
    """Intervals in order of their function's row, then of time."""

    row: NDArray[np.intp]
    start_s: Floats
    end_s: Floats


def positive_intervals(
    evaluate: Callable[[NDArray[np.intp], Floats], Floats], time_s: Floats, values: Floats, curvature: float
) -> Intervals:
    """Refine `values[row, k] = evaluate(row, time_s[k])`, given that `|f''| <= curvature`.

    Over a span h, such a function strays from its chord by at most `curvature * h**2 / 8`. A span is
    halved until that rules out a crossing, so one between two samples of the same sign is found too.
    """
    row, k = np.nonzero(_may_cross(values[:, :-1], values[:, 1:], np.diff(time_s), curvature))
    left_s, right_s, left, right = time_s[k], time_s[k + 1], values[row, k], values[row, k + 1]
    while not _settled(left, right, right_s - left_s, curvature).all():
        middle_s = (left_s + right_s) / 2
        middle = evaluate(row, middle_s)
        left_s, right_s = np.append(left_s, middle_s), np.append(middle_s, right_s)
        left, right = np.append(left, middle), np.append(middle, right)
        keep = _may_cross(left, right, right_s - left_s, curvature)
        row = np.tile(row, 2)[keep]
        left_s, right_s, left, right = left_s[keep], right_s[keep], left[keep], right[keep]

    crosses = (left > 0) != (right > 0)
    row = row[crosses]
    left_s, right_s, left, right = left_s[crosses], right_s[crosses], left[crosses], right[crosses]
    open_rows, closing_rows = np.flatnonzero(values[:, 0] > 0), np.flatnonzero(values[:, -1] > 0)
    edge_row = np.concatenate([open_rows, row, closing_rows])
    crossing_s = left_s + (right_s - left_s) * left / (left - right)
    edge_s = np.concatenate(
        [np.full(len(open_rows), time_s[0]), crossing_s, np.full(len(closing_rows), time_s[-1])]
    )
    order = np.lexsort((edge_s, edge_row))
    return Intervals(edge_row[order][::2], edge_s[order][::2], edge_s[order][1::2])


def _may_cross(left: Floats, right: Floats, span_s: Floats, curvature: float) -> NDArray[np.bool_]:
    nearest = np.minimum(np.abs(left), np.abs(right))
    return ((left > 0) != (right > 0)) | (nearest < curvature * span_s**2 / 8)


def _settled(left: Floats, right: Floats, span_s: Floats, curvature: float) -> NDArray[np.bool_]:
    """Whether a span is as short as is sought, or its chord is so steep that it places the crossing."""
    steep = curvature * span_s**3 / 8 < _EDGE_ERROR_S * np.abs(right - left)
    return (span_s <= RESOLUTION_S) | (steep & ((left > 0) != (right > 0)))
