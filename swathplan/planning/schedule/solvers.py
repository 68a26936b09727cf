"""The solvers of schedule instances, by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.default.solve import solve as solve_default
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.lagrangean.solvers import guided_greedy, lagrangean
from swathplan.planning.schedule.published import PUBLISHED
from swathplan.planning.stopping import Stop

Solver = Callable[[ScheduleInstance, Stop, int], ScheduleSolution]

SOLVERS: dict[str, Solver] = {
    "default": solve_default,
    "greedy": greedy.solve,
    "lagrangean": lagrangean,
    "guided-greedy": guided_greedy,
    **PUBLISHED,
}
