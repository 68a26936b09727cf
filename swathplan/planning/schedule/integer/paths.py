"""Chen et al.'s sequencing: each satellite follows one path, leaving each window at one of its points.

Their variable z(i, j, k) is an arc from point k of window i to window j. Here it lands on the first
start of j that the slew allows, and waiting arcs lead on to the later ones, so no big-M row is needed.
An arc to a distant window passes along a chain of idle nodes that all such arcs share.
"""

import numpy as np
from numpy.typing import ArrayLike

from swathplan.planning.program import Program
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.integer.choices import (
    Choices,
    Followers,
    Indices,
    followers,
    openers,
)
from swathplan.planning.search.stopping import Stop


def add_paths(program: Program, data: ScheduleArrays, choices: Choices, stop: Stop) -> None:
    """Make the points taken a path whose every transition fits."""
    network = _Network(choices)
    for after, allowed in openers(choices, data):
        network.join(np.array([network.source]), after, allowed)
    for before, after, allowed, _ in followers(choices, stop):
        network.join(network.done[choices.points(before)], after, allowed)
    network.add_to(program)


class _Network:
    """Each point has three nodes: waiting for it, ready to start it, and done with it."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        points, windows = len(choices.taken), choices.windows
        self.waiting, self.ready, self.done = np.arange(3 * points).reshape(3, points)
        idle = 3 * points + np.arange(len(windows) + 1)
        self.sink, self.source = idle[-1], idle[-1] + 1
        self.arcs: list[Indices] = []
        waits = np.flatnonzero(choices.start > 0)
        self._add_arcs(self.waiting[waits - 1], self.waiting[waits])
        self._add_arcs(self.waiting, self.ready)
        self._add_arcs(idle[:-1], idle[1:])
        self._add_arcs(idle[:-1], self.waiting[choices.first_point[:-1]])
        longest_s = choices.satellite["longest_s"]
        free_s = windows["last_s"] + windows["duration_s"] + longest_s
        self._add_arcs(self.done, idle[np.searchsorted(windows["first_s"], free_s)][choices.window])
        self._add_arcs(self.source, idle[np.searchsorted(windows["first_s"], longest_s)])

    def join(self, tails: Indices, after: int, allowed: Followers) -> None:
        """Add the arcs from these nodes, one for each row of `allowed`, to a window."""
        points = self.choices.points(after)
        lands = allowed.safe < len(points)
        self._add_arcs(tails[lands], self.waiting[points[allowed.safe[lands]]])
        tail, start = allowed.strays()
        self._add_arcs(tails[tail], self.ready[points[start]])

    def add_to(self, program: Program) -> None:
        """The flow needs no integer variables: whole points leave it only one order to pass them in."""
        tail, head = np.concatenate(self.arcs, axis=1)
        flow, taken = program.add_variables(len(tail)), self.choices.taken
        supply = np.zeros(self.source + 1)
        supply[[self.source, self.sink]] = 1, -1
        terms = (tail, flow, 1), (head, flow, -1), (self.ready, taken, 1), (self.done, taken, -1)
        program.add_rows(len(supply), *terms, lower=supply, upper=supply)

    def _add_arcs(self, tail: ArrayLike, head: ArrayLike) -> None:
        self.arcs.append(np.reshape([tail, head], (2, -1)))
