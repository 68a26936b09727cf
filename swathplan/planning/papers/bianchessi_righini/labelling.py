"""The most profitable path under renewable resources, by label setting with dominance.

Each node keeps the efficient labels of the paths that reach it, whether they take it or not, by
falling value. If they are too many, labels that nearly dominate others absorb them. For a bound the
survivor takes the lesser of each resource, so it dominates both and no path is lost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.papers.bianchessi_righini.resources import NOWHERE, Resources
from swathplan.planning.schedule.fixed.graph import Graph
from swathplan.planning.schedule.records import Row
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Floats, Indices

LABELS_PER_POLL = 100_000
FIRST_TOLERANCE = 1 / 256  # of a resource's size
_VALUE, _TRAIL, _USED = range(3)  # A label's columns: the resources start at _USED.


class Path(NamedTuple):
    """`value` is the path's profit, and it is the best unless labels were thinned."""

    value: float
    windows: Indices
    thinned: bool


class _Labels(NamedTuple):
    """One satellite's problem, with nodes numbered from 0 and the sink last."""

    first_arc: Indices
    tail: Indices
    profit: Floats
    request: Indices
    first_alike: Indices  # the first node of the same request, if a path may take a request only once
    harmless: Floats  # by node and resource: no path from here can tell lower totals from this one
    max_labels: int
    optimistic: bool
    store: Floats  # the labels of node j are the rows from `first_label[j]` to `first_label[j + 1]`
    first_label: Indices
    trail: Indices  # rows of a node taken, and the row of the one taken before it
    cursors: Indices  # rows of the next and the end row of each list being merged
    counts: Indices  # trail rows used, and whether labels were thinned


class Labeller:
    """Solves one satellite's path problem again and again, for changing profits."""

    def __init__(
        self, graph: Graph, satellite: Row, request: Indices, resources: Resources, max_labels: int
    ) -> None:
        self._first, end = int(satellite["first_window"]), int(satellite["end_window"])
        sink = len(request) + satellite["index"]
        arcs = [slice(*graph.first_arc[nodes]) for nodes in ([self._first, end], [sink, sink + 1])]
        tail = np.concatenate([graph.tail[part] for part in arcs]).astype(np.int64) - self._first
        first_arc = np.append(graph.first_arc[self._first : end + 1] - arcs[0].start, len(tail))
        nodes, width = end - self._first, len(resources.size)
        self._resources = resources
        self._labels = _Labels(
            first_arc,
            tail,
            np.zeros(nodes),
            request[self._first : end].astype(np.int64),
            np.arange(nodes),
            np.full((nodes + 1, width), np.inf),
            max_labels,
            True,
            np.zeros((0, _USED + width)),
            np.zeros(nodes + 2, np.int64),
            np.zeros((0, 2), np.int64),
            np.zeros((2 + np.diff(first_arc).max(), 2), np.int64),
            np.zeros(2, np.int64),
        )
        _find_harmless(self._labels, resources)

    def relaxed_path(self, profit: Floats, stop: Stop) -> Path | None:
        """Its value is at least every feasible path's. It may take a request twice. None if time runs out."""
        return self._solve(self._labels, profit, stop)

    def elementary_path(self, profit: Floats, stop: Stop) -> Path | None:
        """A good path that keeps the resources' limits and takes no request twice."""
        _, first, request = np.unique(self._labels.request, return_index=True, return_inverse=True)
        return self._solve(self._labels._replace(first_alike=first[request], optimistic=False), profit, stop)

    def _solve(self, labels: _Labels, profit: Floats, stop: Stop) -> Path | None:
        nodes = len(labels.profit)
        labels.profit[:], labels.counts[:] = profit[self._first : self._first + nodes], 0
        node = 0
        while node <= nodes:
            if stop.remaining_s() == 0:
                return None
            rows = labels.first_label[node] + _rows_needed(labels, node)
            if rows > len(labels.store):
                labels = labels._replace(store=_grown(labels.store, rows), trail=_grown(labels.trail, rows))
                self._labels = self._labels._replace(store=labels.store, trail=labels.trail)
            node = _set_labels(labels, self._resources, node)
        best = labels.store[labels.first_label[nodes]]
        taken, row = [], int(best[_TRAIL])
        while row != NOWHERE:
            window, row = labels.trail[row]
            taken.append(self._first + window)
        return Path(float(best[_VALUE]), np.array(taken[::-1], np.int64), bool(labels.counts[1]))


def _grown(rows: NDArray, count: int) -> NDArray:
    return np.concatenate([rows, np.zeros((count + 1000, rows.shape[1]), rows.dtype)])


@kernel
def _find_harmless(labels: _Labels, resources: Resources) -> None:
    """Lifting totals to these levels changes nothing but makes many labels equal."""
    for node in range(len(labels.profit) - 1, -1, -1):
        for index in range(len(resources.size)):
            if index > 0 and resources.excess_to[index - 1] == index:  # Its use depends on the path.
                labels.harmless[node, index] = 0.0
            onward = labels.harmless[node, index]
            # A hair less, so that rounding cannot carry a lifted total over a ceiling.
            level = min(onward, resources.ceiling[node, index]) * (1 - 1e-12) - resources.use[node, index]
            level = min(max(level, resources.floor[node, index]), onward)
            for arc in range(labels.first_arc[node], labels.first_arc[node + 1]):
                labels.harmless[labels.tail[arc], index] = min(
                    labels.harmless[labels.tail[arc], index], level
                )


@kernel
def _rows_needed(labels: _Labels, node: int) -> int:
    """Room for the arriving labels, their extensions, and the two merged."""
    arriving = 1
    for arc in range(labels.first_arc[node], labels.first_arc[node + 1]):
        arriving += labels.first_label[labels.tail[arc] + 1] - labels.first_label[labels.tail[arc]]
    return 4 * arriving


@kernel
def _set_labels(labels: _Labels, resources: Resources, node: int) -> int:
    """Label nodes from this one on while there is room, but not for long. Return the next node."""
    store, cursors, work = labels.store, labels.cursors, 0
    while node <= len(labels.profit) and work < LABELS_PER_POLL:
        first, rows = labels.first_label[node], _rows_needed(labels, node)
        if first + rows > len(store):
            break
        arrived = first + rows // 2
        end = _arrive(labels, node, arrived)
        extended = _extend(labels, resources, node, arrived, end)
        for row in range(arrived, extended):
            for index in range(len(resources.size)):
                store[row, _USED + index] = max(store[row, _USED + index], labels.harmless[node, index])
        cursors[0, 0], cursors[0, 1], cursors[1, 0], cursors[1, 1] = arrived, end, end, extended
        end = _thin(labels, resources, first, _merge(store, cursors[:2], first))
        for row in range(first, end):
            if store[row, _TRAIL] < NOWHERE:
                labels.trail[labels.counts[0], 0] = node
                labels.trail[labels.counts[0], 1] = -3 - np.int64(store[row, _TRAIL])
                store[row, _TRAIL] = labels.counts[0]
                labels.counts[0] += 1
        node += 1
        labels.first_label[node] = end
        work += rows
    return node


@kernel
def _arrive(labels: _Labels, node: int, first: int) -> int:
    """Write the efficient labels of the node's predecessors from row `first`, and return their end."""
    arcs = labels.first_arc[node + 1] - labels.first_arc[node]
    if arcs == 0:
        for column in range(labels.store.shape[1]):
            labels.store[first, column] = NOWHERE if column == _TRAIL else 0.0
        return first + 1
    for index in range(arcs):
        tail = labels.tail[labels.first_arc[node] + index]
        labels.cursors[index, 0], labels.cursors[index, 1] = (
            labels.first_label[tail],
            labels.first_label[tail + 1],
        )
    return _merge(labels.store, labels.cursors[:arcs], first)


@kernel
def _extend(labels: _Labels, resources: Resources, node: int, first: int, end: int) -> int:
    """Append the labels that take the node, and return their end. Their trail t is held as -3 - t."""
    store, new = labels.store, end
    if node == len(labels.profit) or labels.profit[node] <= 0:
        return end
    for row in range(first, end):
        fits = True
        for index in range(len(resources.size)):
            store[new, _USED + index] = max(store[row, _USED + index], resources.floor[node, index])
        for index in range(len(resources.size)):
            total = store[new, _USED + index] + resources.use[node, index]
            ceiling, other = resources.ceiling[node, index], resources.excess_to[index]
            if total > ceiling and other != NOWHERE:
                store[new, _USED + other] += (total - ceiling) * resources.excess_rate[index]
                total = ceiling
            store[new, _USED + index] = total
            fits &= total <= ceiling
        if fits and not _has_request(labels, int(store[row, _TRAIL]), node):
            store[new, _VALUE], store[new, _TRAIL] = (
                store[row, _VALUE] + labels.profit[node],
                -3 - store[row, _TRAIL],
            )
            new += 1
    return new


@kernel
def _has_request(labels: _Labels, row: int, node: int) -> bool:
    while row != NOWHERE and labels.trail[row, 0] >= labels.first_alike[node]:
        if labels.request[labels.trail[row, 0]] == labels.request[node]:
            return True
        row = labels.trail[row, 1]
    return False


@kernel
def _merge(store: Floats, cursors: Indices, first: int) -> int:
    """Merge lists by falling value into the rows from `first`, without dominated labels. Return their end."""
    end = first
    while True:
        best = NOWHERE
        for index in range(len(cursors)):
            row = cursors[index, 0]
            if row < cursors[index, 1] and (
                best == NOWHERE or store[row, _VALUE] > store[cursors[best, 0], _VALUE]
            ):
                best = index
        if best == NOWHERE:
            return end
        row = cursors[best, 0]
        cursors[best, 0] += 1
        # With one resource the totals fall along the list, so the last label alone can dominate.
        other, last = end - 1, max(first, end - 1) if store.shape[1] == _USED + 1 else first
        while other >= last and not _uses_no_more(store, other, row):
            other -= 1
        if other >= last:
            continue
        while (
            end > first
            and store[end - 1, _VALUE] == store[row, _VALUE]
            and _uses_no_more(store, row, end - 1)
        ):
            end -= 1
        for column in range(store.shape[1]):
            store[end, column] = store[row, column]
        end += 1


@kernel
def _uses_no_more(store: Floats, one: int, other: int) -> bool:
    column = _USED
    while column < store.shape[1] and store[one, column] <= store[other, column]:
        column += 1
    return column == store.shape[1]


@kernel
def _thin(labels: _Labels, resources: Resources, first: int, end: int) -> int:
    """Let richer labels absorb those that they dominate within a tolerance, raised until few are left."""
    store, tolerance = labels.store, FIRST_TOLERANCE
    while end - first > labels.max_labels:
        labels.counts[1], kept = 1, first + 1
        for row in range(first + 1, end):
            other = kept - 1
            while other >= first and not _nearly_dominates(store, other, row, resources.size, tolerance):
                other -= 1
            if other < first:
                for column in range(store.shape[1]):
                    store[kept, column] = store[row, column]
                kept += 1
            elif labels.optimistic:
                for column in range(_USED, store.shape[1]):
                    store[other, column] = min(store[other, column], store[row, column])
        end, tolerance = kept, 2 * tolerance
    return end


@kernel
def _nearly_dominates(store: Floats, one: int, other: int, size: Floats, tolerance: float) -> bool:
    index = 0
    while (
        index < len(size)
        and store[one, _USED + index] <= store[other, _USED + index] + tolerance * size[index]
    ):
        index += 1
    return index == len(size)
