"""The methods of Knight and Smith (2004) and of Cordone and Dissegna, by the names that `--solver` takes."""

from collections.abc import Callable

from swathplan.planning.coverage.instance import CoverageSolution
from swathplan.planning.coverage.published import branch_and_bound, greedy, knapsack, lagrangean, mip, vlns

PUBLISHED: dict[str, Callable[..., CoverageSolution]] = {
    "greedy": greedy.solve,
    "knapsack": knapsack.solve,
    "knapsack-ascending": knapsack.solve_ascending,
    "knapsack-descending": knapsack.solve_descending,
    "vlns": vlns.solve,
    "lagrangean": lagrangean.solve,
    "branch-and-bound": branch_and_bound.solve,
    "mip": mip.solve,
}
