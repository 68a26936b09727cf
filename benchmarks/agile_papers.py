"""ALNS/TPI's speed and features, and the default beside ALNS/TPI and ELSH at equal time.

python -m benchmarks.agile_papers speed features equal-time [--seeds N] [--seconds S] [--all-sizes]
"""

import argparse
import statistics
from collections.abc import Iterator

from benchmarks.harness import print_table, timed
from swathplan.pipelines.build.schedule.families import chen, he
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

ITERATIONS = 5000
SPEED_CASES = (("area", 400, 3, 27), ("world", 600, 10, 153))  # with the target's and the paper's seconds

# From Tables 1 and 2 of He et al.: the quality in per cent, and its change without each feature.
FEATURES = ("dominance", "tabu", "ordering")
PAPER = {
    ("area", 100): (70.44, -0.60, -3.24, -5.14),
    ("area", 200): (49.70, -2.82, -4.41, -6.46),
    ("area", 400): (32.15, -2.08, -1.78, -6.30),
    ("world", 300): (95.58, 0.00, -0.56, -3.29),
    ("world", 600): (87.41, -0.85, -0.60, -5.38),
}

# Family, region, satellites and tasks.
SOME_SIZES = [
    *[("He", "area", 1, tasks) for tasks in (50, 100, 200, 400)],
    *[("He", "world", 1, tasks) for tasks in (200, 400, 600)],
    *[("Chen", "area", *size) for size in ((2, 200), (2, 600), (2, 1000), (4, 1000), (6, 1000))],
    *[("Chen", "world", *size) for size in ((2, 1000), (2, 2000), (6, 2000))],
]
ALL_SIZES = [
    *[("He", "area", 1, tasks) for tasks in range(50, 401, 25)],
    *[("He", "world", 1, tasks) for tasks in range(50, 601, 50)],
    *[("Chen", "area", fleet, tasks) for fleet in range(2, 7) for tasks in range(100, 1001, 100)],
    *[("Chen", "world", fleet, tasks) for fleet in range(2, 7) for tasks in range(200, 2001, 200)],
]
DENSE_SHARE = 0.75  # An instance is dense if neither baseline earns this share of the reward in view.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="+", choices=["speed", "features", "equal-time"])
    parser.add_argument("--seeds", type=int, default=1, help="instances of each size")
    parser.add_argument("--seconds", type=float, default=3.0, help="each solver's time in equal-time")
    parser.add_argument("--iterations", type=int, default=ITERATIONS, help="for each run in features")
    parser.add_argument("--threads", type=int, default=2, help="for the default; the others use one")
    parser.add_argument("--all-sizes", action="store_true", help="all 127 of the papers' sizes, not 15")
    args = parser.parse_args()
    if "speed" in args.tables:
        print_table(["instance", "seconds", "target", "paper", "quality"], speed(args.seeds))
    if "features" in args.tables:
        header = ["instance", "quality (paper)", *(f"without {name} (paper)" for name in FEATURES)]
        print_table(header, features(args.seeds, args.iterations))
    if "equal-time" in args.tables:
        header = ["family", "satellites", "tasks", "ALNS/TPI", "ELSH", "default", "lead", "target", "gap"]
        sizes = ALL_SIZES if args.all_sizes else SOME_SIZES
        print_table(header, equal_time(sizes, args.seeds, args.seconds, args.threads))


def speed(seeds: int) -> Iterator[list[object]]:
    SOLVERS["alns"](he(100), Stop(iterations=50), 0)
    for region, tasks, target_s, paper_s in SPEED_CASES:
        runs = [_alns(he(tasks, region, seed), ITERATIONS, seed) for seed in range(seeds)]
        quality, seconds = (statistics.mean(column) for column in zip(*runs, strict=True))
        yield [f"{tasks} {region}", f"{seconds:.1f}", f"≤ {target_s}", paper_s, f"{quality:.1%}"]


def features(seeds: int, iterations: int) -> Iterator[list[object]]:
    variants = [{}, *({name: False} for name in FEATURES)]
    for (region, tasks), paper in PAPER.items():
        instances = list(enumerate(he(tasks, region, seed) for seed in range(seeds)))
        full, *without = (
            statistics.mean(_alns(instance, iterations, seed, **off)[0] for seed, instance in instances)
            for off in variants
        )
        changes = (
            f"{ours / full - 1:+.2%} ({theirs:+.2f}%)"
            for ours, theirs in zip(without, paper[1:], strict=True)
        )
        yield [f"{tasks} {region}", f"{full:.1%} ({paper[0]:.1f}%)", *changes]


def equal_time(sizes: list[tuple], seeds: int, seconds: float, threads: int) -> Iterator[list[object]]:
    names = ("alns", "elsh", "default")
    for instance in (he(200), chen(600)):
        for name in names:
            SOLVERS[name](instance, Stop(1.0), 0)
    for family, region, satellites, tasks in sizes:
        runs = []
        for seed in range(seeds):
            instance = he(tasks, region, seed) if family == "He" else chen(tasks, satellites, region, seed)
            plans = [SOLVERS[name](instance, Stop(seconds, threads=threads), seed) for name in names]
            runs.append([*(plan.objective for plan in plans), plans[0].bound, plans[-1].bound])
        alns, elsh, default, in_view, bound = (statistics.mean(column) for column in zip(*runs, strict=True))
        baseline = max(alns, elsh)
        target = "≥ 2%" if baseline < DENSE_SHARE * in_view else "≥ 0"
        values = (f"{value:.0f}" for value in (alns, elsh, default))
        lead, gap = f"{default / baseline - 1:+.2%}", f"{1 - default / bound:.1%}"
        yield [f"{family} {region}", satellites, tasks, *values, lead, target, gap]


def _alns(instance: ScheduleInstance, iterations: int, seed: int, **options: bool) -> tuple[float, float]:
    """The share of all the reward that a run earns, and its seconds."""
    solution, seconds = timed(lambda: SOLVERS["alns"](instance, Stop(iterations=iterations), seed, **options))
    return solution.objective / instance.request_reward.sum(), seconds


if __name__ == "__main__":
    main()
