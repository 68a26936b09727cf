"""Each satellite's acyclic graph of fixed opportunities, with only the arcs that others do not imply.

A path may pass a node without taking it. So of all the windows that can come before one, it needs
arcs only from those that none of the others can follow.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.schedule.transitions import TOLERANCE_S, setup_s
from swathplan.planning.search.stopping import Stop

MAX_ARCS = 20_000_000
TESTS_PER_POLL = 5_000_000


class Graph(NamedTuple):
    """The nodes are the model's windows, then a sink for each satellite.

    Node j has arcs from `tail[first_arc[j]:first_arc[j + 1]]`. With none, it follows the source.
    """

    first_arc: NDArray[np.int64]
    tail: NDArray[np.int32]


def build_graph(windows: Rows, satellites: Rows, stop: Stop) -> Graph | None:
    """None if time runs out or the arcs are too many. Of a slew it knows only the shortest time."""
    nodes = len(windows) + len(satellites)
    latest_end_s = windows["first_s"] + windows["duration_s"]
    for satellite in satellites:
        own = latest_end_s[satellite["first_window"] : satellite["end_window"]]
        np.maximum.accumulate(own, out=own)
    graph, done = Graph(np.zeros(nodes + 1, np.int64), np.zeros(0, np.int32)), 0
    while done < nodes:
        arcs = graph.first_arc[done]
        if arcs > MAX_ARCS or stop.remaining_s() == 0:
            return None
        if len(graph.tail) < arcs + nodes:
            graph = graph._replace(tail=np.resize(graph.tail, 2 * arcs + 8 * nodes))
        done = _add_arcs(windows, satellites, latest_end_s, graph, done)
    return graph._replace(tail=graph.tail[: graph.first_arc[-1]].copy())


@kernel
def can_follow(satellite: Row, before: Row, after: Row) -> bool:
    needed_s = max(setup_s(satellite, before, after), satellite.shortest_s)
    return before.first_s + before.duration_s + needed_s <= after.first_s + 2 * TOLERANCE_S


@kernel
def _add_arcs(
    windows: Rows, satellites: Rows, latest_end_s: NDArray[np.float64], graph: Graph, node: int
) -> int:
    """Add the arcs into nodes from this one on, while there is room. Return the next node."""
    tests, nodes = 0, len(graph.first_arc) - 1
    while node < nodes and tests < TESTS_PER_POLL and graph.first_arc[node] + nodes <= len(graph.tail):
        is_sink = node >= len(windows)
        satellite = satellites[node - len(windows) if is_sink else windows[node].satellite]
        first = end = graph.first_arc[node]
        for before in range((satellite.end_window if is_sink else node) - 1, satellite.first_window - 1, -1):
            if (
                end > first
                and latest_end_s[before] + satellite.longest_s <= windows[graph.tail[first]].first_s
            ):
                break
            needed = is_sink or can_follow(satellite, windows[before], windows[node])
            arc = first
            while needed and arc < end:
                needed = not can_follow(satellite, windows[before], windows[graph.tail[arc]])
                arc += 1
            tests += 1 + arc - first
            if needed:
                graph.tail[end] = before
                end += 1
        node += 1
        graph.first_arc[node] = end
    return node
