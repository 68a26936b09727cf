"""Whole `swathplan plan` processes on missions of real size, each beside another checkout in the same run."""

import argparse
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import ROOT, print_table, run, scenario_path

COMMAND = (sys.executable, "-m", "swathplan")


class Job(NamedTuple):
    target: str
    flags: tuple[object, ...] = ()
    own_flags: tuple[object, ...] = ()  # which version 0.1 lacks
    repeats: int = 1  # The median time counts.


JOBS = {
    "aster": Job("≥ 88,500,000, gap ≤ 11%, 90 s, 2,000 MB", ("--time-limit", 60)),
    "africa-year": Job("≥ 99.9% by 288 h, ≤ 150 acquisitions, 20 s"),
    "flood/swaths": Job("≥ 99.99% by 4.5 h, ≤ 10 acquisitions, 5 s", repeats=3),
    "dense": Job("gap ≤ 3%", ("--time-limit", 30)),
    "slow-slews": Job("gap ≤ 15%", ("--time-limit", 20)),
    "brazil": Job("gap ≤ 1%, 2×", own_flags=("--gap", 0.01), repeats=3),
    "italy": Job("gap ≤ 1%, 1.6×", own_flags=("--gap", 0.01), repeats=7),
}
TIMED_COMPILING = """
import atexit, runpy
from swathplan.compiling import COMPILE_CLOCK
atexit.register(lambda: print(COMPILE_CLOCK.elapsed_s()))
runpy.run_module("swathplan", run_name="__main__")
"""
DEMOS = ("agile", "sar", "coverage")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("jobs", nargs="*", default=[*JOBS, "compiling"])
    arguments = parser.parse_args()
    roots = {"other": arguments.other, "this": ROOT}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if jobs := [job for job in arguments.jobs if job != "compiling"]:
            for root in roots.values():
                warm_up(root, folder)
            header = ["job", "checkout", "value", "covered", "gap", "acquisitions", "last image ends"]
            rows = (row for job in jobs for row in measure(job, roots, folder))
            print_table([*header, "whole process", "speed-up", "target"], rows)
        if "compiling" in arguments.jobs:
            rows = (
                [demo, *(f"{seconds:.1f} s" for seconds in median_compiling_s(roots, demo))] for demo in DEMOS
            )
            print_table(["a demo's first run waits for compiling", *roots], rows)


def warm_up(root: Path, folder: Path) -> None:
    """Compile every search that the jobs use."""
    run(sys.executable, "-m", "compileall", "-q", "swathplan", checkout=root)
    for job in ("italy", "regional-1", "flood/swaths", "slow-slews"):
        run(*COMMAND, "plan", scenario_path(job), "-o", folder / "warm", "--iterations", 100, checkout=root)
    if root == ROOT:
        for job in ("aster", "dense"):
            run(*COMMAND, "plan", scenario_path(job), "-o", folder / "warm", "--iterations", 30)


def measure(name: str, roots: dict[str, Path], folder: Path) -> Iterator[list[object]]:
    job, runs = JOBS[name], {label: [] for label in roots}
    for _ in range(job.repeats):
        for label, root in roots.items():
            flags = job.flags + job.own_flags * (root == ROOT)
            runs[label].append(
                run(*COMMAND, "plan", scenario_path(name), "-o", folder / label, *flags, checkout=root)
            )
    seconds = {label: statistics.median(each.seconds for each in runs[label]) for label in roots}
    for label in roots:
        cost = f"{seconds[label]:.1f} s, {max(each.peak_mb for each in runs[label]):,.0f} MB"
        verdict = [f"{seconds['other'] / seconds[label]:.2f}×", job.target] if label == "this" else ["", ""]
        yield [name, label, *figures(folder / label), cost, *verdict]


def figures(folder: Path) -> list[str]:
    summary, plan = (json.loads((folder / name).read_bytes()) for name in ("summary.json", "plan.geojson"))
    last = max(datetime.fromisoformat(feature["properties"]["end"]) for feature in plan["features"])
    return [
        f"{summary['objective']:,.0f}",
        f"{summary['coverage_fraction']:.3%}",
        f"{summary['gap']:.2%}",
        f"{summary['acquisitions']:,}",
        f"{(last - datetime.fromisoformat(summary['start'])).total_seconds() / 3600:,.1f} h",
    ]


def median_compiling_s(roots: dict[str, Path], demo: str) -> list[float]:
    turns = [[compiling_s(root, demo) for root in roots.values()] for _ in range(3)]
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def compiling_s(root: Path, demo: str) -> float:
    """How long a demo waits for Numba with an empty cache. Whole runs would differ in their searches too."""
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-c", TIMED_COMPILING, "demo", demo, "-o", Path(folder, "demo")
        return float(run(*command, checkout=root, NUMBA_CACHE_DIR=f"{folder}/cache").output.split()[-1])


if __name__ == "__main__":
    main()
