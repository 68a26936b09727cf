"""The most profitable path of each satellite, with its peak orbits, and a smoothed form of that.

A path's layer is twice the number of peak orbits that it has begun, less one while it is in the last.
Smoothed, every path has a weight of exp(profit / temperature), and a window has the share of those taking it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.resources.phases import Floats, Indices
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.rows import Columns
from swathplan.planning.schedule.lagrangean.graph import Graph

_NEVER = -1e300
_NEGLIGIBLE = -18.0  # the logarithm of a share


class _Layers(NamedTuple):
    first_arc: Indices
    tail: NDArray[np.int32]
    orbit: Indices  # by node; -1 at a sink
    layers: Indices  # by node
    before: Floats  # by node and layer: the profit on arriving
    after: Floats  # and on leaving
    passing: Floats  # the share of the paths that come by


class Paths:
    """Profits and shares are by column, as `rows` has them. Threads may share it."""

    def __init__(self, model: Model, graph: Graph, columns: Columns) -> None:
        fleet = np.arange(len(model.data.satellites))
        self._graph, self._windows, self._fleet = graph, len(columns.orbit), len(fleet)
        self._layers = 2 * columns.peak_orbits[np.append(model.data.windows["satellite"], fleet)] + 1
        self._orbit = np.append(columns.orbit, np.full(len(fleet), -1))

    def best(self, profit: Floats) -> Floats:
        """The profit of each satellite's best path."""
        total = np.zeros(self._fleet)
        _forward(self._network(), self._windows, profit, False, total)
        return total

    def smoothed(self, profit: Floats, temperature: float) -> tuple[Floats, Floats]:
        """A smooth stand-in for `best`, and its gradient: the columns' shares."""
        network, total, share = self._network(), np.zeros(self._fleet), np.zeros(len(profit))
        profit = profit / temperature
        _forward(network, self._windows, profit, True, total)
        _backward(network, self._windows, profit, total, share)
        return total * temperature, share

    def _network(self) -> _Layers:
        scratch = np.zeros((3, len(self._layers), self._layers.max(initial=1)))
        return _Layers(*self._graph, self._orbit, self._layers, *scratch)


@kernel
def _forward(net: _Layers, windows: int, profit: Floats, smooth: bool, total: Floats) -> None:
    for node in range(len(net.orbit)):
        orbit, layers = net.orbit[node], net.layers[node]
        gains = (0.0, 0.0)
        if node < windows:
            peak_gain = _either(0.0, profit[windows + node], smooth) if layers > 1 else 0.0
            gains = (_either(0.0, profit[node], smooth), peak_gain)
        for layer in range(layers):
            entry = profit[2 * windows + orbit] if layer & 1 and node < windows else 0.0
            first, end = net.first_arc[node], net.first_arc[node + 1]
            top, weight = entry if first == end and layer < 2 else _NEVER, 1.0
            for arc in range(first, end):
                tail = net.tail[arc]
                same = net.orbit[tail] == orbit
                low, high = _layers_before(layer, same)
                for source in range(low, high):
                    value = net.after[tail, source] + (0.0 if same else entry)
                    if smooth and abs(value - top) < -_NEGLIGIBLE:
                        ratio = math.exp(-abs(value - top))
                        weight = weight * ratio + 1.0 if value > top else weight + ratio
                    elif value > top:
                        weight = 1.0
                    top = max(top, value)
            net.before[node, layer] = top + math.log(weight) if weight > 1.0 else top
            net.after[node, layer] = net.before[node, layer] + gains[layer & 1]
        if node >= windows:
            best = net.before[node, 0]
            for layer in range(2, layers, 2):
                best = _either(best, net.before[node, layer], smooth)
            total[node - windows] = best


@kernel
def _backward(net: _Layers, windows: int, profit: Floats, total: Floats, share: Floats) -> None:
    for node in range(len(net.orbit) - 1, -1, -1):
        orbit = net.orbit[node]
        for layer in range(net.layers[node]):
            if node >= windows and not layer & 1:
                net.passing[node, layer] = math.exp(net.before[node, layer] - total[node - windows])
            passing = net.passing[node, layer]
            if passing < 1e-9:
                continue
            if node < windows:
                column = (layer & 1) * windows + node
                share[column] += passing / (1.0 + math.exp(min(-profit[column], 700.0)))
            entry, entering = profit[2 * windows + orbit] if layer & 1 else 0.0, passing
            for arc in range(net.first_arc[node], net.first_arc[node + 1]):
                tail = net.tail[arc]
                same = net.orbit[tail] == orbit
                low, high = _layers_before(layer, same)
                for source in range(low, high):
                    lead = net.after[tail, source] + (0.0 if same else entry) - net.before[node, layer]
                    if lead > _NEGLIGIBLE:
                        part = passing * math.exp(lead)
                        net.passing[tail, source] += part
                        entering -= part * same
            if layer & 1:
                share[2 * windows + orbit] += entering


@kernel
def _layers_before(layer: int, same_orbit: bool) -> tuple[int, int]:
    """The range of layers from which an arc leads into this one."""
    if same_orbit:
        return layer, layer + 1
    nominal = layer & ~1
    return max(0, nominal - 1), nominal + 1


@kernel
def _either(one: float, other: float, smooth: bool) -> float:
    lead = -abs(one - other)
    return max(one, other) + (math.log1p(math.exp(lead)) if smooth and lead > _NEGLIGIBLE else 0.0)
