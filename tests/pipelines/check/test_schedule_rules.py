"""For each of the schedule's rules, a plan that breaks that rule and no other.

Most plans are sound ones, held to a scenario with one key tightened. The rest have one column edited.
"""

from functools import cache

import pandas as pd
import pytest
import shapely
from schedule_missions import (
    CAMERA,
    RADAR,
    SLEW,
    SLEW_TABLE,
    at,
    beside_track,
    orbit_of,
    scattered,
    scenario_of,
)

from swathplan.pipelines.api.planner import plan
from swathplan.pipelines.check.verdict import check
from swathplan.pipelines.scenario.resolve import resolve

SATELLITES = {"camera": {**CAMERA, "data_rate_mbps": 1000, "slew": SLEW}, "radar": RADAR}


def targets(kind, **columns):
    modes = {"mode": ["spotlight", "wide"] * 20} if kind == "radar" else {}
    return scattered(40, from_s=300, until_s=2500, across_km=500, **{"duration_s": 6, **modes, **columns})


@cache
def sound(kind):
    return plan(scenario_of(SATELLITES[kind], targets(kind)), solver="greedy", iterations=1)


def broken(kind, keys=None, columns=None, edit=lambda taken: taken):
    """The rules that the kind's sound plan breaks, once the scenario or the plan is changed."""
    mission = resolve(scenario_of(SATELLITES[kind] | (keys or {}), targets(kind, **(columns or {}))))
    taken = edit(sound(kind).acquisitions.copy())
    return {violation.rule for violation in check(mission, taken, sound(kind).downlinks).violations}


def bare(taken):
    """Without the quality, which other pointing limits would change."""
    return taken.drop(columns="quality")


def shifted(taken, seconds):
    by = pd.Timedelta(seconds=seconds)
    angles = ["pitch_deg", "off_nadir_deg", "incidence_deg"]
    return taken.assign(start=taken["start"] + by, end=taken["end"] + by).drop(columns=angles)


@pytest.mark.parametrize("kind", SATELLITES)
def test_a_sound_plan_passes(kind):
    assert len(sound(kind).acquisitions) >= 10
    assert broken(kind) == set()


@pytest.mark.parametrize(
    ("kind", "keys", "rule"),
    [
        ("camera", {"off_nadir_deg": [0, 30]}, "off_nadir_deg"),
        ("camera", {"off_nadir_deg": [30, 35]}, "off_nadir_deg"),
        ("camera", {"max_roll_deg": 15}, "max_roll_deg"),
        ("camera", {"max_pitch_deg": 5}, "max_pitch_deg"),
        ("camera", {"look": "left"}, "look"),
        ("camera", {"min_sun_elevation_deg": 20}, "min_sun_elevation_deg"),
        ("camera", {"min_strip_s": 7}, "min_strip_s"),
        ("camera", {"max_strip_s": 5}, "max_strip_s"),
        ("camera", {"swath_km": 19}, "footprint"),
        ("camera", {"swath_km": 21}, "footprint"),
        ("camera", {"data_rate_mbps": 1001}, "volume_gbit"),
        ("camera", {"slew": SLEW | {"settle_s": 3}}, "slew"),
        ("camera", {"slew": None, "slew_table": SLEW_TABLE}, "slew_table"),
        ("camera", {"memory_per_orbit_gbit": 30}, "memory_per_orbit_gbit"),
        ("camera", {"energy_per_orbit": {"limit": 100, "per_slew_deg": 1}}, "energy_per_orbit"),
        ("radar", {"incidence_deg": [30, 55]}, "incidence_deg"),
        ("radar", {"setup": {"side_s": 200}}, "setup"),
        ("radar", {"setup": {"mode_s": 200}}, "setup"),
        ("radar", {"setup": {"look_s_per_deg": 30}}, "setup"),
        ("radar", {"profile": {"wide_s": 40}}, "profile.wide_s"),
        ("radar", {"profile": {"spotlights": 2}}, "profile.spotlights"),
        ("radar", {"profile": {"peak_s": 60}}, "profile.peak_s"),
    ],
)
def test_a_tighter_satellite(kind, keys, rule):
    assert broken(kind, keys, edit=bare) == {rule}


@pytest.mark.filterwarnings("ignore:.*no satellite has")
@pytest.mark.parametrize(
    ("kind", "columns", "rule"),
    [
        ("camera", {"end": at(1000)}, "dates"),
        ("camera", {"start": at(1000)}, "dates"),
        ("camera", {"sensor": "infrared"}, "sensor"),
        ("camera", {"duration_s": 7}, "duration_s"),
        ("camera", {"min_quality": 10}, "min_quality"),
        ("radar", {"mode": "wide"}, "mode"),
    ],
)
def test_a_choosier_target(kind, columns, rule):
    assert broken(kind, columns=columns) == {rule}


@pytest.mark.parametrize(
    ("kind", "edit", "rule"),
    [
        ("camera", lambda taken: taken.assign(roll_deg=-taken["roll_deg"]), "angles"),
        ("camera", lambda taken: taken.assign(quality=10.0), "quality"),
        ("camera", lambda taken: taken.set_geometry(taken.translate(0, 0.02)), "footprint"),
        ("camera", lambda taken: taken.assign(targets=[["nowhere"]] * len(taken))[:1].pipe(bare), "targets"),
        ("radar", lambda taken: taken.assign(look="left"), "angles"),
        ("radar", lambda taken: shifted(taken[:1], 2), "zero_doppler"),
        ("radar", lambda taken: taken.set_geometry(shapely.envelope(taken.geometry)), "footprint"),
    ],
)
def test_an_edited_plan(kind, edit, rule):
    assert broken(kind, edit=edit) - ({"footprint"} if rule == "targets" else set()) == {rule}


def test_an_unknown_mode():
    assert "modes" in broken("radar", edit=lambda taken: taken.assign(mode="scan"))


def test_a_target_taken_twice():
    twins = {**CAMERA, "walker": CAMERA["walker"]}
    scenario = scenario_of([twins | {"name": "a"}, twins | {"name": "b"}], scattered(1, across_km=100))
    result, mission = plan(scenario, solver="greedy", iterations=1), resolve(scenario)
    taken = pd.concat([result.acquisitions.assign(satellite=craft.name) for craft in mission.fleet])
    assert [violation.rule for violation in check(mission, taken, result.downlinks).violations] == ["once"]


def test_the_first_slew_is_from_nadir():
    slow = {"slew": {"rate_deg_s": 0.01}}
    assert broken("camera", slow, edit=lambda taken: taken[:1]) == {"slew"}


def test_a_peak_orbit_lifts_the_profile_if_the_plan_may_have_one():
    def peak(taken):
        return taken.assign(peak=True)

    assert broken("radar", {"profile": {"spotlights": 2, "peak_orbits": 1}}, edit=peak) == set()
    assert broken("radar", {"profile": {"spotlights": 2}}, edit=peak) == {"profile.peak_orbits"}


def test_the_profile_slides_across_the_start_of_an_orbit():
    node_s = orbit_of().period_s
    both = pd.concat([scattered(1, 0, time_s, time_s, 0) for time_s in (node_s - 100, node_s + 100)])
    both.geometry = shapely.points(*beside_track(orbit_of(), [node_s - 100, node_s + 100], [350, 350]))
    both = both.set_crs(4326).assign(mode="spotlight", start=at(3000))
    result = plan(scenario_of(RADAR, both), solver="greedy", iterations=1)
    mission = resolve(scenario_of(RADAR | {"profile": {"spotlights": 1}}, both))
    violations = check(mission, result.acquisitions, result.downlinks).violations
    assert [violation.rule for violation in violations] == ["profile.spotlights"]


def test_imaging_while_sending():
    (lon,), (lat,) = beside_track(orbit_of(), [1000], [0])
    camera = SATELLITES["camera"] | {"downlink_mbps": 100}
    stations = [{"name": "below", "lon": lon, "lat": lat}]
    result = plan(scenario_of(camera, targets("camera"), stations=stations), solver="greedy", iterations=1)
    single = scenario_of(camera | {"image_while_sending": False}, targets("camera"), stations=stations)
    violations = check(resolve(single), result.acquisitions, result.downlinks).violations
    assert {violation.rule for violation in violations} == {"image_while_sending"}
    assert len(plan(single, solver="greedy", iterations=1).downlinks) > 0


def test_a_target_beyond_the_limb():
    wide = {**CAMERA, "off_nadir_deg": [0, 90]}
    scenario = scenario_of(wide, scattered(1, from_s=1000, until_s=1000, across_km=0))
    result = plan(scenario, solver="greedy", iterations=1)
    by = at(400) - result.acquisitions["start"][0]
    taken = shifted(result.acquisitions, by.total_seconds())
    assert "limb" in {
        violation.rule for violation in check(resolve(scenario), taken, result.downlinks).violations
    }
