"""Access windows beside TAT-C and a brute-force scan, and at the scale of a large constellation."""

import argparse
import json
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks import harness
from swathplan.pipelines.build.schedule.access import target_windows
from swathplan.pipelines.build.schedule.build import build_model, find_opportunities
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve

START = datetime(2026, 8, 21, tzinfo=UTC)
END = START + timedelta(days=1)
OFF_NADIR_DEG = 30
CAMERA = {"swath_km": 20, "off_nadir_deg": [0, OFF_NADIR_DEG]}
HEADER = ("work", "measured, in processor time", "target")
Row = tuple[str, str, str]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["tatc", "scan", "scale"], help="tatc, scan or scale")
    parser.add_argument("--satellites", type=int, default=20)
    parser.add_argument("--cities", type=int, default=7000)
    parser.add_argument("--scanned", type=int, default=2, help="satellites to scan, each over 150 cities")
    arguments = parser.parse_args()

    target_windows(cities(1, 10))  # loads the compiled code
    mission = cities(arguments.satellites, arguments.cities)
    parts = {
        "tatc": lambda: beside_tatc(mission),
        "scan": lambda: beside_scan(mission, arguments.scanned),
        "scale": at_scale,
    }
    harness.print_table(HEADER, (row for part in arguments.parts for row in parts[part]()))


def cpu_timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Processor seconds over all threads, so that our second core is no advantage."""
    started = time.process_time()
    return work(), time.process_time() - started


def element_sets(count: int) -> list[list[str]]:
    """The name and lines of low, near-circular orbits, spread evenly through the reference file."""
    lines = (harness.reference() / "orbits" / "eo_2026-08-22.tle").read_text().splitlines()
    sets = [[line.strip() for line in lines[first : first + 3]] for first in range(0, len(lines) - 2, 3)]
    low = [each for each in sets if 14 < float(each[2][52:63]) < 15.4]
    return low[:: len(low) // count][:count]


def cities(satellites: int, count: int) -> Mission:
    places = gpd.read_file(harness.reference() / "targets" / "ne_10m_populated_places_simple.geojson")
    fleet = {
        "elements": harness.reference() / "orbits" / "eo_2026-08-22.tle",
        "select": [first[2:7] for _, first, _ in element_sets(satellites)],
    }
    return resolve(
        Scenario(start=START, end=END, satellites=[fleet | CAMERA], targets=places[["geometry"]][:count])
    )


def beside_tatc(mission: Mission) -> list[Row]:
    found, seconds = cpu_timed(lambda: target_windows(mission))
    job = {
        "elements": element_sets(len(mission.fleet)),
        "places": shapely.get_coordinates(mission.targets.geometry).tolist(),
        "start": START.isoformat(),
        "end": END.isoformat(),
        "off_nadir_deg": OFF_NADIR_DEG,
    }
    script = harness.ROOT / "benchmarks" / "windows_tatc.py"
    peer = json.loads(harness.run(harness.peer_python(), script, stdin=json.dumps(job)).output)
    in_view_s = (found["end_s"] - found["start_s"]).sum()
    size = f"{len(mission.fleet)} satellites × {len(mission.targets):,} cities × 1 day"
    return [
        (size, f"{seconds:.2f} s for {len(found):,} windows, {in_view_s / 3600:,.1f} h in all", ""),
        (
            "the same with TAT-C",
            f"{peer['seconds']:.1f} s for {peer['windows']:,}, {peer['in_view_s'] / 3600:,.1f} h",
            "",
        ),
        ("speed-up", f"{peer['seconds'] / seconds:.0f} times", "5 times"),
    ]


def beside_scan(mission: Mission, satellites: int) -> list[Row]:
    """The sample holds the cities with each satellite's shortest windows, and others at random."""
    sys.path.append(str(harness.ROOT / "tests" / "helpers"))
    from window_scan import Scan, disagreements

    found, random = target_windows(mission), np.random.default_rng(0)
    compared, wrong = [], 0
    for index in range(satellites):
        scan = Scan(mission.fleet[index].orbit.elements.satrec(), mission.horizon)
        own = found[found["spacecraft"] == index].assign(
            length_s=lambda rows: rows["end_s"] - rows["start_s"]
        )
        sample = {*own.nsmallest(30, "length_s")["target"], *random.choice(len(mission.targets), 120)}
        for target in sample:
            place, windows = mission.targets.geometry[target], own[own["target"] == target]
            scanned_s = scan.windows_s(place.x, place.y, lambda seen: seen["off_nadir"] <= OFF_NADIR_DEG)
            wrong += len(disagreements(windows[["start_s", "end_s"]].to_numpy(), scanned_s))
            compared.append(windows["length_s"])
    length_s = pd.concat(compared)
    work = f"{len(length_s)} windows, the shortest {length_s.min():.2f} s, beside a 0.1 s scan"
    return [(work, f"{wrong} missed, added or with an edge elsewhere", "0")]


def at_scale() -> list[Row]:
    random = np.random.default_rng(0)
    places = gpd.points_from_xy(
        random.uniform(-180, 180, 20_000), np.degrees(np.arcsin(random.uniform(-1, 1, 20_000)))
    )
    walker = {"satellites": 100, "planes": 10, "phasing": 1, "altitude_km": 600, "inclination_deg": 97.8}
    fleet = {"walker": walker, "slew": {"rate_deg_s": 2}, **CAMERA}
    targets = {"data": gpd.GeoDataFrame(geometry=places, crs="EPSG:4326"), "duration_s": 10}
    mission = resolve(Scenario(start=START, end=END, satellites=[fleet], targets=[targets]))
    opportunities, search_s = cpu_timed(lambda: find_opportunities(mission))
    model, build_s = cpu_timed(lambda: build_model(mission, opportunities))
    measured = (
        f"{len(model.instance.windows):,} windows in {search_s:.1f} s; fits and instance in {build_s:.1f} s"
    )
    return [("100 satellites × 20,000 points × 1 day", measured, "")]


if __name__ == "__main__":
    main()
