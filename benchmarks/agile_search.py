"""The default schedule solver through the command line: the agile cases, the cities and a large fleet."""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Run, print_table, run, scenario_path

ANNEALER_SHARE = {"agile-1": 0.8352, "agile-2": 0.7902, "agile-3": 0.7536}
CASES = (*ANNEALER_SHARE, "cities", "fleet", "fleet-limits")

FLEET = """
start = 2026-08-21T00:00:00Z
end = 2026-08-22T00:00:00Z
time_step_s = 1

[[targets]]
file = "requests.csv"
duration_s = 10

[[satellites]]
walker = { satellites = 100, planes = 10, phasing = 1, altitude_km = 600, inclination_deg = 97.8 }
swath_km = 20
off_nadir_deg = [0, 30]
slew = { rate_deg_s = 2, acceleration_deg_s2 = 0.5, settle_s = 3 }
"""

# Enough for about two thirds of the requests, so that the search has to choose.
LIMITS = """data_rate_mbps = 2000
memory_gbit = 400
downlink_mbps = 900
max_imaging_s_per_orbit = 150
battery = { capacity_wh = 120, initial_wh = 100, idle_w = 50, imaging_w = 900, slew_w = 200, charge_w = 110 }
""" + "".join(
    f'\n[[stations]]\nname = "{name}"\nlon = {lon}\nlat = {lat}\nantennas = 1\n'
    for name, lon, lat in [("Svalbard", 15.4, 78.2), ("Troll", 2.5, -72.0), ("Inuvik", -133.5, 68.3)]
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CASES, action="append", help="run only this case; repeatable")
    parser.add_argument("--seconds", type=float, default=20.0, help="of search and bound")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    limits = ("--time-limit", arguments.seconds, "--seed", arguments.seed)
    with tempfile.TemporaryDirectory() as folder:
        plan(scenario_path("cities"), Path(folder), "--iterations", 100)  # Compiles what is not yet cached.
        print_table(
            ["case", "share of reward", "bound", "gap", "whole process", "target"],
            (measure(case, Path(folder), limits) for case in arguments.only or CASES),
        )


def measure(case: str, folder: Path, limits: tuple[object, ...]) -> list[str]:
    if case.startswith("fleet"):
        scenario, target = write_fleet(folder, case == "fleet-limits"), "checked, in 120 s and 4,000 MB"
    else:
        scenario, target = scenario_path(case), "checked, gap ≤ 5%"
    if case in ANNEALER_SHARE:
        target = f"above {ANNEALER_SHARE[case]}, gap ≤ 5%, 35 s"
    summary, process = plan(scenario, folder, *limits)
    share = summary["reward_fraction"]
    return [
        case,
        f"{share:.4f}",
        f"{share / (1 - summary['gap']):.4f}",
        f"{summary['gap']:.2%}",
        f"{process.seconds:.1f} s, {process.peak_mb:,.0f} MB",
        target,
    ]


def plan(scenario: Path, folder: Path, *limits: object) -> tuple[dict[str, Any], Run]:
    """`plan` fails unless the checker accepts its result."""
    process = run(
        Path(sys.executable).with_name("swathplan"), "plan", scenario, "-o", folder / "out", *limits
    )
    return json.loads((folder / "out" / "summary.json").read_text()), process


def write_fleet(folder: Path, with_limits: bool) -> Path:
    """100 satellites, and 20,000 requests spread evenly over the Earth."""
    rng, count = np.random.default_rng(0), 20_000
    lon, lat = rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    rows = np.column_stack([lon, lat, rng.integers(1, 11, count)])
    np.savetxt(folder / "requests.csv", rows, "%.6g", ",", header="lon,lat,priority", comments="")
    (folder / "fleet.toml").write_text(FLEET + LIMITS * with_limits)
    return folder / "fleet.toml"


if __name__ == "__main__":
    main()
