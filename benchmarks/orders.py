"""Mixed fleets, areas under pointing satellites, and order books, each beside greedy."""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

import swathplan
from benchmarks.harness import print_table, run, scenario_path, timed
from benchmarks.missions import COMMAND, figures

PAIR = {"satellites": 2, "altitude_km": 600, "ltan": "10:30"}
CAMERAS = {
    "walker": PAIR,
    "imaging": "agile",
    "off_nadir_deg": [0, 30],
    "min_sun_elevation_deg": 10,
    "slew": {"rate_deg_s": 2, "acceleration_deg_s2": 0.5, "settle_s": 5},
}
RADARS = {"walker": PAIR | {"ltan": "06:00"}, "incidence_deg": [20, 50], "setup": {"base_s": 10}}
STRIPMAP = {"name": "strip", "duration_s": 7, "swath_km": 30, "length_km": 50}
SCAN = {"name": "scan", "duration_s": 15, "swath_km": 100}
NARROW = CAMERAS | {"walker": PAIR | {"satellites": 1, "ltan": "13:30"}, "swath_km": 10}


def over_the_box(days: int, *blocks: dict[str, Any]) -> swathplan.Scenario:
    """An area of 240 by 330 km."""
    end = f"2026-06-{1 + days:02}"
    return swathplan.Scenario(
        start="2026-06-01", end=end, satellites=blocks, targets=shapely.box(10, 44, 13, 47)
    )


def with_terms(name: str, **terms: Any) -> swathplan.Scenario:
    scenario = swathplan.load_scenario(scenario_path(name))
    keys = scenario.to_dict()
    keys["targets"] = [block | terms for block in keys["targets"]]
    return swathplan.Scenario.from_dict(keys, scenario.folder)


def with_a_camera(name: str) -> swathplan.Scenario:
    scenario = swathplan.load_scenario(scenario_path(name))
    keys = scenario.to_dict()
    keys["satellites"].append(NARROW | {"swath_km": 20, "max_imaging_s_per_orbit": 10})
    return swathplan.Scenario.from_dict(keys, scenario.folder)


def jobs() -> Iterator[tuple[str, swathplan.Scenario, float | None, str]]:
    """Each with its time limit and its target."""
    yield "orders", with_terms("orders"), 30, "gap ≤ 5%"
    yield "box, 60 km cameras", over_the_box(2, CAMERAS | {"swath_km": 60}), None, ""
    yield "box, those and a 10 km one", over_the_box(2, CAMERAS | {"swath_km": 60}, NARROW), None, "≥ 95%"
    yield "box, radars with one mode", over_the_box(3, RADARS | {"modes": [STRIPMAP]}), 20, "gap ≤ 10%"
    yield "box, radars with two", over_the_box(2, RADARS | {"modes": [STRIPMAP, SCAN]}), 20, "gap ≤ 10%"
    yield "box, 2° field", over_the_box(4, CAMERAS | {"fov_deg": 2}), 20, "gap ≤ 10%"
    yield "box, 5° field", over_the_box(2, CAMERAS | {"fov_deg": 5}), 20, "gap ≤ 10%"
    far = CAMERAS | {"fov_deg": 2, "off_nadir_deg": [0, 45]}
    yield "box, 2° field to 45° off nadir", over_the_box(2, far), 20, "gap ≤ 10%"
    yield "kenya, every 10 days", with_terms("kenya", repeat_h=240), 60, "gap ≤ 2%"
    yield "italy and a camera", with_a_camera("italy"), 10, ""
    yield "brazil and a camera", with_a_camera("brazil"), 20, ""


def row(name: str, scenario: swathplan.Scenario, limit_s: float | None, target: str) -> list[str]:
    swathplan.plan(scenario, iterations=3)  # to compile
    greedy = swathplan.plan(scenario, solver="greedy")
    plan, seconds = timed(lambda: swathplan.plan(scenario, time_limit_s=limit_s))
    shares = [plan.coverage_fraction]
    if plan.periods is not None and len(plan.targets) == 1:
        shares = plan.periods["coverage_fraction"].tolist()
    return [
        name,
        f"{limit_s} s" if limit_s else "default",
        f"{plan.objective:,.0f}",
        ", ".join(f"{share:.1%}" for share in shares),
        f"{plan.gap:.2%}",
        f"{plan.objective / greedy.objective - 1:+.1%}",
        f"{seconds:.1f} s",
        target,
    ]


def flood_rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        command = *COMMAND, "plan", scenario_path("flood/mixed"), "-o", folder
        run(*command)  # to compile
        for _ in range(3):
            seconds = run(*command).seconds
            yield [*figures(Path(folder)), f"{seconds:.1f} s", "≥ 99.9% by 4.5 h, ≤ 6 acquisitions, 10 s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="the first word of each; by default all")
    wanted = parser.parse_args().jobs
    warnings.simplefilter("ignore", swathplan.SwathplanWarning)  # The elements are old for a month's plan.
    if not wanted or "flood" in wanted:
        header = ["value", "covered", "gap", "acquisitions", "last image ends", "whole process", "target"]
        print_table(header, flood_rows())
    chosen = (job for job in jobs() if not wanted or job[0].split()[0].rstrip(",") in wanted)
    header = ["job", "search", "value", "covered", "gap", "over greedy", "in all", "target"]
    print_table(header, (row(*job) for job in chosen))


if __name__ == "__main__":
    main()
