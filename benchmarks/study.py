"""Studies: speed on one and two workers, a rerun, the client's memory, and revisit beside TAT-C.

python -m benchmarks.study [speed] [memory] [revisit] [--designs N] [--workers 1 2] [--days D]
"""

import argparse
import itertools
import json
import sys
import tempfile
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import shapely

import swathplan
from benchmarks.design import tle
from benchmarks.harness import ROOT, peer_python, print_table, run, scenario_path, timed
from swathplan.orbits.constellations import walker
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.metrics.revisit import revisit_layer
from swathplan.runtime.progress import LISTENER, Listener

PARTS = ("speed", "memory", "revisit")
START = datetime(2026, 8, 21, tzinfo=UTC)
FIELD_OF_REGARD_DEG = 60


def speed(folder: Path, worker_counts: list[int]) -> None:
    """The whole command, from its start to its last file."""

    def command_s(workers: int) -> float:
        words = ["study", scenario_path("study"), "-o", folder / str(workers), "--workers", workers]
        return run(sys.executable, "-m", "swathplan", *words).seconds

    swathplan.plan(swathplan.load_scenario(scenario_path("walker")), time_limit_s=1)  # fills Numba's cache
    seconds = {workers: command_s(workers) for workers in worker_counts}
    rows = [[f"workers: {n}", f"{s:.1f} s", "≤ 40 s" * (n == 2)] for n, s in seconds.items()]
    if {1, 2} <= set(seconds):
        rows.append(["speed-up", f"{seconds[1] / seconds[2]:.2f}", "≥ 1.6"])
    rows.append(["rerun", f"{command_s(worker_counts[-1]):.1f} s", "≤ 5 s"])
    results = pd.read_csv(folder / str(worker_counts[-1]) / "results.csv")
    rows.append(["designs planned", f"{(results['status'] == 'ok').sum()}", "24"])
    rows.append(["gap: median, largest", f"{results['gap'].median():.2%}, {results['gap'].max():.2%}", ""])
    print_table(["study.toml", "measured", "target"], rows)


class _MemoryWatch(Listener):
    def __init__(self) -> None:
        self.resident_mb: list[float] = []

    def update(self, description: str, fraction: float | None = None) -> None:
        if description.startswith("Planned"):
            self.resident_mb.append(psutil.Process().memory_info().rss / 2**20)


def memory(folder: Path, designs: int) -> None:
    """This process is the client, and holds the local scheduler too."""
    pattern = {"satellites": 1, "altitude_km": 600, "ltan": "10:30"}
    scenario = swathplan.Scenario(
        start=START,
        end=START + timedelta(hours=3),
        time_step_s=10,
        satellites={"walker": pattern, "swath_km": 100, "data_rate_mbps": 500},
        targets=shapely.box(-80, 76, 80, 78),
    )
    vary = {
        "satellites.0.swath_km": range(50, 50 + designs // 10),
        "satellites.0.memory_gbit": range(10, 110, 10),
    }
    LISTENER.set(watch := _MemoryWatch())
    results, seconds = timed(
        lambda: swathplan.study(
            scenario, folder / "many", workers=2, vary=vary, solver="greedy", iterations=1
        )
    )
    done = [max(1, round(share * len(results))) for share in (0.1, 0.25, 0.5, 0.75, 1.0)]
    print_table(
        ["designs finished", *map(str, done)],
        [["client's resident MB", *(f"{watch.resident_mb[count - 1]:.1f}" for count in done)]],
    )
    print(f"{(results['status'] == 'ok').sum():,} designs were planned in {seconds:.0f} s.\n")


def revisit(folder: Path, days: float) -> None:
    """Both tools get the same two-line elements of a 12/3/1 Walker pattern."""
    pattern = walker("w", START, 12, 3, 1, 600, inclination_deg=60)
    tles = [tle(elements, number) for number, elements in enumerate(pattern, 1)]
    (folder / "walker.tle").write_text("\n".join(itertools.chain(*tles)))
    places = pd.DataFrame(itertools.product(range(-170, 180, 30), range(-60, 61, 15)), columns=["lon", "lat"])
    horizon = {"start": START.isoformat(), "end": (START + timedelta(days=days)).isoformat()}
    job = {
        **horizon,
        "tles": tles,
        "places": places.to_numpy().tolist(),
        "field_of_regard_deg": FIELD_OF_REGARD_DEG,
    }
    peer = json.loads(run(peer_python(), ROOT / "benchmarks" / "study_tatc.py", stdin=json.dumps(job)).output)
    theirs = places.merge(
        pd.DataFrame(peer["rows"], columns=["lon", "lat", "visits", "revisit_s"]), how="left"
    )

    sensors = {
        "schedule": {"swath_km": 10, "off_nadir_deg": [0, FIELD_OF_REGARD_DEG / 2]},
        "coverage": {"fov_deg": FIELD_OF_REGARD_DEG},
    }
    mean_h = theirs["revisit_s"].mean() / 3600
    rows = [["TAT-C", f"{theirs['visits'].sum():.0f}", "", f"{mean_h:.4f}", "", f"{peer['seconds']:.1f}"]]
    for problem, sensor in sensors.items():
        block = {"elements": folder / "walker.tle", **sensor}
        mission = resolve(swathplan.Scenario(**horizon, time_step_s=10, satellites=block, targets=places))
        assert mission.problem == problem
        revisit_layer(mission)  # loads the compiled code
        ours, seconds = timed(lambda mission=mission: revisit_layer(mission))
        same = ours["visits"] == theirs["visits"].fillna(0)
        error_s = np.abs(3600 * ours["mean_revisit_h"] - theirs["revisit_s"])[same].max()
        figures = [f"{same.sum()} of {len(same)}", f"{ours['mean_revisit_h'].mean():.4f}", f"{error_s:.4f}"]
        rows.append([f"swathplan, {problem}", str(ours["visits"].sum()), *figures, f"{seconds:.1f}"])
    header = [
        "visits",
        "points with the same count",
        "mean revisit (h)",
        "largest difference there (s)",
        "seconds",
    ]
    print_table(["tool", *header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--designs", type=int, default=1000, help="a multiple of 10")
    parser.add_argument("--days", type=float, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    parts = arguments.parts or PARTS
    warnings.simplefilter("ignore", swathplan.SwathplanWarning)
    with tempfile.TemporaryDirectory() as scratch:
        if "memory" in parts:  # First, or memory that another part has freed could hide growth.
            memory(Path(scratch), arguments.designs)
        if "speed" in parts:
            speed(Path(scratch), arguments.workers)
        if "revisit" in parts:
            revisit(Path(scratch), arguments.days)


if __name__ == "__main__":
    main()
