"""Route wanted data through recorders and antennas as a flow, the most valuable first.

Everything is counted in seconds of antenna time, so satellites of different rates share one network.
Only the sources differ in worth, and for such a flow the greedy order is optimal but for whole recordings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.resources.phases import Floats, Indices, Phases, Slices

_SLACK_S = 1e-10


class Routes(NamedTuple):
    kept: NDArray[np.bool_]  # by recording
    quota_s: Floats  # by piece


class _Network(NamedTuple):
    """A residual graph whose last node is the sink. Arcs 2k and 2k + 1 are each other's reverse."""

    first: Indices
    arcs: Indices  # Node v has the arcs `arcs[first[v]:first[v + 1]]`.
    head: Indices
    residual_s: Floats
    room_s: Floats  # by node: no more than this can still leave it
    came_by: Indices
    queue: Indices
    pushed_s: Floats  # by pair of arcs: the flow of the recording in hand
    touched: Indices


def route(phases: Phases, slices: Slices, rate_gbit_s: Floats, order: Indices) -> Routes:
    """Keep each recording in `order` if it fits whole beside those before it. Rates are by phase."""
    network = _network(phases, slices, rate_gbit_s)
    kept = np.zeros(len(order), np.bool_)
    fill_first = np.searchsorted(phases.fill_recording, np.arange(len(order) + 1))
    fill_s = phases.fill_gbit / rate_gbit_s[phases.fill_phase]
    _admit(network, order, fill_first, phases.fill_phase, fill_s, kept)
    flow_s = network.residual_s[1::2][len(network.pushed_s) - len(slices.arc_s) :]
    return Routes(kept, np.bincount(slices.arc_piece, flow_s, len(phases.piece_link)).astype(float))


def _network(phases: Phases, slices: Slices, rate_gbit_s: Floats) -> _Network:
    phase = np.arange(len(phases.satellite))
    window = len(phase) + np.arange(len(phases.window_phase))
    slice_ = len(phase) + len(window) + np.arange(len(slices.capacity_s))
    sink = len(phase) + len(window) + len(slice_)
    groups = [
        (slice_, np.full(len(slice_), sink), slices.capacity_s),
        (phase, np.where(phases.is_last, sink, phase + 1), phases.limit_gbit / rate_gbit_s),
        (phases.window_phase, window, phases.window_s),
        (window[phases.piece_window[slices.arc_piece]], slice_[slices.arc_slice], slices.arc_s),
    ]
    tail, head, capacity_s = (np.concatenate(column) for column in zip(*groups, strict=True))
    tails = np.column_stack([tail, head]).ravel()
    arcs = np.argsort(tails, kind="stable")
    return _Network(
        np.searchsorted(tails[arcs], np.arange(sink + 2)),
        arcs,
        np.column_stack([head, tail]).ravel(),
        np.column_stack([capacity_s, np.zeros(len(tail))]).ravel(),
        np.full(sink + 1, np.inf),
        np.full(sink + 1, -1),
        np.zeros(sink + 1, np.int64),
        np.full(len(tail), np.nan),
        np.zeros(len(tail), np.int64),
    )


@kernel
def _admit(
    network: _Network, order: Indices, fill_first: Indices, fill_phase: Indices, fill_s: Floats, kept: NDArray
) -> None:
    for recording in order:
        fits, touched, routed_s = True, 0, 0.0
        for fill in range(fill_first[recording], fill_first[recording + 1]):
            source, left_s = fill_phase[fill], fill_s[fill]
            fits = fits and left_s <= network.room_s[source] + _SLACK_S
            while fits and left_s > _SLACK_S:
                reached = _search(network, source)
                fits = network.came_by[-1] >= 0
                if fits:
                    amount_s, touched = _push(network, source, left_s, touched)
                    left_s -= amount_s
                    routed_s += amount_s
                for node in network.queue[:reached]:
                    network.came_by[node] = -1
                    if not fits:  # These nodes lie behind a cut with no more room than was just used.
                        network.room_s[node] = min(network.room_s[node], routed_s)
        kept[recording] = fits
        for pair in network.touched[:touched]:
            if not fits:
                network.residual_s[2 * pair] += network.pushed_s[pair]
                network.residual_s[2 * pair + 1] -= network.pushed_s[pair]
            network.pushed_s[pair] = np.nan


@kernel
def _search(network: _Network, source: int) -> int:
    """Search breadth first for the sink; the number of nodes reached."""
    sink = len(network.came_by) - 1
    network.queue[0], network.came_by[source] = source, 0
    done, reached = 0, 1
    while done < reached:
        node = network.queue[done]
        done += 1
        for index in range(network.first[node], network.first[node + 1]):
            arc = network.arcs[index]
            head = network.head[arc]
            if network.residual_s[arc] > _SLACK_S and network.came_by[head] < 0 and network.room_s[head] > 0:
                network.came_by[head] = arc
                network.queue[reached] = head
                reached += 1
                if head == sink:
                    return reached
    return reached


@kernel
def _push(network: _Network, source: int, most_s: float, touched: int) -> tuple[float, int]:
    """Send what the path found can take, and note its arcs so that this can be undone."""
    amount_s, node = most_s, len(network.came_by) - 1
    while node != source:
        amount_s = min(amount_s, network.residual_s[network.came_by[node]])
        node = network.head[network.came_by[node] ^ 1]
    node = len(network.came_by) - 1
    while node != source:
        arc = network.came_by[node]
        network.residual_s[arc] -= amount_s
        network.residual_s[arc ^ 1] += amount_s
        if np.isnan(network.pushed_s[arc // 2]):
            network.pushed_s[arc // 2], network.touched[touched] = 0.0, arc // 2
            touched += 1
        network.pushed_s[arc // 2] += -amount_s if arc & 1 else amount_s
        node = network.head[arc ^ 1]
    return amount_s, touched
