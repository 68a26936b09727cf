"""The Lagrangean dual: prices on taking an image twice, moved by subgradient steps."""

import math
from collections.abc import Iterator

import numpy as np

from swathplan.planning.papers.bianchessi_righini.labelling import Labeller
from swathplan.planning.papers.bianchessi_righini.resources import relaxed_resources
from swathplan.planning.papers.subgradient import Subgradient
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.graph import Graph
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices

PATIENCE = 8


def relaxed_plans(
    model: Model,
    graph: Graph,
    incumbent: Incumbent[Snapshot],
    stop: Stop,
    relaxation: int,
    trains: int,
    max_labels: int,
) -> Iterator[Indices]:
    """The windows of each step's paths. Its bound goes to the incumbent, whose value sets the pace."""
    windows, reward = model.data.windows, model.instance.request_reward
    request = windows["request"]
    labellers = [
        Labeller(
            graph, satellite, request, relaxed_resources(model, satellite, relaxation, trains), max_labels
        )
        for satellite in model.data.satellites
    ]
    repeated = np.diff(model.data.request_start) > 1
    descent = Subgradient(reward * repeated / 2, reward * repeated, PATIENCE)
    steps = 0
    while not (incumbent.closed or descent.converged or stop.reached(steps)):
        profit = (reward - descent.multipliers)[request]
        paths = [path for labeller in labellers if (path := labeller.relaxed_path(profit, stop))]
        if len(paths) < len(labellers):
            return
        bound = math.fsum([*descent.multipliers, *(path.value for path in paths)]) * (1 + 1e-10)
        incumbent.prove(bound)
        taken = np.concatenate([path.windows for path in paths])
        yield taken
        times_taken = np.bincount(request[taken], minlength=len(reward)).astype(float)
        descent.step(bound, 1 - times_taken, incumbent.best.objective)
        steps += 1
