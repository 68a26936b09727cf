"""The solvers of schedule instances, by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.lagrangean.solvers import guided_greedy, lagrangean
from swathplan.planning.stopping import Stop

Solver = Callable[[ScheduleInstance, Stop, int], ScheduleSolution]

SOLVERS: dict[str, Solver] = {
    "default": greedy.solve,
    "greedy": greedy.solve,
    "lagrangean": lagrangean,
    "guided-greedy": guided_greedy,
}
