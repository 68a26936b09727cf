"""Every coverage solver, by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.coverage.default.solve import solve
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.published import PUBLISHED
from swathplan.planning.stopping import Stop

Solver = Callable[[CoverageInstance, Stop, int], CoverageSolution]

SOLVERS: dict[str, Solver] = {"default": solve, **PUBLISHED}
