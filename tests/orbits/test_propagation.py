import pickle
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.framelib import itrs

from swathplan.errors import InputError, SwathplanWarning
from swathplan.orbits import frames, sun
from swathplan.orbits.constellations import walker
from swathplan.orbits.contacts import Station, find_contacts
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit, OrbitError

START = datetime(2024, 3, 5, 7, 11, 13, tzinfo=UTC)
DAY = Horizon(START, START + timedelta(days=1))
POLAR = ElementSet("polar", 1, START, 14.57, 0.0012, 98.2, 110.0, 88.0, 272.0, bstar=1e-4)
MOLNIYA = ElementSet("molniya", 2, START, 2.006, 0.72, 63.4, 40.0, 270.0, 10.0)
TIMESCALE = load.timescale()
TWENTY_METRES = 0.02


def skyfield(elements):
    return EarthSatellite.from_satrec(elements.satrec(), TIMESCALE)


def moments(time_s, horizon=DAY):
    return TIMESCALE.from_datetimes([horizon.moment(t) for t in time_s])


@pytest.fixture(scope="module")
def planets():
    kernel = load_file(str(files("skyfield_data") / "data" / "de421.bsp"))
    yield kernel
    kernel.close()


@pytest.mark.parametrize("elements", [POLAR, MOLNIYA], ids=lambda elements: elements.name)
@pytest.mark.parametrize(
    "start", [START, datetime(2016, 12, 31, 12, tzinfo=UTC)], ids=["plain", "leap second"]
)
def test_states_agree_with_skyfield(elements, start):
    horizon, elements = Horizon(start, start + timedelta(days=1)), replace(elements, epoch=start)
    time_s = np.linspace(0, 86400, 97) + 0.37
    track = Orbit("a", [elements], horizon).track(time_s)
    position, velocity = skyfield(elements).at(moments(time_s, horizon)).frame_xyz_and_velocity(itrs)
    assert frames.norm(track.position_km - position.km.T).max() < TWENTY_METRES
    assert frames.norm(track.velocity_km_s - velocity.km_per_s.T).max() < 1e-5


def test_the_nearest_element_set_serves():
    sets = [replace(POLAR, epoch=START + timedelta(days=days)) for days in (-9, 1, 4)]
    assert Orbit("a", sets, DAY).elements is sets[1]


def test_a_far_epoch_warns_by_name():
    with pytest.warns(SwathplanWarning, match="41 days from the epoch of Old"):
        Orbit("Old", [replace(POLAR, epoch=START - timedelta(days=40))], DAY)


@pytest.mark.parametrize("days", [30, 100, 300, 1000, 3000])
def test_a_high_drag_orbit_far_from_its_epoch_is_refused(days):
    falling = replace(POLAR, epoch=START - timedelta(days=days), mean_motion_rev_day=16.1, bstar=2e-3)
    with pytest.raises(OrbitError, match=r"orbit of Falling has (decayed|diverged)"):
        Orbit("Falling", [falling], DAY)


def test_swaths_turn_at_the_extremes_of_latitude():
    orbit = pickle.loads(pickle.dumps(Orbit("a", [POLAR], DAY)))
    edges_s = orbit.swath_edges_s
    assert np.diff(edges_s) == pytest.approx(orbit.period_s / 2, rel=0.01)
    height = np.abs(frames.unit(orbit.track(edges_s[:, None] + [-0.2, 0, 0.2]).position_km)[..., 2])
    assert (height.argmax(axis=1) == 1).all()
    middle_s = (edges_s[1:] + edges_s[:-1]) / 2
    assert (orbit.ascending_at(middle_s) == (orbit.track(middle_s).velocity_km_s[:, 2] > 0)).all()


def test_an_equatorial_orbit_has_two_swaths_a_period():
    orbit = Orbit("a", walker("a", START, 1, 1, 0, 600, inclination_deg=0), DAY)
    assert len(orbit.swath_edges_s) == int(2 * 86400 / orbit.period_s)


def test_sun_elevation_agrees_with_skyfield(planets):
    time_s = np.linspace(0, 86400, 25)
    site = planets["earth"] + wgs84.latlon(-33.9, 151.2)
    expected = site.at(moments(time_s)).observe(planets["sun"]).apparent().altaz()[0].degrees
    found = sun.elevation_deg(DAY, time_s, frames.surface_point_km(151.2, -33.9))
    assert found == pytest.approx(expected, abs=0.005)


def test_eclipse_edges_agree_with_skyfield(planets):
    edges_s = sun.sunlit_intervals(Orbit("a", [POLAR], DAY)).ravel()
    inner = (edges_s > 0) & (edges_s < 86400)
    inward = np.resize([0.5, -0.5], len(edges_s))[inner]
    assert inner.sum() >= 28
    assert skyfield(POLAR).at(moments(edges_s[inner] + inward)).is_sunlit(planets).all()
    assert not skyfield(POLAR).at(moments(edges_s[inner] - inward)).is_sunlit(planets).any()


def elevation_deg(elements, station, time_s):
    site = wgs84.latlon(station.lat_deg, station.lon_deg)
    return (skyfield(elements) - site).at(moments(time_s)).altaz()[0].degrees


@pytest.mark.parametrize("elements", [POLAR, MOLNIYA], ids=lambda elements: elements.name)
def test_contacts_agree_with_skyfield(elements):
    station = Station("Svalbard", 15.41, 78.23)
    found = find_contacts(Orbit("a", [elements], DAY), [station])
    times, kinds = skyfield(elements).find_events(wgs84.latlon(78.23, 15.41), *moments([0, 86400]), 5.0)
    expected_s = [DAY.seconds(moment) for moment in times[kinds != 1].utc_datetime()]
    edges_s = np.column_stack([found.start_s, found.end_s]).ravel()
    assert edges_s[(edges_s > 0) & (edges_s < 86400)] == pytest.approx(expected_s, abs=0.5)


def test_a_grazing_contact_and_one_that_the_horizon_cuts_are_found():
    station, orbit = Station("Rome", 12.5, 41.9), Orbit("a", [POLAR], DAY)
    _, start_s, end_s = (column[0] for column in find_contacts(orbit, [station]))
    time_s = (start_s + end_s) / 2 + np.arange(-10, 10, 0.05)
    elevations = elevation_deg(POLAR, station, time_s)
    peak_s = time_s[elevations.argmax()]
    grazing = find_contacts(orbit, [replace(station, min_elevation_deg=elevations.max() - 1e-5)])
    assert peak_s - 1 < grazing.start_s[0] < peak_s < grazing.end_s[0] < peak_s + 1

    inside = Horizon(DAY.moment(start_s + 5), DAY.moment(end_s - 5))
    cut = find_contacts(Orbit("a", [POLAR], inside), [station])
    assert (list(cut.start_s), list(cut.end_s)) == ([0], [inside.duration_s])


def test_walker_spreads_planes_and_phases():
    fleet = walker("w", START, 6, 3, 1, 550, inclination_deg=53)
    assert [elements.ascending_node_deg for elements in fleet] == [0, 0, 120, 120, 240, 240]
    assert [elements.mean_anomaly_deg for elements in fleet] == pytest.approx([0, 180, 60, 240, 120, 300])
    assert np.mean(Orbit("w", fleet[:1], DAY).radius_range_km) == pytest.approx(6378.137 + 550, abs=5)
    with pytest.raises(InputError, match="evenly"):
        walker("w", START, 5, 3, 1, 550, inclination_deg=53)


def ascending_nodes(orbit):
    time_s, position_km, _ = orbit.survey
    z = position_km[:, 2]
    k = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
    node_s = time_s[k] + 60 * z[k] / (z[k] - z[k + 1])
    return node_s, frames.lon_lat_deg(orbit.track(node_s).position_km)[0]


@pytest.mark.parametrize("altitude_km", [400, 786, 1400])
def test_a_sun_synchronous_orbit_holds_its_local_time_for_30_days(altitude_km):
    month = Horizon(START, START + timedelta(days=30))
    node_s, lon_deg = ascending_nodes(
        Orbit("s", walker("s", START, 1, 1, 0, altitude_km, ltan_h=22.5), month)
    )
    local_h = (7 + 11 / 60 + 13 / 3600 + node_s / 3600 + lon_deg / 15) % 24
    assert np.abs(local_h - 22.5).max() * 60 < 0.1


def test_a_landsat_like_orbit_repeats_after_233_orbits_in_16_days():
    horizon = Horizon(START, START + timedelta(days=17))
    node_s, lon_deg = ascending_nodes(Orbit("l", walker("l", START, 1, 1, 0, 702.5, ltan_h=22.2), horizon))
    apart_deg = np.abs((lon_deg[1:] - lon_deg[0] + 180) % 360 - 180)
    assert apart_deg.argmin() + 1 == 233
    assert apart_deg.min() < 0.1
    assert (node_s[233] - node_s[0]) / 86400 == pytest.approx(16, abs=0.001)
