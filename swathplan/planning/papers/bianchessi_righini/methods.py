"""The paper's two solvers. Their plans come from greedy, which honours every rule of the instance."""

import numpy as np

from swathplan.errors import InputError
from swathplan.planning.papers.bianchessi_righini.almost_feasible import AlmostFeasiblePlanner
from swathplan.planning.papers.bianchessi_righini.ascent import relaxed_plans
from swathplan.planning.papers.refusals import check_options
from swathplan.planning.schedule.arrays import Model, prepare
from swathplan.planning.schedule.fixed.graph import build_graph
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.solutions import Snapshot, incumbent_for, to_solution
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices

MAX_TRAINS = 16
GUIDE_LABELS = 64


def lagrangean(
    instance: ScheduleInstance,
    stop: Stop,
    seed: int,
    *,
    relaxation: int = 3,
    trains: int = 1,
    max_labels: int = 256,
) -> ScheduleSolution:
    """One of the four relaxations' bound, with a plan from each step's paths. A step is an iteration."""
    check_options("lagrangean", 1, 4, relaxation=relaxation)
    check_options("lagrangean", 1, MAX_TRAINS, trains=trains)
    check_options("lagrangean", 1, 10**6, max_labels=max_labels)
    model = _prepare(instance, "lagrangean")
    incumbent = incumbent_for(model, stop)
    incumbent.offer(greedy_plan(model, stop))
    if graph := build_graph(model.data.windows, model.data.satellites, stop):
        for taken in relaxed_plans(model, graph, incumbent, stop, relaxation, trains, max_labels):
            incumbent.offer(_guided(model, taken, stop))
    return to_solution(model, incumbent.best, incumbent.bound)


def guided_greedy(
    instance: ScheduleInstance, stop: Stop, seed: int, *, trains: int = 1, rounds: int = 1, fill: bool = True
) -> ScheduleSolution:
    """Greedy on the windows of an almost feasible plan and then, with `fill`, on all the others.

    Each round, which is an iteration, draws a new order of the satellites. The bound is the simplest one.
    """
    check_options("guided-greedy", 1, MAX_TRAINS, trains=trains)
    check_options("guided-greedy", 1, 10**9, rounds=rounds)
    model = _prepare(instance, "guided-greedy")
    incumbent, rng = incumbent_for(model, stop), generator(seed)
    graph = build_graph(model.data.windows, model.data.satellites, stop)
    if graph is None:
        incumbent.offer(greedy_plan(model, stop))
        return to_solution(model, incumbent.best, incumbent.bound)
    planner = AlmostFeasiblePlanner(model, graph, trains, GUIDE_LABELS)
    for done in range(1, rounds + 1):
        windows, peak = planner.plan(rng, stop)
        incumbent.offer(_guided(model, windows[peak], stop, windows[~peak], fill))
        if incumbent.closed or stop.reached(done):
            break
    return to_solution(model, incumbent.best, incumbent.bound)


def _guided(
    model: Model, first: Indices, stop: Stop, second: Indices | None = None, fill: bool = True
) -> Snapshot:
    """Greedy tries these windows before any others, and within each group by reward and then by time."""
    windows = model.data.windows
    group = np.full(len(windows), 2)
    group[first] = 0
    if second is not None:
        group[second] = 1
    order = np.lexsort((windows["first_s"], -windows["reward"], group))
    return greedy_plan(model, stop, order if fill else order[group[order] < 2])


def _prepare(instance: ScheduleInstance, solver: str) -> Model:
    if (instance.windows.starts > 1).any():
        raise InputError(
            f"The solver {solver} cannot honour windows with a choice of start: it needs fixed "
            "opportunities, as a radar with modes has. Use the solver default."
        )
    return prepare(instance)
