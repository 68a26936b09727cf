"""The worker that bounds a schedule, by prices on every rule but the slews, which longest paths keep.

For any prices that are not negative, the priced limits plus the most that paths can earn net of
prices is at least the optimum. A linear program finds first prices; the volume method moves them on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.bounds.volume import VolumeMethod, rows_over_options
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.groups import over_group
from swathplan.planning.schedule.relaxation.paths import (
    StartGraph,
    begin_sweep,
    build_graph,
    count_visits,
    sweep,
)
from swathplan.planning.schedule.relaxation.rows import linear_program
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.ranges import Floats

_ARCS_A_TICK = 750_000
_MOST_LINEAR_STEPS = 2000
_LINEAR_TOLERANCE = 3e-4
_ROUNDS_PER_GUIDE = 50
_UNLIMITED = 0.99  # of the reward in view


class WindowGuide(NamedTuple):
    """What the relaxations say of each window."""

    cost: Floats  # the price of the limits that it uses, its request apart
    usage: Floats  # in the linear program's solution
    promising: NDArray[np.bool_]


def price(incumbent: Incumbent[Snapshot], model: Model, most_arcs: int) -> Worker:
    """Ends once the prices have converged."""
    graph = build_graph(model.data, most_arcs)
    on_paths = np.zeros(len(model.data.windows), bool)
    on_paths[graph.places["window"]] = True
    linear = PrimalDual(model.rewards, linear_program(model, on_paths))
    for settled in linear.descend():
        yield Update(bound=linear.bound)
        if linear.steps >= _MOST_LINEAR_STEPS or (
            settled and linear.bound_error <= _LINEAR_TOLERANCE * linear.bound
        ):
            break

    reward = model.rewards.standalone
    rows = rows_over_options(linear)
    if linear.bound >= _UNLIMITED * model.rewards.in_view():
        # Then shared elements are paid nothing, and no path is better than another to learn from.
        rows.price[len(model.instance.request_reward) : len(model.rewards.reward)] = 0.0
    volume = VolumeMethod(reward, rows)
    guide = WindowGuide(_cost(model, volume), linear.fraction, volume.profit > -0.15 * reward.mean())
    yield Update(guide=guide)
    if on_paths.any():
        yield from _price_paths(incumbent, model, graph, volume, guide, linear.bound, ~on_paths)


def _cost(model: Model, volume: VolumeMethod) -> Floats:
    """The members of a group share theirs evenly, as the rows that tie them only move it among them."""
    windows, cost = model.data.windows, volume.cost(len(model.rewards.reward))
    return over_group(windows, cost) / over_group(windows, np.ones(len(cost)))


def _price_paths(
    incumbent: Incumbent[Snapshot],
    model: Model,
    graph: StartGraph,
    volume: VolumeMethod,
    guide: WindowGuide,
    linear_bound: float,
    off_paths: NDArray[np.bool_],
) -> Worker:
    work = 0
    while not volume.converged:
        begin_sweep(graph, volume.profit)
        while not sweep(model.data, graph, max(0, _ARCS_A_TICK - work)):
            work = 0
            yield Update(bound=volume.bound, guide=guide)
        taken = 1.0 * (off_paths & (volume.profit > 0.0))
        earned = graph.cursor["free_value"][0] + np.sum(taken * volume.profit)
        count_visits(graph, taken)
        volume.learn(earned, taken, incumbent.best.objective)
        # Unless they lower the bound, slews tell little that the linear program did not.
        if volume.rounds % _ROUNDS_PER_GUIDE == 0 and volume.bound < 0.995 * linear_bound:
            guide = guide._replace(cost=_cost(model, volume), promising=volume.usage > 0.02)
        work += int(graph.cursor["work"][0]) + 30_000 + 2 * volume.entries
        if work >= _ARCS_A_TICK or volume.converged:
            work = 0
            yield Update(bound=volume.bound, guide=guide)
