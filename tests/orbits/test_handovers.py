"""Histories of element sets, with the handover in mid-pass, against Skyfield on the nearest set."""

import json
import math
import pickle
import warnings
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely
from schedule_missions import CAMERA, RADAR, SLEW, SLEW_TABLE, START, at, beside_track, points
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from window_scan import Scan, disagreements

import swathplan
from swathplan.errors import SwathplanWarning
from swathplan.orbits import frames, sun
from swathplan.orbits.contacts import Station, find_contacts
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit, OrbitError
from swathplan.orbits.revolutions import orbit_starts_s
from swathplan.pipelines.build import platforms
from swathplan.pipelines.build.access import access_windows
from swathplan.pipelines.build.instance_files import read_instance, write_instance
from swathplan.pipelines.build.schedule.build import build_model, find_opportunities
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.schedule import transitions
from swathplan.planning.schedule.arrays import prepare

HORIZON = Horizon(START, at(1200))
BASE = ElementSet("SAT", 90001, START, 14.9, 0.0002, 97.8, 300.0, 90.0, 270.0)
HANDOVER_S = 600.0
JUMPS_KM = [0.5, -30, 300, -300]
TIMESCALE = load.timescale()
TWENTY_METRES = 0.02


def moved(epoch_s, ahead_km=0.0):
    """The same orbit at another epoch, with the satellite farther along it."""
    rates, minutes = BASE.satrec(), epoch_s / 60
    return replace(
        BASE,
        epoch=at(epoch_s),
        ascending_node_deg=(300 + math.degrees(rates.nodedot * minutes)) % 360,
        perigee_argument_deg=(90 + math.degrees(rates.argpdot * minutes)) % 360,
        mean_anomaly_deg=(270 + math.degrees(rates.mdot * minutes + ahead_km / 6980)) % 360,
    )


def history(jump_km, handover_s=HANDOVER_S):
    return [moved(round(handover_s, 3) - 7200), moved(round(handover_s, 3) + 7200, jump_km)]


def skyfield(elements, time_s, site=None):
    satellite = EarthSatellite.from_satrec(elements.satrec(), TIMESCALE)
    return (satellite - site if site else satellite).at(TIMESCALE.utc(2026, 8, 21, 0, 0, time_s))


def scenario(folder, element_sets, block, targets, **keys):
    records = [
        {
            "OBJECT_NAME": one.name,
            "NORAD_CAT_ID": one.catalogue_number,
            "EPOCH": one.epoch.isoformat(),
            "MEAN_MOTION": one.mean_motion_rev_day,
            "ECCENTRICITY": one.eccentricity,
            "INCLINATION": one.inclination_deg,
            "RA_OF_ASC_NODE": one.ascending_node_deg,
            "ARG_OF_PERICENTER": one.perigee_argument_deg,
            "MEAN_ANOMALY": one.mean_anomaly_deg,
            "BSTAR": 0,
        }
        for one in element_sets
    ]
    (folder / "sat.json").write_text(json.dumps(records))
    block = {key: value for key, value in block.items() if key != "walker"}
    satellites = [{**block, "elements": str(folder / "sat.json")}]
    return swathplan.Scenario(start=START, end=HORIZON.end, satellites=satellites, targets=targets, **keys)


def places(time_s, right_km):
    return beside_track(Orbit("a", [BASE], HORIZON), time_s, right_km)


def around_handover(count, handover_s=HANDOVER_S, across_km=(-350, 350), **columns):
    random = np.random.default_rng(1)
    time_s, right_km = handover_s + random.uniform(-90, 90, count), random.uniform(*across_km, count)
    return points(*places(time_s, right_km), **columns)


def test_each_time_uses_its_nearest_set_in_any_order_and_after_pickling():
    sets = [moved(1500, 800), moved(-100), moved(500, -40), moved(90_000, 5)]
    time_s, nearest = np.array([[1100.0, 0.0, 200.1], [199.9, 999.9, 1000.1]]), [0, 1, 2, 1, 2, 0]
    track = pickle.loads(pickle.dumps(Orbit("a", sets, HORIZON))).track(time_s)
    expected_km = [skyfield(sets[k], t).frame_xyz(itrs).km for k, t in zip(nearest, time_s.flat, strict=True)]
    assert frames.norm(track.position_km.reshape(-1, 3) - expected_km).max() < TWENTY_METRES


def test_age_and_decay_are_judged_by_the_set_that_serves():
    day_s, month = 86400, Horizon(START, START + timedelta(days=40))
    fresh = [moved(days * day_s) for days in (0, 20, 40)]
    falling = replace(moved(-300 * day_s), mean_motion_rev_day=16.1, bstar=2e-3)
    with warnings.catch_warnings(action="error"):
        Orbit("a", [falling, *fresh], month)
    with pytest.warns(SwathplanWarning, match="20 days from the nearest epoch of a"):
        Orbit("a", fresh[::2], month)
    with pytest.raises(OrbitError, match="its epoch is 2026-09-30"):
        Orbit("a", [*fresh[:2], replace(falling, epoch=fresh[2].epoch, bstar=0.05)], month)


@pytest.mark.parametrize("jump_km", JUMPS_KM)
@pytest.mark.parametrize("after_s", [-10, 0.02, 2, 10])
def test_no_node_or_swath_is_lost_or_counted_twice(jump_km, after_s):
    horizon = Horizon(START, at(14_000))
    plain = Orbit("a", [BASE], horizon)
    node_s = orbit_starts_s(plain)[-1]
    for event_s in (node_s, node_s - plain.period_s / 2, *plain.swath_edges_s[:2]):
        orbit = Orbit("a", history(jump_km, event_s + after_s), horizon)
        slack_s = abs(jump_km) / 7 + 1
        assert orbit_starts_s(orbit) == pytest.approx(orbit_starts_s(plain), abs=slack_s)
        assert orbit.swath_edges_s == pytest.approx(plain.swath_edges_s, abs=slack_s)
        time_s = event_s + np.arange(-60.5, 60, 3)
        north = [frames.unit(orbit.track(time_s + by_s).position_km)[:, 2] for by_s in (0, 0.01)]
        assert (orbit.ascending_at(time_s) == (north[1] > north[0])).all()


@pytest.mark.parametrize("jump_km", JUMPS_KM)
@pytest.mark.parametrize("after_s", [-5, 2])
def test_contacts_and_eclipses_follow_the_nearest_set(jump_km, after_s):
    horizon, station = Horizon(START, at(7000)), Station("s", *map(float, places(600, 500)))
    plain, site = Orbit("a", [BASE], horizon), wgs84.latlon(station.lat_deg, station.lon_deg)

    def inside(start_s, end_s, time_s):
        return ((start_s[:, None] <= time_s) & (time_s <= end_s[:, None])).any(axis=0)

    handover_s = find_contacts(plain, [station]).end_s[0] + after_s
    sets, time_s = history(jump_km, handover_s), handover_s + np.arange(-60.5, 60)
    high = [skyfield(one, time_s, site).altaz()[0].degrees > 5 for one in sets]
    found = find_contacts(Orbit("a", sets, horizon), [station])
    assert (inside(*found[1:], time_s) == np.where(time_s < handover_s, *high)).all()

    handover_s = sun.sunlit_intervals(plain)[0, 1] + after_s
    sets, time_s = history(jump_km, handover_s), handover_s + np.arange(-60.5, 60)
    lit = [inside(*sun.sunlit_intervals(Orbit("a", [one], horizon)).T, time_s) for one in sets]
    found = sun.sunlit_intervals(Orbit("a", sets, horizon))
    assert (inside(*found.T, time_s) == np.where(time_s < handover_s, *lit)).all()


def test_contacts_after_the_horizon_use_the_later_set(tmp_path):
    sets, lon_lat = history(800, 1300), places(2000, 0)
    stated = scenario(
        tmp_path,
        sets,
        {**CAMERA, "data_rate_mbps": 100, "downlink_mbps": 100},
        around_handover(1),
        stations=[{"name": "s", "lon": float(lon_lat[0]), "lat": float(lon_lat[1])}],
        deliver_by=at(3000),
    )
    (contact,) = platforms.ground(resolve(stated)).contacts
    seen = skyfield(sets[1], np.array([contact.start_s, contact.end_s]), wgs84.latlon(*lon_lat[::-1]))
    assert seen.altaz()[0].degrees == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("jump_km", JUMPS_KM)
def test_windows_agree_with_a_scan_of_the_nearest_sets(tmp_path, jump_km):
    sets, targets = history(jump_km), around_handover(40, id=[f"t{k}" for k in range(40)])
    scan, later = (Scan(one.satrec(), HORIZON) for one in sets)
    for key in ("position_km", "down", "right", "ahead"):
        getattr(scan, key)[scan.time_s >= HANDOVER_S] = getattr(later, key)[scan.time_s >= HANDOVER_S]
    table = access_windows(resolve(scenario(tmp_path, sets, {**CAMERA, "off_nadir_deg": [10, 35]}, targets)))
    found_s = np.column_stack([(table[edge] - START).dt.total_seconds() for edge in ("start", "end")])
    assert ((found_s[:, 0] < HANDOVER_S - 1) & (found_s[:, 1] > HANDOVER_S + 1)).any()
    for name, place in zip(targets["id"], targets.geometry, strict=True):
        scanned_s = scan.windows_s(place.x, place.y, lambda angles: abs(angles["off_nadir"] - 22.5) <= 12.5)
        assert disagreements(found_s[table["id"] == name], scanned_s) == []


@pytest.mark.parametrize("jump_km", JUMPS_KM)
def test_a_strip_across_a_handover_is_its_two_parts_and_no_smear(tmp_path, jump_km):
    sets = history(jump_km, 603)
    area = shapely.LineString(np.column_stack(places([480, 600, 720], [0, 0, 0]))).buffer(1)
    targets = {"file": area, "crs": 4326}
    plan = swathplan.plan(
        scenario(tmp_path, sets, {"swath_km": 60}, targets, time_step_s=10), solver="greedy", iterations=1
    )
    strip = shapely.union_all(plan.acquisitions.geometry)
    assert plan.acquisitions.is_valid.all()

    def holds(elements, time_s):
        nadir = frames.lon_lat_deg(skyfield(elements, np.array(time_s, float)).frame_xyz(itrs).km.T)
        return shapely.contains_xy(strip, *nadir)

    assert holds(sets[0], [585, 599]).all()
    assert holds(sets[1], [601, 615]).all()
    assert holds(sets[0], [601, 620, 638]).any() == (jump_km != 300)


@pytest.mark.parametrize("jump_km", JUMPS_KM)
@pytest.mark.parametrize(
    ("block", "handover_s"),
    [
        ({**CAMERA, "slew": SLEW}, HANDOVER_S),
        ({**CAMERA, "slew": SLEW}, 12.3),
        ({**CAMERA, "slew_table": SLEW_TABLE}, HANDOVER_S),
        ({**RADAR, "slew": SLEW}, HANDOVER_S),
    ],
    ids=["slew", "first slew", "slew table", "radar"],
)
def test_schedules_across_a_handover_pass_the_checker(tmp_path, jump_km, block, handover_s):
    sets = history(jump_km, handover_s)
    across_km = (250, 600) if "modes" in block else (-350, 350)
    targets = around_handover(60, handover_s, across_km, duration_s=[6.0] * 60)
    stated = scenario(tmp_path, sets, block, targets, time_step_s=1)
    images = swathplan.plan(stated, solver="greedy", iterations=1).acquisitions
    middle_s = (images["start"] - START).dt.total_seconds() + images["duration_s"] / 2
    assert middle_s.max() > handover_s
    for time_s, image in zip(middle_s, images.itertuples(), strict=True):
        seen = skyfield(sets[int(time_s >= handover_s)], time_s, wgs84.latlon(image.aim_lat, image.aim_lon))
        assert image.incidence_deg == pytest.approx(90 - seen.altaz()[0].degrees, abs=0.01)


@pytest.mark.parametrize("jump_km", [0.5, -300])
def test_every_start_has_the_true_sight_at_both_ends_and_from_nadir(tmp_path, jump_km):
    sets, targets = history(jump_km, 607), around_handover(8, duration_s=[6.0] * 8)
    mission = resolve(scenario(tmp_path, sets, {**CAMERA, "slew": SLEW}, targets, time_step_s=1))
    opportunities = find_opportunities(mission)
    instance, orbit = build_model(mission, opportunities).instance, mission.fleet[0].orbit
    write_instance(tmp_path / "instance.json", instance)
    instance = read_instance(tmp_path / "instance.json")
    (ranges,), data = opportunities.ranges, prepare(instance).data
    assert instance.windows.starts.sum() == (ranges.last_step - ranges.first_step + 1).sum()
    assert ((data.windows["first_s"] < 607) & (data.windows["first_s"] > 601)).any()
    for window in data.windows:
        for start in range(window["starts"]):
            time_s = window["first_s"] + start + np.array([0.0, 6.0])
            position_km = orbit.track(time_s).position_km
            line = frames.unit(opportunities.sites.position_km[window["request"]] - position_km)
            aims = [transitions.aim_at(data.satellites[0], window, each_s) for each_s in time_s]
            assert np.array(aims) == pytest.approx(frames.to_inertial(HORIZON, time_s, line), abs=5e-5)
            off_nadir_deg = np.degrees(np.arccos(-line[0] @ frames.unit(position_km[0])))
            first = transitions.first_start(data.satellites[0], data.nadir, window, start)
            assert first.angle_deg == pytest.approx(off_nadir_deg, abs=0.005)


@pytest.mark.parametrize("jump_km", [0.5, -0.5])
def test_a_radar_keeps_a_pass_whose_zero_doppler_is_at_the_handover(tmp_path, jump_km):
    block = {**RADAR, "modes": RADAR["modes"][:1]}
    stated = scenario(tmp_path, history(jump_km), block, points(*places([600], [400])), time_step_s=1)
    assert swathplan.plan(stated, solver="greedy", iterations=1).summary["objective"] == 1


def test_a_short_gap_in_a_pass_parts_it_for_the_checker_too(tmp_path):
    target = points(*places([600], [100]), duration_s=[4.0])
    (end,) = access_windows(resolve(scenario(tmp_path, [BASE], CAMERA, target)))["end"]
    stated = scenario(tmp_path, history(-200, HORIZON.seconds(end) + 0.3), CAMERA, target, time_step_s=1)
    assert len(access_windows(resolve(stated))) == 2
    assert swathplan.plan(stated, solver="greedy", iterations=1).summary["objective"] == 1


def test_version_1_plans_fly_the_middle_set_under_the_latest_name(tmp_path):
    sets = [moved(700, 9), moved(500), replace(moved(9000, 50), name="RENAMED")]
    with pytest.warns(SwathplanWarning, match="share the number"):
        (craft,) = resolve(scenario(tmp_path, sets, CAMERA, around_handover(1)), as_format_1=True).fleet
    assert craft.name == "RENAMED"
    assert [one.epoch for one in craft.orbit.history.element_sets] == [at(700)]
