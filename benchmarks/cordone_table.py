"""Table 1 of Cordone and Dissegna, on a regenerated family: the Lagrangean method beside VLNS."""

import argparse

import numpy as np

from benchmarks.harness import print_table
from swathplan.planning.coverage.families import CORDONE_SIZES, cordone, cordone_cases
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

# By n, in percent of the best known value: the Lagrangean heuristic, the Lagrangean bound, and VLNS.
PAPER = {
    10: (6.10, 0.08, 1.77),
    20: (3.32, 0.59, 1.00),
    30: (2.38, 0.53, 0.90),
    40: (1.96, 0.53, 1.00),
    50: (1.84, 0.50, 1.12),
    60: (1.71, 0.48, 1.21),
    70: (1.65, 0.42, 1.07),
    80: (1.64, 0.43, 1.14),
    90: (1.56, 0.42, 1.21),
    100: (1.48, 0.39, 1.26),
    200: (1.46, 0.34, 1.37),
    300: (1.44, 0.33, 1.41),
    400: (1.46, 0.33, 1.43),
    500: (1.43, 0.32, 1.41),
}
HEADER = (
    "n",
    "instances",
    "Lagrangean plan (paper)",
    "Lagrangean bound (paper)",
    "seconds",
    "VLNS (paper)",
    "seconds",
    "knapsack start",
    "default",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", choices=CORDONE_SIZES, default=CORDONE_SIZES)
    parser.add_argument("--every", type=int, default=1, help="take every k-th of a size's 24 instances")
    arguments = parser.parse_args()
    measure(cordone(10))  # compiles
    print_table(HEADER, (row(n, arguments.every) for n in arguments.sizes))


def row(n: int, every: int) -> tuple[object, ...]:
    cases = cordone_cases([n])[::every]
    plan, bound, seconds, vlns, vlns_s, start, default = np.mean(
        [measure(cordone(*c)) for c in cases], axis=0
    )
    beside = [
        f"{ours:.2f}% ({theirs:.2f}%)" for ours, theirs in zip((plan, bound, vlns), PAPER[n], strict=True)
    ]
    return (
        n,
        len(cases),
        *beside[:2],
        f"{seconds:.2f}",
        beside[2],
        f"{vlns_s:.2f}",
        f"{start:.2f}%",
        f"{default:.2f}%",
    )


def measure(instance: CoverageInstance) -> tuple[float, ...]:
    """As in the paper, the others get the time that 1,000 subgradient updates took."""
    stop = Stop(iterations=1000, threads=1)
    lagrangean = SOLVERS["lagrangean"](instance, stop, 0)
    seconds = stop.elapsed_s()
    stop = Stop(seconds, threads=1)
    vlns = SOLVERS["vlns"](instance, stop, 0)
    vlns_s = stop.elapsed_s()
    start, default = (
        SOLVERS[name](instance, Stop(seconds, threads=1), 0) for name in ("knapsack", "default")
    )
    best = max(solution.objective for solution in (lagrangean, vlns, start, default))
    values = (lagrangean.objective, lagrangean.bound, vlns.objective, start.objective, default.objective)
    gaps = [100 * abs(value - best) / best for value in values]
    return *gaps[:2], seconds, gaps[2], vlns_s, *gaps[3:]


if __name__ == "__main__":
    main()
