"""The report's size, the time to make it and the time to open it in headless Chromium.

Run `python -m benchmarks.report`. With `--keep DIR`, plans are kept there and not made again.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np

import swathplan
from benchmarks.harness import ROOT, print_table, run, scenario_path, timed

CASES = ("italy", "cities", "brazil", "points")
TARGETS = {"italy": "made in 1.5 s", "brazil": "15 MB, opens in 5 s"}
POINTS = 20_000

# In a process of its own, so that the report's imports count.
MAKE = """
import pathlib, sys, time, swathplan
plan = swathplan.load_plan(sys.argv[1])
wall, cpu = time.perf_counter(), time.process_time()
pathlib.Path(sys.argv[2]).write_text(plan.report(), encoding="utf-8")
print(time.perf_counter() - wall, time.process_time() - cpu)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--keep", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    header = ["case", "targets", "acquisitions", "downloads", "MB", "make (s)", "its CPU (s)", "open (s)"]
    with tempfile.TemporaryDirectory() as scratch:
        page = Path(scratch, "report.html")
        rows = (measure(case, (arguments.keep or Path(scratch)) / case, page) for case in arguments.cases)
        print_table([*header, "its page's CPU (s)", "target"], rows)


def measure(case: str, folder: Path, page: Path) -> list[str]:
    if not (folder / "summary.json").exists():
        swathplan.plan(scenario(case), solver="greedy").write(folder)
    plan = swathplan.load_plan(folder)
    counts = [f"{len(table):,}" for table in (plan.targets, plan.acquisitions, plan.downlinks)]
    making_s = map(float, run(sys.executable, "-c", MAKE, folder, page).output.split())
    figures = [page.stat().st_size / 1e6, *making_s, *opening_s(page)]
    return [case, *counts, *(f"{figure:.1f}" for figure in figures), TARGETS.get(case, "")]


def scenario(case: str) -> swathplan.Scenario:
    """A reference scenario, or random points all over the world for a generated fleet."""
    if case != "points":
        return swathplan.load_scenario(scenario_path(case))
    random = np.random.default_rng(0)
    lon_deg, lat_deg = random.uniform(-180, 180, POINTS), np.degrees(np.arcsin(random.uniform(-1, 1, POINTS)))
    places = gpd.points_from_xy(lon_deg, lat_deg, crs=4326)
    fleet = {
        "walker": {"satellites": 4, "planes": 1, "altitude_km": 600, "ltan": "22:30"},
        "swath_km": 20,
        "off_nadir_deg": [0, 30],
        "slew": {"rate_deg_s": 2, "acceleration_deg_s2": 0.5, "settle_s": 3},
    }
    targets = gpd.GeoDataFrame({"priority": random.integers(1, 10, POINTS)}, geometry=places)
    return swathplan.Scenario(start="2026-08-21", end="2026-08-22", satellites=[fleet], targets=targets)


def opening_s(page: Path) -> tuple[float, float]:
    """Until every figure is painted in a new browser: wall time, and the CPU time of the page's process."""
    sys.path.append(str(ROOT / "tests" / "helpers"))
    from browser import Browser

    browser = Browser.find() or sys.exit("Install chromium and chromium-driver.")
    try:
        time.sleep(2)  # Chromium goes on starting after it first answers.
        _, seconds = timed(lambda: browser.open(page))
        if problems := browser.problems():
            sys.exit("\n".join(problems))
        browser.driver.execute_cdp_cmd("Performance.enable", {})
        metrics = browser.driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return seconds, sum(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")
    finally:
        browser.driver.quit()


if __name__ == "__main__":
    main()
