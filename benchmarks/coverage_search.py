"""The default coverage solver on the reference scenarios: its proven gap, and its gain over ASTER greedy."""

import argparse

from benchmarks.harness import print_table, scenario_path
from swathplan.pipelines.build.coverage.build import build_model, find_opportunities
from swathplan.pipelines.scenario.load import load_scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.coverage.families import knight_example
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

# Seconds of search, and the target.
CASES = {
    "knight": (10, "56, proved"),
    "italy": (10, "≤ 0.5%"),
    "brazil": (20, "≤ 3%"),
    "regional-1": (20, "≤ 5%"),
    "regional-2": (20, "≤ 5%"),
    "edges": (5, ""),
    "walker": (1, ""),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seconds", type=float, help="in place of each case's own limit")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    header = ["case", "segments", "shards", "limit (s)", "used (s)", "value", "bound", "gap", "target"]
    rows = (_row(name, options.seconds or CASES[name][0], options.threads) for name in options.cases)
    print_table([*header, "gain over greedy", "acquisitions"], rows)


def _row(name: str, seconds: float, threads: int) -> list[object]:
    instance = _instance(name)
    greedy = SOLVERS["greedy"](instance, Stop(iterations=1), 0)
    SOLVERS["default"](instance, Stop(iterations=3), 0)  # Loads the compiled code.
    stop = Stop(seconds, threads=threads)
    ours = SOLVERS["default"](instance, stop, 0)
    return [
        name,
        f"{len(instance.segment_cost):,}",
        f"{len(instance.shard_reward):,}",
        f"{seconds:g}",
        f"{stop.elapsed_s():.1f}",
        f"{ours.objective:,.8g}",
        f"{ours.bound:,.8g}",
        f"{1 - ours.objective / ours.bound:.2%}",
        CASES[name][1],
        f"{ours.objective / greedy.objective - 1:+.1%}",
        f"{Problem(instance).count_acquisitions(ours.selected):,}",
    ]


def _instance(name: str) -> CoverageInstance:
    if name == "knight":
        return knight_example()
    mission = resolve(load_scenario(scenario_path(name)))
    return build_model(mission, find_opportunities(mission)).instance


if __name__ == "__main__":
    main()
