"""Every coverage solver, by the name that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.coverage.default.solve import solve
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.stopping import Stop

Solver = Callable[[CoverageInstance, Stop, int], CoverageSolution]

SOLVERS: dict[str, Solver] = {"default": solve}
