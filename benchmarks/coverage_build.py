"""How fast coverage instances are built: Brazil, growth with size, and swaths beside TAT-C."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import shapely

import swathplan
from benchmarks.harness import peer_python, print_table, reference, run, scenario_path, timed
from swathplan.geometry.areas import area_km2
from swathplan.pipelines.build.access import swath_layer
from swathplan.pipelines.build.coverage import build
from swathplan.pipelines.scenario.resolve import resolve

PARTS = ("brazil", "overlay", "growth", "tatc")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run only this part; repeatable")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        build_once(json.loads(arguments.child))
        return
    parts = {"brazil": brazil, "overlay": overlay, "growth": growth, "tatc": tatc}
    print_table(
        ["work", "measured", "target"], (row for part in arguments.only or PARTS for row in parts[part]())
    )


def build_once(changes: dict) -> None:
    base = swathplan.load_scenario(scenario_path("brazil"))
    scenario = swathplan.Scenario.from_dict({**base.to_dict(), **changes}, base.folder)
    started = time.perf_counter()
    mission = resolve(scenario)
    instance = build.build_model(mission, build.find_opportunities(mission)).instance
    print(json.dumps([time.perf_counter() - started, len(instance.segment_cost), len(instance.shard_reward)]))


def built(**changes: object) -> tuple[float, float, str]:
    """Seconds, peak MB and a description, for brazil.toml with changes, in a process of its own."""
    child = run(sys.executable, "-m", "benchmarks.coverage_build", "--child", json.dumps(changes))
    seconds, segments, shards = json.loads(child.output)
    return (
        seconds,
        child.peak_mb,
        f"{seconds:.1f} s, {child.peak_mb:,.0f} MB ({segments:,} segments, {shards:,} shards)",
    )


def brazil() -> Iterator[tuple[str, str, str]]:
    yield "brazil.toml, instance on the lattice", built()[2], "15 s, 2,000 MB"


def overlay() -> Iterator[tuple[str, str, str]]:
    yield "brazil.toml, instance by plain overlay", built(shards="exact")[2], ""


def growth() -> Iterator[tuple[str, str, str]]:
    def fleet(satellites: int, days: int) -> tuple[float, float, str]:
        walker = {"satellites": satellites, "planes": 10, "phasing": 1, "altitude_km": 500, "ltan": "22:30"}
        block = {
            "walker": walker,
            "swath_km": 24,
            "data_rate_mbps": 1000,
            "memory_gbit": 100,
            "downlink_mbps": 20,
        }
        end = swathplan.load_scenario(scenario_path("brazil")).start + timedelta(days=days)
        return built(satellites=[block], end=end.isoformat())

    seconds, peak_mb, words = fleet(30, 3)
    yield "30 satellites over Brazil for 3 days", words, ""
    for work, size in (("ten times the horizon", (30, 30)), ("ten times the satellites", (300, 3))):
        grown = fleet(*size)
        yield (
            work,
            f"{grown[0] / seconds:.1f}× the time, {grown[1] / peak_mb:.1f}× the memory: {grown[2]}",
            "12×",
        )


def tatc() -> Iterator[tuple[str, str, str]]:
    names, fov_deg = ["LANDSAT 8", "LANDSAT 9", "TERRA", "AQUA", "SENTINEL-2A"], 15
    elements = reference() / "orbits/eo_2026-08-22.tle"
    lines = [line.strip() for line in elements.read_text().splitlines()]
    scenario = swathplan.Scenario(
        start="2026-08-21",
        end="2026-08-22",
        time_step_s=10,
        satellites=[{"elements": elements, "select": names, "fov_deg": fov_deg}],
        targets={
            "file": reference() / "targets/ne_110m_admin_0_countries.geojson",
            "where": {"NAME": "Brazil"},
        },
    )
    region = resolve(scenario).targets.geometry[0]
    scenario = swathplan.Scenario(**{**scenario.to_dict(), "targets": region})  # Both start from the polygon.

    def ours() -> float:
        return area_km2(
            shapely.intersection(swath_layer(resolve(scenario)).geometry.to_numpy(), region)
        ).sum()

    ours_km2, ours_s = min((timed(ours) for _ in range(3)), key=lambda result: result[1])
    job = {
        "tles": [lines[lines.index(name) + 1 : lines.index(name) + 3] for name in names],
        "fov_deg": fov_deg,
        "region": region.wkt,
        "start": scenario.start.isoformat(),
        "end": scenario.end.isoformat(),
    }
    peer = json.loads(
        run(peer_python(), Path(__file__).parent / "swaths_tatc.py", stdin=json.dumps(job)).output
    )
    peer_km2 = area_km2(shapely.from_wkt(peer["swaths"])).sum()
    measured = (
        f"{peer['seconds'] / ours_s:.0f}× faster ({ours_s:.2f} s against {peer['seconds']:.1f} s); "
        f"{ours_km2:,.0f} km² against {peer_km2:,.0f} ({ours_km2 / peer_km2 - 1:+.2%})"
    )
    yield "a day's swaths of 5 satellites over Brazil, beside TAT-C", measured, "10× faster, areas agree"


if __name__ == "__main__":
    main()
