"""Finding a design: geometry alone, the search for the cheapest beside the whole grid, and repeating tracks.

python -m benchmarks.design [geometry] [cities] [kenya] [repeat] [--other CHECKOUT]
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
import tomli_w
from sgp4.exporter import export_tle
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.searchlib import find_discrete

import swathplan
from benchmarks.harness import ROOT, peer_python, print_table, run, scenario_path, timed
from swathplan.orbits.constellations import repeating_altitude_km, trimmed_to_repeat, walker
from swathplan.orbits.elements import ElementSet
from swathplan.pipelines.cli.demo import copy_demo, demo_files
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.designs import list_designs, scenario_of
from swathplan.pipelines.studies.metrics.catalogue import REVISIT

PARTS = ("geometry", "cities", "kenya", "repeat")
WALKER = "satellites.0.walker"
CITIES = {
    f"{WALKER}.satellites_per_plane": {"from": 1, "to": 5},
    f"{WALKER}.planes": {"from": 1, "to": 8},
    f"{WALKER}.altitude_km": {"from": 400, "to": 850, "step": 50},
    f"{WALKER}.inclination_deg": [45, 55, 65, 80, 97.5],
}
KENYA = {
    f"{WALKER}.satellites": {"from": 1, "to": 10},
    "satellites.0.swath_km": {"from": 60, "to": 180, "step": 30},
    "satellites.0.memory_gbit": {"from": 16, "to": 160, "step": 16},
}
# With no output folder it draws nothing, which is in the other checkout's favour.
STUDY_IN_PYTHON = "import sys, swathplan; swathplan.study(sys.argv[1]).to_csv(sys.argv[2])"
CYCLES = [
    (16, 233, 98.2),
    (12, 175, 98.2),
    (10, 127, 66.04),
    (1, 15, 55),
    (3, 43, 20),
    (1, 2, 55),
    (10, 17, 56),
]


def changed(path: Path, name: str, **keys: Any) -> Path:
    """A copy of a study file beside it, with other keys."""
    copy = path.with_name(f"{name}.toml")
    copy.write_text(tomli_w.dumps(tomllib.loads(path.read_text()) | keys))
    return copy


def command(path: Path) -> tuple[pd.DataFrame, float]:
    """The whole command, from its start to its last picture."""
    shutil.rmtree(output := path.with_suffix(""), ignore_errors=True)
    seconds = run(sys.executable, "-m", "swathplan", "study", path, "-o", output).seconds
    return pd.read_csv(output / "results.csv"), seconds


def geometry(study: Path, other: Path | None) -> None:
    path = changed(study, "geometry", plan=False)
    runs = [command(path) for _ in range(4)][1:]  # The first compiles.
    ours, seconds = runs[0][0].query("status == 'ok'"), statistics.median(seconds for _, seconds in runs)
    rows = [["plan = false: the whole command", f"{seconds:.1f}", "", ""]]
    if other:
        table = study.with_name("other.csv")
        for each in (changed(study, "warm", sample=4), study):
            words = sys.executable, "-c", STUDY_IN_PYTHON, each, table
            other_s = run(*words, checkout=other, PYTHONPATH=str(other)).seconds
        error = (
            (ours[[*REVISIT]] - pd.read_csv(table).query("status == 'ok'")[[*REVISIT]]).abs().max(axis=None)
        )
        rows.append(["the other checkout", f"{other_s:.1f}", f"{other_s / seconds:.1f}", f"{error:.0e}"])
    sample = ours.iloc[3::7]
    peer_s, error = np.transpose([tatc(study, row) for row in sample.to_dict("records")])
    # TAT-C's time grows with the satellites, so the sample's is scaled by them.
    whole_s = peer_s.sum() * ours["satellite_count"].sum() / sample["satellite_count"].sum()
    alone_s = statistics.median(timed(lambda: swathplan.study(path, workers=1))[1] for _ in range(3))
    rows.append(["plan = false: one core, in Python", f"{alone_s:.1f}", "", ""])
    rows.append(
        [
            f"TAT-C, from {len(sample)} designs",
            f"{whole_s:.1f}",
            f"{whole_s / alone_s:.1f}",
            f"{error.max():.0e}",
        ]
    )
    print_table([f"{len(ours)} designs", "seconds", "times as long", "largest difference (h)"], rows)


def tatc(path: Path, row: dict[Any, Any]) -> tuple[float, float]:
    """Its seconds for one design, without its start, and how far its mean revisit is from the row's."""
    study = load_study(path, {})
    mission = resolve(scenario_of(study, list_designs(study)[row["design"] - 1]))
    job = {
        "start": mission.horizon.start.isoformat(),
        "end": mission.horizon.end.isoformat(),
        "tles": [tle(craft.orbit.elements, number) for number, craft in enumerate(mission.fleet, 1)],
        "places": shapely.get_coordinates(mission.targets.geometry.to_numpy()).tolist(),
        "field_of_regard_deg": 2 * (mission.fleet[0].block.off_nadir_deg or (0, 0))[1],
    }
    peer = json.loads(run(peer_python(), ROOT / "benchmarks" / "study_tatc.py", stdin=json.dumps(job)).output)
    *_, visits, revisit_s = np.array(peer["rows"], dtype=float).T
    mean_h = np.average(np.nan_to_num(revisit_s), weights=visits - 1) / 3600
    return peer["seconds"], abs(mean_h - row["mean_revisit_h"])


def tle(elements: ElementSet, number: int) -> tuple[str, str]:
    record = elements.satrec()
    record.satnum_str, record.intldesg = f"{number:05}", "26001A"
    return export_tle(record)


def searches(study: Path, name: str, requirements: list[dict[str, float]], **keys: Any) -> None:
    """The grid is run once. With other requirements it only reads its store."""
    whole_path = changed(study, name, requirement=requirements[0], **keys)
    _, whole_s = command(whole_path)
    rows = []
    for requirement in requirements:
        whole = swathplan.study(whole_path, whole_path.with_suffix(""), requirement=requirement)
        found, seconds = command(
            changed(whole_path, "search", search="cheapest", plan=True, requirement=requirement)
        )
        answers = [table["design"][table["cheapest"]].tolist() for table in (whole, found)]
        cheaper = (whole["cost"] < whole["cost"][whole["cheapest"]].min()).sum()
        searched = whole_path.with_name("search") / "store"
        planned = {path.name[:32] for path in searched.iterdir() if '"objective"' in path.read_text()}
        rows.append(
            [
                json.dumps(requirement),
                *answers,
                cheaper,
                len(planned),
                f"{seconds:.1f}",
                f"{seconds / whole_s:.2f}",
            ]
        )
    print(f"{name}: the whole grid of {len(whole):,} designs took {whole_s:.0f} s.\n")
    header = [
        "requirement",
        "the grid's answer",
        "the search's",
        "cheaper designs",
        "planned",
        "seconds",
        "of the grid's",
    ]
    print_table(header, rows)


def repeat() -> None:
    """Skyfield finds the ascending nodes. The miss is the largest of six satellites in three planes."""
    epoch, scale, rows = datetime(2026, 8, 22, tzinfo=UTC), load.timescale(builtin=True), []
    for days, orbits, inclination_deg in CYCLES:
        altitude_km, misses_km = repeating_altitude_km(epoch, days, orbits, inclination_deg), []
        for elements in walker("w", epoch, 6, 3, 1, altitude_km, inclination_deg):
            satellite = EarthSatellite.from_satrec(trimmed_to_repeat(elements, days, orbits).satrec(), scale)

            def is_north(time: Any, satellite: EarthSatellite = satellite) -> Any:
                return wgs84.latlon_of(satellite.at(time))[0].degrees > 0

            is_north.step_days = days / orbits / 4  # type: ignore[attr-defined]
            span = scale.from_datetimes(
                [epoch - timedelta(minutes=1), epoch + timedelta(days=days * (2.04 + 2 / orbits))]
            )
            time, rises = find_discrete(*span, is_north)
            lon_deg = wgs84.latlon_of(satellite.at(time[rises == 1]))[1].degrees
            east_deg = lon_deg[orbits : 2 * orbits] - lon_deg[:orbits]
            misses_km.append(np.abs((east_deg + 180) % 360 - 180) * 111.32)
        first, every = (f"{np.max(np.array(misses_km)[:, :nodes]):.3f}" for nodes in (1, orbits))
        rows.append([days, orbits, inclination_deg, f"{altitude_km:,.1f}", first, every])
    header = ["days", "orbits", "inclination (°)", "altitude (km)", "first node (km)", "any node (km)"]
    print_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--other", type=Path, help="a checkout that plans the same study")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    parts = arguments.parts or PARTS
    with tempfile.TemporaryDirectory() as scratch:
        cities = shutil.copytree(scenario_path("design").parent, Path(scratch) / "design") / "study.toml"
        if "geometry" in parts:
            geometry(cities, arguments.other)
        if "cities" in parts:
            waits = [{"worst_revisit_h": hours} for hours in (6, 3)]
            searches(cities, "cities", waits, plan=False, vary=CITIES)
        if "kenya" in parts:
            copy_demo(demo_files("study"), kenya := Path(scratch) / "kenya")
            shares = [{"coverage_fraction": share} for share in (0.9, 0.6, 0.99)]
            searches(kenya / "study.toml", "kenya", shares, vary=KENYA, limit_gains=False)
        if "repeat" in parts:
            repeat()


if __name__ == "__main__":
    main()
