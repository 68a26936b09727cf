"""This checkout beside another: the value, gap and time of each job, in turn and in the same run.

It uses only the command line, so the other may be any release: `git worktree add OTHER COMMIT`.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import ROOT, print_table, run, scenario_path

SCENARIOS = (
    *("italy", "brazil", "regional-1", "regional-2", "walker", "edges", "kenya", "flood/swaths"),
    *(
        "landsat-world",
        "aster",
        "africa-year",
        "agile-1",
        "agile-2",
        "agile-3",
        "cities",
        "dense",
        "slow-slews",
    ),
)
FAMILIES = {
    **{f"cordone-{size}": ["cordone", "--n", size] for size in (100, 500)},
    **{f"sar-{case}": ["sar", "--case", case] for case in range(1, 6)},
    "he": ["he", "--tasks", 400],
    "chen": ["chen", "--tasks", 600, "--satellites", 3],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("jobs", nargs="*", default=[*SCENARIOS, *FAMILIES])
    parser.add_argument("--seconds", type=float, help="of search; by default each job's own limit")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    limits = ["--seed", arguments.seed, *(["--time-limit", arguments.seconds] if arguments.seconds else [])]

    def row(job: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            theirs, ours = (measure(root, job, limits, Path(folder)) for root in (arguments.other, ROOT))
        cells = [f"{value:,.6g}, gap {gap:.2%}, {seconds:.1f} s" for value, gap, seconds in (theirs, ours)]
        return [job, *cells, f"{100 * (ours[1] - theirs[1]):+.2f}", f"{ours[2] / theirs[2]:.2f}"]

    print_table(["job", "other", "this", "change of gap, points", "ratio of times"], map(row, arguments.jobs))


def measure(root: Path, job: str, limits: list[object], folder: Path) -> tuple[float, float, float]:
    """The value, the gap and the whole process's seconds."""
    command = [sys.executable, "-m", "swathplan"]
    if job in FAMILIES:
        instance, written = folder / "instance.json", folder / "solution.json"
        if not instance.exists():
            run(*command, "generate", *FAMILIES[job], "-o", instance, checkout=root)
        seconds = run(*command, "solve", instance, "-o", written, *limits, checkout=root).seconds
    else:
        written = Path(tempfile.mkdtemp(dir=folder)) / "summary.json"
        seconds = run(
            *command, "plan", scenario_path(job), "-o", written.parent, *limits, checkout=root
        ).seconds
    figures = json.loads(written.read_text(encoding="utf-8"))
    return figures["objective"], 1 - figures["objective"] / figures["bound"], seconds


if __name__ == "__main__":
    main()
