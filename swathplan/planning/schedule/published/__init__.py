"""The methods of He et al. and Chen et al., by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.schedule.instance import ScheduleSolution
from swathplan.planning.schedule.published.alns.search import solve as solve_alns
from swathplan.planning.schedule.published.elsh.search import solve as solve_elsh
from swathplan.planning.schedule.published.mip.solving import solve, solve_chen, solve_he

PUBLISHED: dict[str, Callable[..., ScheduleSolution]] = {
    "alns": solve_alns,
    "elsh": solve_elsh,
    "mip": solve,
    "mip-he": solve_he,
    "mip-chen": solve_chen,
}
