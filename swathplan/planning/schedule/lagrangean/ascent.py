"""The Lagrangean dual: prices on taking an image twice, moved by subgradient steps."""

import math
from collections.abc import Iterator

import numpy as np

from swathplan.planning.resources.phases import Indices
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.lagrangean.graph import Graph
from swathplan.planning.schedule.lagrangean.labelling import Labeller
from swathplan.planning.schedule.lagrangean.record import Record
from swathplan.planning.schedule.lagrangean.resources import relaxed_resources
from swathplan.planning.stopping import Stop
from swathplan.planning.subgradient import Subgradient

PATIENCE = 8


def relaxed_plans(
    model: Model, graph: Graph, record: Record, stop: Stop, relaxation: int, trains: int, max_labels: int
) -> Iterator[Indices]:
    """The windows of each step's paths. Each step's bound goes to `record`, whose best plan sets the pace."""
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
    while not (record.closed or descent.converged or stop.reached(steps)):
        profit = (reward - descent.multipliers)[request]
        paths = [path for labeller in labellers if (path := labeller.relaxed_path(profit, stop))]
        if len(paths) < len(labellers):
            return
        bound = math.fsum([*descent.multipliers, *(path.value for path in paths)]) * (1 + 1e-10)
        record.prove(bound)
        taken = np.concatenate([path.windows for path in paths])
        yield taken
        times_taken = np.bincount(request[taken], minlength=len(reward)).astype(float)
        descent.step(bound, 1 - times_taken, record.best.objective)
        steps += 1
