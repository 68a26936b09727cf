"""Each satellite's most profitable path over (window, start), with slews but with no other limit.

A path may wait, and may come back to a window by way of another. Every true sequence is such a path.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import Rows, record
from swathplan.planning.schedule.relaxation.earliest_starts import SLACK_S, soonest_start, turn_rates_deg_s
from swathplan.ranges import concatenated_ranges

_MOST_NODES = 3_000_000

_WORK_PER_NEW_ARC = 100
_NO_NODE = -1

# A window with the near ones, from `first_near` up to `end_near`, that it has arcs to. Any window
# from `end_near` on can follow it freely. `best` is its greatest path value so far, at `best_node`.
_PLACE = np.dtype(
    record(f8="turn_deg_s profit best", i8="window first_node first_arc first_near end_near best_node")
)
_NODE = np.dtype(record(f8="value", i4="place previous"))
_CURSOR = np.dtype(record(f8="free_value", i8="position released free_node work"))


class StartGraph(NamedTuple):
    """The satellites that are small enough, end to end, so that one path runs through them all."""

    places: Rows
    nodes: Rows  # a window and start, with the best value on arrival
    by_time: NDArray[np.int32]  # nodes by satellite and start time
    by_release: NDArray[np.int64]  # places by `end_near`
    arcs: NDArray[np.uint16]  # by node and near window: 1 + its soonest start, or 0 until needed
    cursor: Rows  # one record: how far a sweep has come


def build_graph(data: ScheduleArrays, most_arcs: int) -> StartGraph:
    parts, spare_nodes, placed = [np.zeros(0, _PLACE)], _MOST_NODES, 0
    for satellite in data.satellites:
        own = data.windows[satellite["first_window"] : satellite["end_window"]]
        nodes = own["starts"].sum()
        if nodes > spare_nodes or own["starts"].max(initial=0) >= np.iinfo(np.uint16).max:
            continue
        places = _places(own, satellite, placed)
        arcs = own["starts"] @ (places["end_near"] - places["first_near"])
        if arcs <= most_arcs:
            parts.append(places)
            most_arcs, spare_nodes, placed = most_arcs - arcs, spare_nodes - nodes, placed + len(own)
    return _graph(data, np.concatenate(parts))


def _places(own: Rows, satellite: Rows, placed: int) -> Rows:
    places = np.zeros(len(own), _PLACE)
    places["window"] = satellite["first_window"] + np.arange(len(own))
    ready_s = own["first_s"] + own["duration_s"] - SLACK_S
    release_s = own["last_s"] + own["duration_s"] + satellite["longest_s"]
    places["end_near"] = placed + np.searchsorted(own["first_s"], release_s, "right")
    first_near = placed + np.searchsorted(np.maximum.accumulate(own["last_s"]), ready_s)
    places["first_near"] = np.minimum(first_near, places["end_near"])
    return places


def _graph(data: ScheduleArrays, places: Rows) -> StartGraph:
    windows = data.windows[places["window"]]
    starts = windows["starts"].astype(np.int64)
    arcs = starts * (places["end_near"] - places["first_near"])
    places["first_node"], places["first_arc"] = np.cumsum(starts) - starts, np.cumsum(arcs) - arcs
    places["turn_deg_s"] = turn_rates_deg_s(data, places["window"])
    nodes = np.zeros(starts.sum(), _NODE)
    nodes["place"] = np.repeat(np.arange(len(places)), starts)
    start = concatenated_ranges(np.zeros_like(starts), starts)
    start_s = np.repeat(windows["first_s"], starts) + start * np.repeat(windows["step_s"], starts)
    by_time = np.lexsort((start_s, np.repeat(windows["satellite"], starts))).astype(np.int32)
    by_release = np.argsort(places["end_near"], kind="stable")
    return StartGraph(
        places, nodes, by_time, by_release, np.zeros(arcs.sum(), np.uint16), np.zeros(1, _CURSOR)
    )


def begin_sweep(graph: StartGraph, profit: NDArray[np.float64]) -> None:
    """Start a search for the best path under these profits, which are by window."""
    graph.places["profit"], graph.places["best"] = profit[graph.places["window"]], -np.inf
    graph.cursor[0] = (0.0, 0, 0, _NO_NODE, 0)


@kernel
def sweep(data: ScheduleArrays, graph: StartGraph, most_work: int) -> bool:
    """Go on through the nodes in time order. True once all are done; `free_value` is then the best."""
    cursor = graph.cursor[0]
    cursor.work = 0
    while cursor.position < len(graph.by_time):
        if cursor.work > most_work:
            return False
        index = graph.by_time[cursor.position]
        node = graph.nodes[index]
        place = graph.places[node.place]
        value, node.value = node.value, 0.0
        if index == place.first_node:
            _release(graph, as_int64(node.place))
            if value <= cursor.free_value:
                value, node.previous = cursor.free_value, cursor.free_node
        if value > place.best:
            place.best, place.best_node = value, index
            if value + place.profit > cursor.free_value:
                _extend(data, graph, as_int64(index), value + place.profit)
        cursor.position += 1
        cursor.work += 1
    _release(graph, len(graph.places))
    return True


@kernel
def count_visits(graph: StartGraph, visits: NDArray[np.float64]) -> None:
    """Add 1 for each time that the finished sweep's path takes a window."""
    index = graph.cursor[0].free_node
    while index != _NO_NODE:
        visits[graph.places[graph.nodes[index].place].window] += 1.0
        index = graph.nodes[index].previous


@kernel
def _release(graph: StartGraph, opening: int) -> None:
    """Let paths that this place and all later ones can follow freely compete for `free_value`."""
    cursor = graph.cursor[0]
    while cursor.released < len(graph.places):
        place = graph.places[graph.by_release[cursor.released]]
        if place.end_near > opening:
            break
        if place.best + place.profit > cursor.free_value:
            cursor.free_value, cursor.free_node = place.best + place.profit, place.best_node
        cursor.released += 1


@kernel
def _extend(data: ScheduleArrays, graph: StartGraph, index: int, value: float) -> None:
    origin = graph.nodes[index].place
    place = graph.places[origin]
    before, start = data.windows[place.window], index - place.first_node
    near = place.end_near - place.first_near
    arcs = graph.arcs[place.first_arc + start * near :]
    work = near
    for offset in range(near):
        target = graph.places[place.first_near + offset]
        if value <= target.best or place.first_near + offset == origin:
            continue
        after = data.windows[target.window]
        if arcs[offset] == 0:
            turn_deg_s = max(place.turn_deg_s, target.turn_deg_s)
            arcs[offset] = 1 + soonest_start(
                data.satellites[before.satellite], before, start, after, turn_deg_s
            )
            work += _WORK_PER_NEW_ARC
        if arcs[offset] <= after.starts:
            arrival = graph.nodes[target.first_node + as_int64(arcs[offset]) - 1]
            if value > arrival.value:
                arrival.value, arrival.previous = value, index
    graph.cursor[0].work += work
