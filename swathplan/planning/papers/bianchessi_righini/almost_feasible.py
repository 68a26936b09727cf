"""Plans that keep the nominal profiles in a train of orbits only, with peak orbits added afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.papers.bianchessi_righini.labelling import Labeller
from swathplan.planning.papers.bianchessi_righini.resources import nominal_resources
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.graph import Graph, can_follow
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices


class AlmostFeasible(NamedTuple):
    """Windows, each of another request, and which of them lie in peak orbits."""

    windows: Indices
    peak: NDArray[np.bool_]


class AlmostFeasiblePlanner:
    def __init__(self, model: Model, graph: Graph, trains: int, max_labels: int) -> None:
        self._windows, self._satellites = model.data.windows, model.data.satellites
        self._reward, request = model.instance.request_reward, self._windows["request"]
        self._labellers = [
            Labeller(graph, satellite, request, nominal_resources(model, satellite, trains), max_labels)
            for satellite in self._satellites
        ]

    def plan(self, rng: np.random.Generator, stop: Stop) -> AlmostFeasible:
        """The satellites choose in a random order, each from the images that are left."""
        request, left = self._windows["request"], self._reward.copy()
        taken, peak = np.zeros((2, len(request)), bool)
        order = rng.permutation(len(self._satellites))
        for satellite in order:
            if path := self._labellers[satellite].elementary_path(left[request], stop):
                taken[path.windows], left[request[path.windows]] = True, 0.0
        for satellite in self._satellites[order]:
            own = slice(satellite["first_window"], satellite["end_window"])
            _add_peak_orbits(satellite, self._windows[own], taken[own], peak[own], left, stop)
        return AlmostFeasible(np.flatnonzero(taken), peak[taken])


def _add_peak_orbits(
    satellite: Row,
    windows: Rows,
    taken: NDArray[np.bool_],
    peak: NDArray[np.bool_],
    left: NDArray[np.float64],
    stop: Stop,
) -> None:
    """One at a time, make a peak orbit of the orbit that gains most by it."""
    orbits = list(range(satellite["orbits"]))
    for _ in range(min(satellite["peak_orbits"], len(orbits))):
        if stop.remaining_s() == 0:
            return
        extras = {orbit: _extra_windows(satellite, windows, taken, left, orbit) for orbit in orbits}
        best = max(orbits, key=lambda orbit: windows["reward"][extras[orbit]].sum())
        orbits.remove(best)
        taken[extras[best]], left[windows["request"][extras[best]]] = True, 0.0
        peak |= windows["orbit"] == best


def _extra_windows(
    satellite: Row, windows: Rows, taken: NDArray[np.bool_], left: NDArray[np.float64], orbit: int
) -> list[int]:
    """In time order, the orbit's windows of images still wanted that fit the path and the peak profile."""
    path, inside = np.flatnonzero(taken), windows["orbit"] == orbit
    room_s = satellite["imaging_s"] - windows["duration_s"][taken & inside].sum()
    extras: list[int] = []
    for index in np.flatnonzero(inside & (left[windows["request"]] > 0)):
        window, place = windows[index], np.searchsorted(path, index)
        if (
            window["duration_s"] <= room_s
            and window["request"] not in windows["request"][extras]
            and (place == 0 or can_follow(satellite, windows[path[place - 1]], window))
            and (place == len(path) or can_follow(satellite, window, windows[path[place]]))
        ):
            path, room_s = np.insert(path, place, index), room_s - window["duration_s"]
            extras.append(int(index))
    return extras
