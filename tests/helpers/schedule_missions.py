"""Small schedule scenarios on generated orbits, with targets placed along their tracks."""

from datetime import UTC, datetime, timedelta

import geopandas as gpd
import numpy as np

from swathplan.orbits import frames
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve

START = datetime(2026, 8, 21, tzinfo=UTC)
WALKER = {"satellites": 1, "altitude_km": 600, "ltan": "22:30"}
CAMERA = {"walker": WALKER, "swath_km": 20, "off_nadir_deg": [0, 35]}
RADAR = {
    "walker": WALKER,
    "incidence_deg": [20, 55],
    "modes": [
        {"name": "spotlight", "swath_km": 10, "duration_s": 7.5, "volume_gbit": 4},
        {"name": "wide", "swath_km": 60, "length_km": 100, "duration_s": 15, "volume_gbit": 2},
    ],
}
SLEW = {"rate_deg_s": 2, "acceleration_deg_s2": 0.5, "settle_s": 2}
SLEW_TABLE = [
    {"up_to_deg": 15, "fixed_s": 10, "rate_deg_s": 1.5},
    {"up_to_deg": 40, "fixed_s": 15, "rate_deg_s": 2},
    {"fixed_s": 20, "rate_deg_s": 2.5},
]


def at(time_s):
    return START + timedelta(seconds=time_s)


def scenario_of(satellites, targets, minutes=100, **keys):
    satellites = satellites if isinstance(satellites, list) else [satellites]
    return Scenario(
        start=START, end=at(60 * minutes), problem="schedule", satellites=satellites, targets=targets, **keys
    )


def points(lon_deg, lat_deg, **columns):
    return gpd.GeoDataFrame(columns or None, geometry=gpd.points_from_xy(lon_deg, lat_deg), crs=4326)


def orbit_of(walker=WALKER, minutes=100):
    return resolve(scenario_of({**CAMERA, "walker": walker}, points([0], [0]), minutes)).fleet[0].orbit


def beside_track(orbit, time_s, right_km):
    """Longitudes and latitudes about this far to the right of the track at these times."""
    track = orbit.track(np.asarray(time_s, float))
    angle_rad = np.asarray(right_km, float)[..., None] / 6371
    return frames.lon_lat_deg(
        np.cos(angle_rad) * frames.unit(track.position_km) + np.sin(angle_rad) * track.right
    )


def scattered(count, seed=0, from_s=0, until_s=6000, across_km=350, **columns):
    random = np.random.default_rng(seed)
    time_s, right_km = random.uniform(from_s, until_s, count), random.uniform(-across_km, across_km, count)
    return points(
        *beside_track(orbit_of(), time_s, right_km), priority=random.integers(1, 10, count), **columns
    )
