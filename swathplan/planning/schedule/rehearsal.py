"""Runs the agile search on a toy, so that a second process can fill Numba's cache during a first run.

It leaves out the geometry, the antennas and the greedy plan, which that run compiles in the meantime.
"""

import os

import numpy as np

from swathplan.planning.resources.model import Platform
from swathplan.planning.schedule.annealing.annealer import Annealer
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.instance import ScheduleInstance, Windows
from swathplan.planning.schedule.relaxation.paths import begin_sweep, build_graph, sweep
from swathplan.planning.schedule.solutions import incumbent_for, to_solution
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop


def rehearse() -> None:
    windows = Windows.of(request=[0, 1], duration_s=1.0, starts=3)
    model = prepare(ScheduleInstance(1.0, 10.0, np.ones(2), windows, (Platform(),)))
    incumbent = incumbent_for(model, Stop(iterations=1))
    incumbent.update(next(Annealer(model, incumbent, generator(0)).work()))
    graph = build_graph(model.data, 100)
    begin_sweep(graph, model.rewards.standalone)
    sweep(model.data, graph, 100)
    to_solution(model, incumbent.best, incumbent.bound)


if __name__ == "__main__":
    from swathplan.runtime.garbage import collect_rarely

    collect_rarely()
    if hasattr(os, "nice"):  # The run's own search comes first.
        os.nice(10)
    rehearse()
