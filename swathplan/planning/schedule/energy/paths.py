"""A satellite's most profitable path over (window, start), where each slew pays for its time.

A slew's angle matters however long the pause before it, so any start may follow any earlier one, and no arcs
are stored. Starts are grouped in blocks, and a block whose best value cannot make up for its distance is
passed over. A path may come back to a window by way of another. Every true sequence is such a path.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.schedule.arrays import INERTIAL_SLEW, ScheduleArrays
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.relaxation.earliest_starts import SLACK_S
from swathplan.planning.schedule.transitions import (
    Aim,
    aim_at,
    angle_between_deg,
    first_start,
    least_slew_s,
    setup_s,
    slew_s,
    start_time_s,
)
from swathplan.ranges import Indices, expand

_MOST_STARTS = 8  # of a block
_NONE = -1

_AIMS = [("arriving", "f8", 3), ("leaving", "f8", 3)]
# `slew_s` is that of the best path to the node, and `opening_s` that from nadir.
NODE = np.dtype([*record(f8="start_s end_s value slew_s opening_s", i8="window start previous"), *_AIMS])
# The aims are the middle node's, and the radii reach all others. `so_far` is the best of any block yet.
BLOCK = np.dtype(
    [*record(f8="arriving_deg leaving_deg best so_far profit price", i8="window first end"), *_AIMS]
)


class Graph(NamedTuple):
    """Blocks in order of time. Each has the nodes from `first` up to `end`."""

    nodes: Rows
    blocks: Rows


def graph_of(data: ScheduleArrays, satellite: Row) -> Graph:
    """A block is shorter than the time from one start to the next, so what can lead to it comes before."""
    window = np.arange(satellite["first_window"], satellite["end_window"])
    own = data.windows[window]
    apart_s = own["duration_s"].min() + satellite["shortest_s"] - 2 * SLACK_S
    size = int(np.clip(apart_s // own["step_s"][0], 1, _MOST_STARTS))
    row, start = expand(np.zeros(len(own)), own["starts"])
    nodes = np.zeros(len(row), NODE)
    nodes["window"], nodes["start"] = window[row], start
    first = np.flatnonzero(start % size == 0)
    order = np.argsort((own["first_s"][row] + start * own["step_s"][row])[first], kind="stable")
    blocks = np.zeros(len(first), BLOCK)
    blocks["first"], blocks["end"] = first[order], np.append(first[1:], len(nodes))[order]
    blocks["window"] = nodes["window"][blocks["first"]]
    _aim(satellite, data.windows, data.nadir, nodes, blocks)
    return Graph(nodes, blocks)


def best_path(nodes: Rows) -> tuple[Indices, float]:
    """The nodes of the best path that the finished sweep found, in order, and its value."""
    node, path = int(nodes["value"].argmax()), []
    value = float(nodes["value"][node])
    while node != _NONE and value > 0:
        path.append(node)
        node = nodes["previous"][node]
    return np.array(path[::-1], np.int64), max(value, 0.0)


@kernel
def _aim(satellite: Row, windows: Rows, nadir: NDArray[np.float64], nodes: Rows, blocks: Rows) -> None:
    for node in nodes:
        window = windows[node.window]
        node.start_s = start_time_s(window, node.start)
        node.end_s = node.start_s + window.duration_s
        node.arriving[0], node.arriving[1], node.arriving[2] = aim_at(satellite, window, node.start_s)
        node.leaving[0], node.leaving[1], node.leaving[2] = aim_at(satellite, window, node.end_s)
        opening = first_start(satellite, nadir, window, node.start)
        node.opening_s = opening.slew_s if opening.start == node.start else np.inf
    for block in blocks:
        middle = nodes[(block.first + block.end) // 2]
        for axis in range(3):
            block.arriving[axis], block.leaving[axis] = middle.arriving[axis], middle.leaving[axis]
        for node in nodes[block.first : block.end]:
            block.arriving_deg = max(
                block.arriving_deg, _apart_deg(satellite, node.arriving, middle.arriving)
            )
            block.leaving_deg = max(block.leaving_deg, _apart_deg(satellite, node.leaving, middle.leaving))


@kernel
def sweep(satellite: Row, windows: Rows, nodes: Rows, blocks: Rows, first: int, end: int) -> None:
    """Value the nodes of these blocks. An acquisition earns its block's `profit`, less `price` a second."""
    for index in range(first, end):
        block = blocks[index]
        own, least = nodes[block.first : block.end], np.inf
        for node in own:
            node.previous, node.slew_s = _NONE, node.opening_s
            node.value = -block.price * node.opening_s if node.opening_s < np.inf else -np.inf
            least = min(least, node.value)
        latest_s, sure_cost = own[-1].start_s + SLACK_S, block.price * satellite.shortest_s
        for earlier in range(index - 1, -1, -1):
            other = blocks[earlier]
            if other.so_far - sure_cost <= least:
                break
            if other.best - sure_cost <= least or other.window == block.window:
                continue
            apart_deg = _apart_deg(satellite, other.leaving, block.arriving)
            least_s = least_slew_s(satellite, apart_deg - other.leaving_deg - block.arriving_deg)
            if other.best - block.price * least_s > least and nodes[other.first].end_s + least_s <= latest_s:
                least = _follow(satellite, windows, nodes, other, block)
        block.best = -np.inf
        for node in own:
            node.value += block.profit
            block.best = max(block.best, node.value)
        block.so_far = max(block.best, blocks[index - 1].so_far) if index else block.best


@kernel
def _follow(satellite: Row, windows: Rows, nodes: Rows, other: Row, block: Row) -> float:
    """Let a block's nodes follow those of another. Returns the least of their values."""
    least, set_up_s = np.inf, setup_s(satellite, windows[other.window], windows[block.window])
    for node in nodes[block.first : block.end]:
        least_s = least_slew_s(
            satellite, _apart_deg(satellite, other.leaving, node.arriving) - other.leaving_deg
        )
        if other.best - block.price * least_s > node.value:
            for index in range(other.first, other.end):
                before = nodes[index]
                gap_s = node.start_s - before.end_s + SLACK_S
                if gap_s < least_s:
                    break
                if before.value - block.price * least_s <= node.value:
                    continue
                angle_deg = angle_between_deg(satellite, _tuple(before.leaving), _tuple(node.arriving))
                needed_s = max(slew_s(satellite, angle_deg), set_up_s)
                if needed_s <= gap_s and before.value - block.price * needed_s > node.value:
                    node.value, node.previous = before.value - block.price * needed_s, as_int64(index)
                    node.slew_s = needed_s
        least = min(least, node.value)
    return least


@kernel
def _apart_deg(satellite: Row, one: NDArray[np.float64], other: NDArray[np.float64]) -> float:
    """A distance that is never more than the slew's angle."""
    x, y, z = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return np.degrees(np.sqrt(x * x + y * y + z * z)) if satellite.slew == INERTIAL_SLEW else abs(x) + abs(y)


@kernel
def _tuple(aim: NDArray[np.float64]) -> Aim:
    return aim[0], aim[1], aim[2]
