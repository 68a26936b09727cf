"""Radar constellations: the default solver beside Bianchessi and Righini's methods, and real instances."""

import argparse

from benchmarks.harness import print_table, reference
from benchmarks.sar_reference import PUBLISHED_OPTIMA, read_real_instance
from swathplan.pipelines.build.schedule.families import sar
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

RELAXATIONS = (1, 2, 3, 4)
FAMILY_HEADER = (
    "case",
    "images",
    "windows",
    "greedy",
    "guided, its own windows",
    "guided, then filled",
    "Lagrangean plan",
    *(f"bound {relaxation}" for relaxation in RELAXATIONS),
    "default",
    "its bound",
    "gap (target 3%)",
)
REAL_HEADER = ("instance", "windows", "optimum", "greedy", "default", "its bound", "seconds (target 10)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, nargs="*", choices=range(1, 6), default=range(1, 6))
    parser.add_argument("--real", nargs="*", choices=PUBLISHED_OPTIMA, default=PUBLISHED_OPTIMA)
    parser.add_argument("--seconds", type=float, default=30, help="for the default solver on the family")
    parser.add_argument("--bound-seconds", type=float, default=30, help="for each of the paper's bounds")
    parser.add_argument("--trains", type=int, default=1, help="trains of orbits in the paper's methods")
    arguments = parser.parse_args()
    warm_up = sar(2, scale=0.3)
    for name in ("default", "lagrangean", "guided-greedy"):
        SOLVERS[name](warm_up, Stop(iterations=20), 0)
    if arguments.cases:
        print_table(FAMILY_HEADER, (family_row(case, arguments) for case in arguments.cases))
    if arguments.real:
        print_table(REAL_HEADER, map(real_row, arguments.real))


def family_row(case: int, arguments: argparse.Namespace) -> tuple[object, ...]:
    instance, trains = sar(case), arguments.trains
    greedy = SOLVERS["greedy"](instance, Stop(iterations=1), 0)
    guided = [
        SOLVERS["guided-greedy"](instance, Stop(iterations=1), 0, trains=trains, fill=fill)
        for fill in (False, True)
    ]
    relaxed = [
        SOLVERS["lagrangean"](
            instance, Stop(arguments.bound_seconds), 0, relaxation=relaxation, trains=trains
        )
        for relaxation in RELAXATIONS
    ]
    default = SOLVERS["default"](instance, Stop(arguments.seconds), 0)
    values = [greedy.objective, *(each.objective for each in guided), max(each.objective for each in relaxed)]
    values += [*(each.bound for each in relaxed), default.objective, default.bound]
    sizes = len(instance.request_reward), len(instance.windows)
    return case, *sizes, *(f"{value:.0f}" for value in values), f"{1 - default.objective / default.bound:.2%}"


def real_row(name: str) -> tuple[object, ...]:
    instance = read_real_instance(reference() / "sar" / name)
    greedy = SOLVERS["greedy"](instance, Stop(iterations=1), 0)
    stop = Stop(10)
    default = SOLVERS["default"](instance, stop, 0)
    values = (PUBLISHED_OPTIMA[name], greedy.objective, default.objective, default.bound)
    return name, len(instance.windows), *(f"{value:.0f}" for value in values), f"{stop.elapsed_s():.1f}"


if __name__ == "__main__":
    main()
