"""The most profitable chain of starts a period apart.

At most n starts fit in a period if and only if they can be dealt into n such chains. So n times the best
chain bounds a satellite, and chains that are chosen one after another make a plan.
"""

import math
from typing import NamedTuple

import numpy as np

from swathplan.compiling import kernel
from swathplan.planning.resources.duty_rows import starts_a_span
from swathplan.planning.schedule.arrays import Model
from swathplan.ranges import Floats, Indices

_CELLS_A_SPAN, _MOST_CELLS = 512, 2_000_000
_MOST_CHAINS = 24  # of a satellite. With more, its slews matter as much.
_TIME_SLACK_S = 1e-5


class Cells(NamedTuple):
    """A satellite's time in cells, `spacing` of which make up the span between two starts of a chain."""

    request: Indices  # by window, as are the first and the last cell that it can start in
    first: Indices
    last: Indices
    spacing: int
    best: Floats  # scratch rows, by cell: the most that a start earns, and a chain so far


class Chains:
    """`count` has each satellite's number of chains."""

    def __init__(self, model: Model, *, strict: bool) -> None:
        """A `strict` chain starts at its cells' very beginnings, and can be flown. Others may not."""
        self._model, self.cells, self._cell_s = model, [], []
        counts_and_spans = [_count_and_span_s(model, satellite) for satellite in model.data.satellites]
        self.count = np.array([count for count, _ in counts_and_spans], np.int64)
        step_s, horizon_s = model.instance.step_s, model.instance.horizon_s
        for satellite, (_, span_s) in zip(model.data.satellites, counts_and_spans, strict=True):
            own = model.data.windows[satellite["first_window"] : satellite["end_window"]]
            span_s = math.ceil(span_s / step_s) * step_s if strict else span_s - _TIME_SLACK_S
            spacing = int(np.clip(_MOST_CELLS * span_s / horizon_s, 1, _CELLS_A_SPAN))
            cell_s = span_s / spacing
            first = (np.ceil if strict else np.floor)(own["first_s"] / cell_s).astype(np.int64)
            last = ((own["last_s"] + strict * 0.999 * step_s) // cell_s).astype(np.int64)
            best = np.zeros((2, last.max(initial=0) + 1))
            self.cells.append(Cells(own["request"].astype(np.int64), first, last, spacing, best))
            self._cell_s.append(cell_s)

    def best(self, satellite: int, profit: Floats) -> tuple[Indices, Indices, float]:
        """The best chain's windows and cells, and what it earns. Windows count from the satellite's first."""
        cells = self.cells[satellite]
        found = np.zeros((2, cells.best.shape[1] // cells.spacing + 1), np.int64)
        window, cell = found[:, : _best_chain(cells, profit, found)]
        return window, cell, cells.best[1, -1]

    def start(self, satellite: int, window: Indices, cell: Indices) -> Indices:
        """In steps from the first start of each of the satellite's own windows."""
        window = window + self._model.data.satellites["first_window"][satellite]
        since_s = cell * self._cell_s[satellite] - self._model.data.windows["first_s"][window]
        return (since_s / self._model.instance.step_s + 1e-6).astype(np.int64)


def most_starts(model: Model) -> float:
    """How many acquisitions the limits on imaging time allow; infinite unless all have few chains."""
    total = 0.0
    for satellite in model.data.satellites:
        count, span_s = _count_and_span_s(model, satellite)
        total += count * (model.instance.horizon_s // span_s + 1) if count <= _MOST_CHAINS else math.inf
    return total


def _count_and_span_s(model: Model, satellite: np.void) -> tuple[float, float]:
    duration_s = model.data.windows["duration_s"][satellite["first_window"] : satellite["end_window"]]
    if len(duration_s) == 0:
        return 0, model.instance.horizon_s + 1
    if satellite["imaging_s"] >= satellite["period_s"] - duration_s.min():
        return math.inf, math.inf
    return starts_a_span(duration_s.min(), satellite["period_s"], satellite["imaging_s"])


@kernel
def _best_chain(cells: Cells, offered: Floats, found: Indices) -> int:
    """Write its windows and cells into the rows of `found`, the last first, and return their number."""
    profit, value = cells.best[0], cells.best[1]
    for cell in range(len(profit)):
        profit[cell] = 0.0
    for window in range(len(offered)):
        if offered[window] > 0:
            within = profit[cells.first[window] : cells.last[window] + 1]
            for cell in range(len(within)):
                within[cell] = max(within[cell], offered[window])
    best = 0.0
    for cell in range(len(profit)):
        best = max(best, profit[cell] + (value[cell - cells.spacing] if cell >= cells.spacing else 0.0))
        value[cell] = best
    count, cell, opened = 0, len(profit) - 1, len(offered) - 1
    while cell >= 0 and value[cell] > 0:
        if cell > 0 and value[cell - 1] == value[cell]:
            cell -= 1
            continue
        while cells.first[opened] > cell:
            opened -= 1
        window = opened
        while offered[window] != profit[cell] or cells.last[window] < cell:
            window -= 1
        found[0, count], found[1, count] = window, cell
        count, cell = count + 1, cell - cells.spacing
    return count
