"""Repeating ground tracks, and tracks at even steps, beside Skyfield and plain SGP4."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize_scalar
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs
from skyfield.searchlib import find_discrete

import swathplan
from swathplan.orbits.constellations import walker
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit
from swathplan.pipelines.scenario.resolve import resolve

START = datetime(2026, 8, 22, 3, tzinfo=UTC)
ONE_KM, FIVE_MM_KM = 1.0, 5e-6


def fleet(**pattern):
    block = {"walker": pattern, "swath_km": 50}
    end = START + timedelta(hours=1)
    return resolve(
        swathplan.Scenario(start=START, end=end, satellites=block, targets=shapely.Point(0, 0))
    ).fleet


@pytest.mark.parametrize(
    ("days", "orbits", "tilt"),
    [
        (16, 233, {"ltan": "22:11"}),
        (10, 127, {"inclination_deg": 66.04}),
        (1, 15, {"inclination_deg": 28.5}),
        (3, 41, {"inclination_deg": 140}),
        (1, 2, {"inclination_deg": 55}),
    ],
)
def test_the_track_closes_after_its_cycle(days, orbits, tilt):
    scale = load.timescale(builtin=True)
    for craft in fleet(
        satellites_per_plane=1, planes=3, phasing=1, repeat={"days": days, "orbits": orbits}, **tilt
    ):
        satellite, start = (
            EarthSatellite.from_satrec(craft.orbit.elements.satrec(), scale),
            scale.from_datetime(START),
        )

        def ground_km(time_s, satellite=satellite, start=start):
            position_km = satellite.at(start + time_s / 86400).frame_xyz(itrs).km
            return 6378 * position_km / np.linalg.norm(position_km)

        cycle_s, half_s = orbits * craft.orbit.period_s, craft.orbit.period_s / 3
        nearest = minimize_scalar(
            lambda s, cycle_s=cycle_s, ground_km=ground_km: np.sum(
                (ground_km(cycle_s + s) - ground_km(0.0)) ** 2
            ),
            bounds=(-half_s, half_s),
            method="bounded",
        )
        assert nearest.fun**0.5 < ONE_KM


@pytest.mark.parametrize(
    ("days", "orbits", "inclination_deg"), [(10, 17, 56), (8, 17, 64.8), (1, 1, 43), (30, 61, 120), (1, 5, 2)]
)
def test_each_high_satellite_returns_to_its_first_node(days, orbits, inclination_deg):
    scale = load.timescale(builtin=True)
    span = scale.from_datetimes([START - timedelta(minutes=5), START + timedelta(days=days + 2)])
    cycle = {"days": days, "orbits": orbits}
    for craft in fleet(satellites=6, planes=3, phasing=1, repeat=cycle, inclination_deg=inclination_deg):
        satellite = EarthSatellite.from_satrec(craft.orbit.elements.satrec(), scale)

        def is_north(time, satellite=satellite):
            return satellite.at(time).frame_xyz(itrs).km[2] > 0

        is_north.step_days = days / orbits / 4
        time, rises = find_discrete(*span, is_north)
        nodes_km = satellite.at(time[rises == 1]).frame_xyz(itrs).km.T[[0, orbits]]
        first, last = 6378 * nodes_km / np.linalg.norm(nodes_km, axis=1, keepdims=True)
        assert np.linalg.norm(last - first) < ONE_KM


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"satellites": 1, "repeat": {"days": 1, "orbits": 18}}, "below 150 km. Give fewer orbits"),
        ({"satellites": 1, "repeat": {"days": 233, "orbits": 16}}, "above 50,000 km. Give more orbits"),
        (
            {"satellites": 1, "repeat": {"days": 1, "orbits": 15}, "altitude_km": 500},
            "either `altitude_km` or",
        ),
        ({"satellites": 1}, "either `altitude_km` or"),
        ({"satellites": 2, "satellites_per_plane": 2, "altitude_km": 500}, "either `satellites` or"),
        ({"altitude_km": 500}, "either `satellites` or"),
    ],
)
def test_a_pattern_that_cannot_exist_is_refused(keys, words):
    with pytest.raises(swathplan.InputError, match=rf"satellites\.0\.walker.*{words}"):
        fleet(inclination_deg=50, **keys)


@pytest.mark.parametrize("altitude_km", [300, 800, 20_000])
@pytest.mark.parametrize("eccentricity", [0.0, 0.02, 0.021])
@pytest.mark.parametrize("inclination_deg", [98, 179, 180])
def test_an_even_track_is_that_of_sgp4(altitude_km, eccentricity, inclination_deg):
    elements = replace(
        walker("w", START, 1, 1, 0, altitude_km, inclination_deg)[0], eccentricity=eccentricity
    )
    orbit = Orbit("w", [elements], Horizon(START, START + timedelta(days=1)))
    even, plain = orbit.even_track(-1200.0, 20.0, 4003, 0.0), orbit.track(-1200.0 + 20.0 * np.arange(4003))
    for found, expected in zip(even, plain, strict=True):
        assert np.abs(found - expected).max() < FIVE_MM_KM
