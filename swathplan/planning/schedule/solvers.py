"""The solvers of schedule instances, by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.papers import integer_models
from swathplan.planning.papers.bianchessi_righini.methods import guided_greedy, lagrangean
from swathplan.planning.papers.chen import elsh
from swathplan.planning.papers.he import alns
from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.instance import ScheduleSolution
from swathplan.planning.schedule.solve import solve

SOLVERS: dict[str, Callable[..., ScheduleSolution]] = {
    "default": solve,
    "greedy": greedy.solve,
    "lagrangean": lagrangean,
    "guided-greedy": guided_greedy,
    "alns": alns.solve,
    "elsh": elsh.solve,
    "mip": integer_models.solve,
    "mip-he": integer_models.solve_he,
    "mip-chen": integer_models.solve_chen,
}
