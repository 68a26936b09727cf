"""The default step and rolls lose little, and the proof names them."""

import json

import numpy as np
import pytest
import shapely
from small_missions import scenario, table

import swathplan
from benchmarks.defaults import TARGET_GAIN, small_scenario, with_more_rolls
from swathplan.geometry import swaths
from swathplan.geometry.sensors import SAME_ROLL_SHARE, edges, in_band, swath_angle_deg
from swathplan.pipelines.build.coverage import segments
from swathplan.pipelines.build.coverage.build import find_opportunities
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")

AUSTRALIA = table(land=shapely.box(115, -34, 150, -15))
FIELD = table(field=shapely.box(12.12, 45.0, 12.26, 45.1))
WALKER = {"satellites": 2, "altitude_km": 600, "ltan": "10:30"}
STEERED = {"walker": WALKER, "swath_km": 15, "off_nadir_deg": [0, 30], "min_sun_elevation_deg": 10}
JUNE = {"start": "2026-06-01", "end": "2026-06-02", "time_step_s": None}


@pytest.mark.parametrize(
    ("days", "block", "expected_s"),
    [
        (2, {"memory_gbit": 4.9}, 1),
        (30, {"memory_gbit": 4.9}, 7),  # too many segments for less, and 7 fills the 49 s recorder
        (30, {"memory_gbit": 4.8}, 8),
        (300, {"memory_gbit": 4.9}, 10),
        (1, {"memory_gbit": 0.15}, 0.5),
        (1, {"min_strip_s": 2.1, "max_strip_s": 2.15}, 0.1),
    ],
)
def test_the_step_follows_what_rounding_loses(days, block, expected_s):
    end = np.datetime64("2026-06-01") + np.timedelta64(days, "D")
    stated = scenario({"swath_km": 120, **block}, AUSTRALIA, **JUNE | {"end": str(end)})
    assert resolve(stated).step_s == expected_s


def test_the_default_step_fills_the_recorder():
    stated = scenario({"swath_km": 120, "memory_gbit": 4.9}, AUSTRALIA, **JUNE)
    plan = swathplan.plan(stated, iterations=30)
    assert plan.resources["level"].max() == pytest.approx(4.9)
    assert plan.summary["bound_brief"] == "on a 1 s grid"


@pytest.mark.parametrize("size", [{}, {"swath_km": None, "fov_deg": 1.4}])
def test_an_aimed_roll_takes_a_field_that_just_fits_the_swath(size):
    slew = {"rate_deg_s": 2, "settle_s": 3}
    stated = scenario(targets=FIELD, satellites=[{**STEERED, **size, "slew": slew}], **JUNE)
    plan = swathplan.plan(stated, iterations=100)
    assert plan.coverage_fraction > 0.998
    assert "rolls" in plan.summary["bound_brief"]


def test_listed_rolls_stay_as_they_are_and_the_proof_counts_them():
    stated = scenario(targets=FIELD, satellites=[{**STEERED, "roll_deg": [-9.8, 0, 9.8]}], **JUNE)
    assert swathplan.plan(stated, iterations=10).summary["bound_brief"] == "on a 1 s grid, with 3 rolls"


def test_a_satellite_keeps_its_rolls_whatever_its_limits_and_its_few_companions():
    def rolls_deg(*blocks, **keys):
        stated = scenario(targets=FIELD, satellites=blocks, **JUNE | {"time_step_s": 1}, **keys)
        return find_opportunities(resolve(stated)).rolls_deg[0].tolist()

    limited = {**STEERED, "data_rate_mbps": 100, "memory_gbit": 1}
    other = {**STEERED, "walker": {**WALKER, "altitude_km": 800}}
    assert rolls_deg(STEERED) == rolls_deg(limited, other, max_acquisitions=1)


@pytest.mark.parametrize(
    "sensor", [{"swath_km": 40}, {"swath_km": None, "fov_deg": 3, "off_nadir_deg": [15, 75]}]
)
def test_many_rolls_find_the_same_segments_from_a_part_of_the_sweep(sensor, monkeypatch):
    block = {"walker": {"satellites": 1, "altitude_km": 600, "inclination_deg": 88}, "off_nadir_deg": [0, 45]}
    places = table(pole=shapely.Point(0, 90), seam=shapely.box(179.5, 79, 180, 80), top=shapely.Point(9, 84))
    keys = JUNE | {"end": "2026-06-01T08:00", "time_step_s": 5}
    mission = resolve(scenario(targets=places, satellites=[block | sensor], **keys))
    sweep, counts = swaths.sweep, []

    def counting(*arguments):
        swept = sweep(*arguments)
        counts[-1] += swept.left_deg.size
        return swept

    def found(few_rolls):
        monkeypatch.setattr(segments, "_FEW_ROLLS", few_rolls)
        counts.append(0)
        rolls_deg = [np.linspace(-74, 74, 203)]
        seen = segments.find_access(mission, places.geometry.to_numpy(), np.arange(3), rolls_deg)
        return np.column_stack([*seen.segments.take(seen.segment), seen.place]).tolist()

    monkeypatch.setattr(swaths, "sweep", counting)
    assert found(8) == found(1000) != []
    assert counts[0] < counts[1] / 3


def eccentric(tmp_path, eccentricity, rev_day, **sensor):
    """The sensor, the default rolls and the track of one revolution."""
    record = {
        "OBJECT_NAME": "oval",
        "NORAD_CAT_ID": 90_000,
        "EPOCH": "2026-06-01T00:00:00",
        "MEAN_MOTION": rev_day,
        "ECCENTRICITY": eccentricity,
        "INCLINATION": 63.4,
        **dict.fromkeys(["RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR"], 0),
    }
    (tmp_path / "oval.json").write_text(json.dumps([record]))
    mission = resolve(scenario(satellites=[{"elements": tmp_path / "oval.json", **sensor}], **JUNE))
    craft = mission.fleet[0]
    track = craft.orbit.track(np.linspace(0, craft.orbit.period_s, 201))
    return segments.sensor_of(craft), segments.allowed_rolls_deg(mission, craft), track


@pytest.mark.parametrize(("eccentricity", "rev_day", "band_deg"), [(0.1, 13, 60), (0.7, 2, 5)])
def test_rolls_span_the_band_at_the_height_that_reaches_furthest(tmp_path, eccentricity, rev_day, band_deg):
    keys = {"swath_km": 300, "off_nadir_deg": [0, band_deg]}
    sensor, rolls_deg, track = eccentric(tmp_path, eccentricity, rev_day, **keys)
    swath = edges(track, sensor, rolls_deg[:, None])
    assert swath.right_deg[in_band(sensor, swath)].max() == pytest.approx(band_deg, abs=0.05)
    usable_deg = np.where(in_band(sensor, swath), swath.right_deg, 0)
    assert usable_deg[:, 0 if band_deg == 60 else 100].max() > 0.95 * band_deg  # at perigee; at apogee


def test_a_turn_between_two_default_rolls_is_a_real_one_at_perigee(tmp_path):
    sensor, rolls_deg, track = eccentric(tmp_path, 0.1, 13, swath_km=40, off_nadir_deg=[0, 60])
    at_perigee_deg = swath_angle_deg(track, sensor, rolls_deg[:, None])[:, 0]
    assert (np.diff(rolls_deg) >= SAME_ROLL_SHARE * at_perigee_deg[1:]).all()


def test_close_rolls_cannot_be_used_to_evade_the_longest_strip():
    """With no slew a strip may follow another at once, and the checker must find a real turn between."""
    block = {"walker": WALKER, "fov_deg": 10, "off_nadir_deg": [0, 5.02], "max_strip_s": 10}
    plan = swathplan.plan(
        scenario(targets=AUSTRALIA, satellites=[block], **JUNE | {"time_step_s": 10}), iterations=5
    )
    assert set(plan.acquisitions["roll_deg"]) == {0}


@pytest.mark.parametrize("seed", [7, 15, 23])
def test_ten_times_the_rolls_gain_under_two_percent(seed):
    def best(stated):  # One short search in ten ends 2% low, whatever the rolls.
        return max(swathplan.plan(stated, iterations=150, seed=each).objective for each in (0, 1))

    stated = small_scenario(seed)
    assert 0 < best(with_more_rolls(stated, resolve(stated).step_s)) < best(stated) * (1 + TARGET_GAIN)
