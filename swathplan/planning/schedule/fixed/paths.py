"""The most profitable path of each satellite, with its peak orbits, and a smoothed form of that.

A state is a node and a layer: twice the number of peak orbits begun, less one while in the last.
Smoothed, every path weighs exp(profit / temperature), and a column has the share of those that take it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.schedule.fixed.graph import Graph
from swathplan.planning.schedule.fixed.rows import Columns
from swathplan.ranges import Floats, Indices, expand

_NEVER = -1e300
_NEGLIGIBLE = -14.0  # the logarithm of a share


class _States(NamedTuple):
    """State 0 is the source. Then come the windows' states in order, and each satellite's sink."""

    column: Indices  # what a path may take here, or -1
    first_arc: Indices
    tail: NDArray[np.uint32]
    entered: NDArray[np.int32]  # by arc: the column of the peak orbit that it enters, or -1


class Paths:
    """The paths of one case: by orbit, `peak` is 1 to make a peak orbit and -1 to bar one.

    Profits and shares are by column, as `rows` has them.
    """

    def __init__(self, graph: Graph, columns: Columns, peak: NDArray[np.integer]) -> None:
        self._states = _layered(graph, columns, _open_layers(columns, peak)[columns.orbit])
        self._sinks = slice(len(self._states.column) - len(columns.peak_orbits), None)

    @property
    def arcs(self) -> int:
        return len(self._states.tail)

    def best(self, profit: Floats) -> Floats:
        """The profit of each satellite's best path."""
        value = np.zeros(len(self._states.column))
        _longest(self._states, np.append(profit, 0.0), value)
        return value[self._sinks]

    def smoothed(self, profit: Floats, temperature: float) -> tuple[Floats, Floats]:
        """A smooth stand-in for `best`, and its gradient: the columns' shares."""
        value, taking, passing = np.zeros((3, len(self._states.column)))
        arc_share, share = np.empty(self.arcs, np.float32), np.zeros(len(profit) + 1)
        _forward(self._states, np.append(profit / temperature, 0.0), value, taking, arc_share)
        passing[self._sinks] = 1.0
        _backward(self._states, taking, arc_share, passing, share)
        return value[self._sinks] * temperature, share[:-1]


def _open_layers(columns: Columns, peak: NDArray[np.integer]) -> NDArray[np.bool_]:
    """By orbit and layer, whether a path can be there. The peak orbits still to come need their turns."""
    satellite, made = columns.orbit_satellite, (peak > 0).astype(int)
    before = np.cumsum(made) - made
    before -= before[np.searchsorted(satellite, satellite)]
    after = np.bincount(satellite, made)[satellite] - before - made
    layer = np.arange(2 * columns.peak_orbits.max(initial=0) + 1)
    in_range = (layer >= 2 * before[:, None]) & (
        layer <= 2 * (columns.peak_orbits[satellite] - after)[:, None]
    )
    return in_range & np.where(layer % 2, peak[:, None] >= 0, peak[:, None] <= 0)


def _layered(graph: Graph, columns: Columns, is_open: NDArray[np.bool_]) -> _States:
    (windows, layers), fleet = is_open.shape, len(columns.peak_orbits)
    window, layer = np.nonzero(is_open)
    state = np.full((windows + 1, layers), -1)  # The last row is the source.
    state[window, layer], state[windows, 0] = 1 + np.arange(len(window)), 0
    node = np.append(window, windows + np.arange(fleet))

    # A node with no arc follows the source.
    first, end = graph.first_arc[node], graph.first_arc[node + 1]
    head, arc = expand(first, np.maximum(end, first + 1))
    tail = np.append(graph.tail, 0)[arc]
    tail[(first == end)[head]] = windows

    # Within an orbit the layer stays. Between orbits a path leaves any peak orbit, and may enter another.
    orbit = np.append(columns.orbit, -1)
    at_sink = head >= len(window)
    head_layer = np.append(layer, np.zeros(fleet, int))[head]
    head_orbit = np.append(orbit[window], np.full(fleet, -2))[head]
    stays, nominal = head_orbit == orbit[tail], head_layer & ~1
    low = np.where(stays, head_layer, np.maximum(0, nominal - 1))
    row, tail_layer = expand(low, np.where(at_sink, layers, np.where(stays, head_layer, nominal) + 1))
    tail_state = state[tail[row], tail_layer]
    row, tail_state = row[tail_state >= 0], tail_state[tail_state >= 0]
    return _States(
        np.concatenate([[-1], layer % 2 * windows + window, np.full(fleet, -1)]),
        np.searchsorted(head[row] + 1, np.arange(len(node) + 2)),
        tail_state.astype(np.uint32),
        np.where((head_layer % 2 == 1) & ~stays, 2 * windows + head_orbit, -1)[row].astype(np.int32),
    )


@kernel
def _longest(states: _States, profit: Floats, value: Floats) -> None:
    for state in range(1, len(value)):
        value[state] = _best_arrival(states, profit, value, state) + max(0.0, profit[states.column[state]])


@kernel
def _best_arrival(states: _States, profit: Floats, value: Floats, state: int) -> float:
    best = _NEVER
    for arc in range(states.first_arc[state], states.first_arc[state + 1]):
        best = max(best, value[states.tail[arc]] + profit[states.entered[arc]])
    return best


@kernel
def _forward(
    states: _States, profit: Floats, value: Floats, taking: Floats, arc_share: NDArray[np.float32]
) -> None:
    """The logarithm of the weight that leaves each state, the share of it that takes, and by which arcs."""
    for state in range(1, len(value)):
        first, end = states.first_arc[state], states.first_arc[state + 1]
        best, weight = _best_arrival(states, profit, value, state), 0.0
        for arc in range(first, end):
            arc_share[arc] = part = _weight(value[states.tail[arc]] + profit[states.entered[arc]] - best)
            weight += part
        for arc in range(first, end):
            arc_share[arc] /= weight
        gain = profit[states.column[state]] if states.column[state] >= 0 else _NEVER
        odds = _weight(-abs(gain))
        taking[state] = (1.0 if gain > 0 else odds) / (1.0 + odds)
        value[state] = best + max(0.0, gain) + math.log(max(1.0, weight) * (1.0 + odds))


@kernel
def _weight(lead: float) -> float:
    if lead < _NEGLIGIBLE:
        return 0.0
    return math.exp(lead) if lead < 0.0 else 1.0


@kernel
def _backward(
    states: _States, taking: Floats, arc_share: NDArray[np.float32], passing: Floats, share: Floats
) -> None:
    for state in range(len(passing) - 1, 0, -1):
        if passing[state] > 1e-9:
            share[states.column[state]] += passing[state] * taking[state]
            for arc in range(states.first_arc[state], states.first_arc[state + 1]):
                part = passing[state] * arc_share[arc]
                passing[states.tail[arc]] += part
                if states.entered[arc] >= 0:
                    share[states.entered[arc]] += part
