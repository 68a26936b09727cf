"""Revisit against a scan of Skyfield's positions, and its sums against a timeline of seconds."""

import json
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from study_cases import write_base
from typer.testing import CliRunner
from window_scan import Scan

import swathplan
from swathplan.geometry.areas import area_km2
from swathplan.pipelines.build.problems import find_opportunities
from swathplan.pipelines.cli.commands import app
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.metrics.revisit import (
    Views,
    revisit_layer,
    revisit_metrics,
    summarise,
    waits,
)
from swathplan.pipelines.studies.metrics.samples import sample_targets

HOURS = 4
WALKER = {"satellites": 2, "altitude_km": 700, "inclination_deg": 85}
PLACES = pd.DataFrame({"lon": [-170, -90, 0, 60, 120, 179.9, 20], "lat": [88, 84, -86, 80, -82, 83, 0]})


def mission_of(targets, problem="coverage", **sensor):
    satellites = [{"walker": WALKER, **(sensor or {"swath_km": 100})}]
    horizon = {"start": "2026-04-01T00:00", "end": f"2026-04-01T{HOURS:02}:00", "time_step_s": 2}
    return resolve(swathplan.Scenario(**horizon, problem=problem, satellites=satellites, targets=targets))


def by_timeline(seen, tick_s):
    """The figures of one place from whether it is in view at each tick."""
    runs = [(value, len(list(run)) * tick_s / 3600) for value, run in groupby(seen)]
    inner = [hours for value, hours in runs[1:-1] if not value]
    upcoming = np.append(np.flatnonzero(seen), len(seen))
    ticks = np.arange(len(seen))
    wait_ticks = np.maximum(upcoming[np.searchsorted(upcoming, ticks)] - ticks - 0.5, 0)
    return [
        sum(value for value, _ in runs),
        np.mean(inner) if inner else np.nan,
        max((hours for value, hours in runs if not value), default=0.0),
        wait_ticks.mean() * tick_s / 3600,
    ]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 29), st.integers(1, 12)), max_size=10))
def test_waits_match_a_timeline(drawn):
    sample, start_s, length_s = np.array(drawn, dtype=int).reshape(-1, 3).T
    end_s, seen = np.minimum(start_s + length_s, 30), np.zeros((3, 30), dtype=bool)
    for row, first, stop in zip(sample, start_s, end_s, strict=True):
        seen[row, first:stop] = True
    found = waits(Views(sample, 1.0 * start_s, 1.0 * end_s), np.zeros(3), np.full(3, 30.0))
    np.testing.assert_allclose(found.to_numpy(), [by_timeline(row, 1.0) for row in seen], atol=1e-12)


@pytest.fixture(scope="module")
def scans():
    mission = mission_of(PLACES)
    return [Scan(craft.orbit.elements.satrec(), mission.horizon) for craft in mission.fleet]


@pytest.mark.parametrize("problem", ["coverage", "schedule"])
def test_revisit_matches_a_scan(scans, problem):
    agile = {"swath_km": 20, "off_nadir_deg": [0, 45], "min_sun_elevation_deg": 0}
    layer = revisit_layer(
        mission_of(PLACES, problem, **({"fov_deg": 90} if problem == "coverage" else agile))
    )
    expected = []
    for place in PLACES.itertuples():
        seen = np.zeros(len(scans[0].time_s), dtype=bool)
        for scan in scans:
            tick, angles = scan.angles_deg(place.lon, place.lat)
            is_swept = np.diff(np.sign(angles["pitch"]), prepend=0) == -2  # by the line of pixels
            is_usable = is_swept if problem == "coverage" else angles["sun"] >= 0
            seen[tick[is_usable & (angles["off_nadir"] <= 45)]] = True
        expected.append(by_timeline(seen, 0.1))
    found = layer[["visits", "mean_revisit_h", "worst_revisit_h", "mean_wait_h"]].to_numpy()
    assert found[:, 0].max() >= 4
    assert found[:, 0].min() == 0
    np.testing.assert_allclose(found, expected, atol=(4 if problem == "coverage" else 0.3) / 3600)


def test_the_mean_counts_each_gap_once_by_area():
    layer = pd.DataFrame(
        {
            "weight": [0.5, 0.25, 0.25],
            "visits": [2, 5, 0],
            "mean_revisit_h": [8.0, 2.0, np.nan],
            "worst_revisit_h": [10.0, 9.0, 24.0],
            "mean_wait_h": [4.0, 2.0, 12.0],
        }
    )
    expected = {
        "mean_revisit_h": 4.0,
        "worst_revisit_h": 24.0,
        "mean_wait_h": 5.5,
        "revisited_fraction": 0.75,
    }
    assert summarise(layer) == expected


def test_samples_are_spread_by_true_area():
    cap, islet = shapely.box(-180, 60, 180, 90), shapely.box(10, 10, 10.01, 10.01)
    samples = sample_targets(mission_of([cap, islet]))
    assert shapely.contains(np.array([cap, islet])[samples.target], samples.points).all()
    assert np.bincount(samples.target)[1] == 1
    assert samples.weight.sum() == pytest.approx(1)
    polar, whole = area_km2([shapely.box(-180, 75, 180, 90), cap])
    assert samples.weight[shapely.get_y(samples.points) > 75].sum() == pytest.approx(polar / whole, abs=0.02)
    assert area_km2(samples.cells).sum() == pytest.approx(whole, rel=0.05)


def test_a_target_waits_only_within_its_dates():
    dated = PLACES.tail(1).assign(start="2026-04-01T01:00", end="2026-04-01T02:30")
    expired = PLACES.tail(1).assign(end="2026-03-01")
    assert revisit_metrics(mission_of([dated, expired]))["worst_revisit_h"] == 1.5


def test_the_command_maps_what_a_study_sums_up(tmp_path):
    path, output = write_base(tmp_path), tmp_path / "revisit.geojson"
    done = CliRunner().invoke(app, ["revisit", str(path), "-o", str(output)])
    assert done.exit_code == 0, done.output
    layer = pd.DataFrame([feature["properties"] for feature in json.loads(output.read_text())["features"]])
    mission = resolve(swathplan.load_scenario(path))
    found = find_opportunities(mission)
    assert summarise(layer) == pytest.approx(revisit_metrics(mission, found.access))
    assert layer["weight"][layer["visits"] > 0].sum() == pytest.approx(found.reachable_fraction[0], abs=0.02)
