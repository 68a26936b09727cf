"""Access windows against a brute-force scan with Skyfield."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from schedule_missions import CAMERA, WALKER, at, beside_track, orbit_of, points, scenario_of
from window_scan import Scan, disagreements

from swathplan.orbits.propagation import Orbit
from swathplan.orbits.windows import search
from swathplan.orbits.windows.sight import sample_orbit, sites_at
from swathplan.orbits.windows.spans import Spans
from swathplan.pipelines.build.schedule.access import target_windows
from swathplan.pipelines.scenario.resolve import resolve

MINUTES = 50


@cache
def scan():
    orbit = orbit_of(minutes=MINUTES)
    return Scan(orbit.elements.satrec(), orbit.horizon)


def between(name, low, high):
    return lambda angles: (low <= angles[name]) & (angles[name] <= high)


LIMITS = {
    "cone": ({"off_nadir_deg": [0, 30]}, [between("off_nadir", 0, 30)]),
    "band": ({"off_nadir_deg": [20, 45]}, [between("off_nadir", 20, 45)]),
    "limb": ({"off_nadir_deg": [0, 90]}, []),
    "box": ({"max_roll_deg": 40, "max_pitch_deg": 15}, [between("roll", -40, 40), between("pitch", -15, 15)]),
    "roll alone": ({"max_roll_deg": 25}, [between("roll", -25, 25)]),
    "incidence": ({"incidence_deg": [25, 50]}, [between("incidence", 25, 50)]),
    "left": (
        {"off_nadir_deg": [0, 50], "look": "left"},
        [between("off_nadir", 0, 50), between("roll", -90, 0)],
    ),
    "descending": ({"off_nadir_deg": [0, 90], "passes": "descending"}, [lambda angles: ~angles["ascending"]]),
    "sun": ({"off_nadir_deg": [0, 90], "min_sun_elevation_deg": 12}, [between("sun", 12, 90)]),
}


@pytest.mark.parametrize("name", LIMITS)
def test_windows_equal_a_scan(name):
    keys, tests = LIMITS[name]
    random = np.random.default_rng(1)
    time_s = np.append(random.uniform(-100, 60 * MINUTES + 100, 78), [0, 60 * MINUTES])
    lon, lat = beside_track(orbit_of(), time_s, np.append(random.uniform(-800, 800, 78), [-280, -280]))
    mission = resolve(scenario_of({"walker": WALKER, "swath_km": 20, **keys}, points(lon, lat), MINUTES))
    found = target_windows(mission)
    assert len(found) >= 15
    for target in range(len(lon)):
        scanned = scan().windows_s(
            lon[target], lat[target], lambda seen: np.all([t(seen) for t in tests], axis=0)
        )
        assert not disagreements(found[found["target"] == target][["start_s", "end_s"]].to_numpy(), scanned)


@pytest.mark.parametrize(
    ("revolutions", "eccentricity", "inclination_deg"),
    [(11.0, 0.17, 63.4), (2.006, 0.72, 63.4), (15.9, 0.0, 0.0)],
)
def test_other_orbits_equal_a_scan(revolutions, eccentricity, inclination_deg):
    usual = orbit_of(minutes=20)
    shape = {"eccentricity": eccentricity, "inclination_deg": inclination_deg, "mean_anomaly_deg": 355.0}
    orbit = Orbit("odd", [replace(usual.elements, mean_motion_rev_day=revolutions, **shape)], usual.horizon)
    random = np.random.default_rng(2)
    lon, lat = beside_track(orbit, random.uniform(0, 1200, 40), random.uniform(-500, 500, 40))
    reach = search.Reach(off_nadir_deg=(0, 55), max_roll_deg=40)
    found = search.find_passes(sample_orbit(orbit), sites_at(lon, lat), reach).clipped(0, 1200)
    odd = Scan(orbit.elements.satrec(), orbit.horizon)
    assert len(found.site) >= 15
    for site in range(40):
        scanned = odd.windows_s(
            lon[site], lat[site], lambda a: (a["off_nadir"] <= 55) & (abs(a["roll"]) <= 40)
        )
        assert not disagreements(np.column_stack(found[1:3])[found.site == site], scanned)


@given(st.floats(100, 2900), st.floats(30, 900))
def test_a_graze_is_found_and_a_near_miss_is_not(time_s, right_km):
    orbit = grazing_orbit()
    lon, lat = beside_track(orbit, [time_s], [right_km])
    least_deg = scan().angles_deg(lon[0], lat[0])[1]["off_nadir"].min()
    sites, ephemeris = sites_at(lon, lat), sample_orbit(orbit)
    for extra_deg, count in ((5e-4, 1), (-1e-3, 0)):
        passes = search.find_passes(ephemeris, sites, search.Reach(off_nadir_deg=(0, least_deg + extra_deg)))
        assert len(passes.site) == count
        assert (passes.end_s - passes.start_s < 3).all()


@cache
def grazing_orbit():
    return orbit_of(minutes=MINUTES)


def test_a_least_angle_splits_an_overhead_pass():
    targets = points(*beside_track(orbit_of(), [600], [0]))
    found = target_windows(resolve(scenario_of({**CAMERA, "off_nadir_deg": [0.05, 30]}, targets)))
    assert len(found) == 2
    assert found["end_s"][0] < 600 < found["start_s"][1] < found["end_s"][0] + 0.2


def test_dates_sensors_and_outages_cut_windows():
    lon, lat = beside_track(orbit_of(), [600, 1200, 1800], [0, 0, 0])
    targets = points(lon, lat, start=[at(590), None, None], sensor=["", "", "infrared"])
    camera = {**CAMERA, "unavailable": [[at(1190), at(1200)], [at(1195), at(1210)]]}
    with pytest.warns(UserWarning, match="infrared"):
        found = target_windows(resolve(scenario_of(camera, targets)))
    assert found["target"].tolist() == [0, 1, 1]
    assert [found["start_s"][0], found["end_s"][1], found["start_s"][2]] == [590, 1190, 1210]


INTERVALS = st.lists(
    st.tuples(st.integers(0, 30), st.integers(1, 10)).map(lambda x: (x[0], sum(x))), max_size=5
)


@given(INTERVALS, INTERVALS)
def test_spans_outside_intervals_equal_a_difference_of_sets(spans, holes):
    start_s, end_s = np.array(spans, float).reshape(-1, 2).T
    left = Spans(np.arange(len(spans)), start_s, end_s, np.arange(len(spans))).outside(holes)
    for index, span in enumerate(spans):
        pieces = np.column_stack(left[1:3])[left.origin == index].astype(int)
        expected = set(range(*span)).difference(*(range(*hole) for hole in holes))
        assert sorted(second for piece in pieces for second in range(*piece)) == sorted(expected)
