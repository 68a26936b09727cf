"""The default and the papers' heuristics against optima that HiGHS proves, on 20 small crowded instances."""

import argparse
from collections.abc import Iterator

from benchmarks.harness import print_table, timed
from swathplan.pipelines.build.schedule.families import chen, he
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

# Boxes so small that the tasks compete: in the papers' own regions a small instance takes nearly all.
HE_BOX, CHEN_BOX = (104, 24, 116, 40), (108, 30, 112, 34)
HEURISTICS = ("default", "alns", "elsh")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=1.0, help="for each heuristic")
    parser.add_argument("--highs-seconds", type=float, default=60.0)
    args = parser.parse_args()
    header = ["instance", "reward in view", "optimum", "HiGHS seconds", *HEURISTICS]
    print_table(header, rows(args.instances, args.seconds, args.highs_seconds))


def rows(count: int, seconds: float, highs_seconds: float) -> Iterator[list[object]]:
    for name in HEURISTICS:
        SOLVERS[name](small_instance(1)[1], Stop(0.5), 0)  # loads the compiled code
    hits = dict.fromkeys(HEURISTICS, 0)
    for seed in range(count):
        label, instance = small_instance(seed)
        exact, exact_s = timed(lambda: SOLVERS["mip"](instance, Stop(highs_seconds), 0))  # noqa: B023
        plans = {name: SOLVERS[name](instance, Stop(seconds), seed) for name in HEURISTICS}
        for name, plan in plans.items():
            hits[name] += plan.objective >= exact.bound
        optimum = (
            f"{exact.bound:g}"
            if exact.objective >= exact.bound
            else f"{exact.objective:g} to {exact.bound:g}"
        )
        values = (f"{plan.objective:g}" for plan in plans.values())
        yield [label, f"{plans['alns'].bound:g}", optimum, f"{exact_s:.1f}", *values]
    yield [f"optimal, of {count} (target for the default: 19 of 20)", "", "", "", *hits.values()]


def small_instance(seed: int) -> tuple[str, ScheduleInstance]:
    if seed % 2 == 0:
        tasks = 20 + seed
        return f"He, {tasks} tasks, 5 s steps", he(tasks, seed=seed, step_s=5.0, box=HE_BOX)
    tasks = 16 + seed // 2
    return f"Chen, 1 satellite, {tasks} tasks, 10 s steps", chen(
        tasks, 1, seed=seed, step_s=10.0, box=CHEN_BOX
    )


if __name__ == "__main__":
    main()
