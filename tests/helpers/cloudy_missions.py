"""Tiny scenarios under made-up clouds, and what their plans can expect by Skyfield and xarray alone."""

import math

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from chances import mean_over_weather
from mixed_missions import BLOCKS, LIMITS, frame, patch
from schedule_missions import START, at, beside_track, orbit_of
from sightings import Flight, spans_s
from skyfield.api import wgs84

from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve

STEP_S = 15
_MIDNIGHT = pd.Timestamp(START).tz_localize(None)
_FLEETS = (list(BLOCKS)[:3], list(BLOCKS)[3:5], list(BLOCKS)[3:], list(BLOCKS), list(BLOCKS))
_TERMS = (
    *({"half_life_h": 0.1}, {"half_life_h": 12}, {"repeat_h": 2}, {"stereo": 2}),
    *({"max_cloud_pct": 40}, {"max_cloud_pct": 70}, {"aimed": False}, {"aimed": False}),
)


def field(percent):
    """Two days of cloud cover on the whole Earth, as a function of hours, latitude and longitude."""
    hours, lat, lon = np.arange(0, 49, 6), np.arange(-90.0, 91), np.arange(-180.0, 180)
    cover = np.zeros((len(hours), len(lat), len(lon))) + percent(*np.ix_(hours, lat, lon))
    coords = {"time": _MIDNIGHT + pd.to_timedelta(hours, "h"), "lat": lat, "lon": lon}
    return xr.DataArray(cover, coords, name="tcc", attrs={"units": "%"})


def random_field(rng):
    """Waves, with wholly clear and wholly overcast stretches."""
    a, b, c = rng.uniform(0, 2 * np.pi, 3)

    def percent(hours, lat, lon):
        waves = np.sin(hours / 3 + lat / 4 + a) + np.sin(np.radians(lon) * 12 + b) + np.sin(hours + c)
        return (50 + 30 * waves).clip(0, 100)

    return field(percent)


def cloudy_scenario(seed):
    """Swaths, cameras, radars or all three, for one pass or for a day and a half."""
    rng = np.random.default_rng(seed)

    def some(choices):
        picked = rng.permutation(len(choices))[: rng.integers(3)]
        return {key: value for k in picked for key, value in choices[k].items()}

    # By turns: anywhere, on the antimeridian, near the pole, and at local midnight.
    anywhere = f"{rng.integers(24)}:30", rng.uniform(200, 900)
    ltan, time_s = [anywhere, ("12:14", 250), ("7:00", 1380), ("0:09", 250)][seed % 4]
    walker = {"satellites": 1, "altitude_km": 600, "ltan": ltan}
    kinds = rng.choice(_FLEETS[seed % 5], rng.integers(2, 4))
    satellites = [
        {"name": f"{kind} {k}", "walker": walker | {"altitude_km": 600 + 45 * k}, "data_rate_mbps": 100}
        | BLOCKS[kind]
        | some(LIMITS[:3] if all("swath" in each for each in kinds) else LIMITS)
        for k, kind in enumerate(kinds)
    ]
    count = rng.integers(3, 7)
    aside_km = rng.choice([-120, 0, 120]) + rng.uniform(-40, 40, count)
    places = beside_track(orbit_of(walker, 30), time_s + rng.normal(0, rng.choice([2, 20]), count), aside_km)
    share_of_areas = rng.choice([0, 0.5])
    targets = [
        {
            "data": frame(patch(*at_deg, rng.uniform(8, 45)) if is_area else shapely.Point(at_deg)),
            "id": f"t{k}",
            "reward": "fraction",
            "priority": int(rng.integers(10)),
            **some(_TERMS),
        }
        for k, (at_deg, is_area) in enumerate(
            zip(np.column_stack(places), rng.random(count) < share_of_areas, strict=True)
        )
    ]
    is_long = rng.random() < 0.5
    return Scenario(
        start=START,
        end=at((36 if seed % 4 != 2 else 4) * 3600 if is_long else STEP_S * math.ceil(time_s / STEP_S) + 420),
        satellites=satellites,
        targets=targets,
        clouds={"data": random_field(rng)},
        max_acquisitions=[2, 4, 8, None][rng.integers(4)],
        time_step_s=STEP_S,
    )


def expected_by_target(scenario, plan, cover):
    """Each target's expected reward. It may have no term on angles, and must be rewarded by `fraction`."""
    mission, taken = resolve(scenario), spans_s(plan, START)
    wrapped = xr.concat([cover, cover.isel(lon=[0]).assign_coords(lon=[180.0])], "lon")
    wrapped["time"] = (cover["time"] - _MIDNIGHT.to_numpy()) / np.timedelta64(1, "s")
    crafts, rewards = {craft.name: craft for craft in mission.fleet}, []
    for target in mission.targets.itertuples():
        lon, lat, weight = _samples(target.geometry)
        repeat_s = 3600 * target.repeat_h if 0 < target.repeat_h < math.inf else 1e9
        half_life_s = 3600 * target.half_life_h if target.half_life_h > 0 else math.inf
        looks = {}
        for row in taken[[target.id in names for names in taken["targets"]]].itertuples():
            inside = np.flatnonzero(shapely.intersects_xy(row.geometry, lon, lat))
            if len(inside) == 0:
                continue
            start_s, end_s = _image_times_s(crafts[row.satellite], row, lon[inside], lat[inside])
            middle_s = (start_s + end_s) / 2
            where = {"lon": lon[inside], "lat": lat[inside], "time": middle_s}
            cloud = wrapped.interp({key: xr.DataArray(v) for key, v in where.items()}).to_numpy()
            cloud = cloud * (not row.satellite.startswith("radar"))
            chance = np.where(cloud > target.max_cloud_pct, 0.0, 1 - cloud / 100)
            day, worth = (middle_s / 86_400 + lon[inside] / 360) // 1, 0.5 ** (end_s / half_life_s)
            label = row.stereo_set if target.stereo > 1 else row.Index
            for k, sample in enumerate(inside):
                if (period := start_s[k] // repeat_s) == (end_s[k] - 1e-6) // repeat_s:
                    images = looks.setdefault((sample, period), {}).setdefault(label, [])
                    images.append((day[k], chance[k], worth[k]))
        earned = sum(
            weight[sample] * _mean([_as_one(images) for images in sets.values()])
            for (sample, _), sets in looks.items()
        )
        rewards.append(target.priority * earned)
    return np.array(rewards)


def _as_one(images):
    """A stereo set counts as of its first image, with the chance of its cloudiest."""
    day, _, worth = max(images, key=lambda image: image[2])
    return day, min(chance for _, chance, _ in images), worth


def _mean(looks):
    return mean_over_weather([look for look in looks if look[1] != 0])


def _samples(shape):
    """Longitudes, latitudes and shares of the whole."""
    if shape.area == 0:
        return np.array([shape.x]), np.array([shape.y]), np.ones(1)
    rows = []
    for part in shapely.get_parts(shape):
        west, south, east, north = part.bounds
        turn = np.arange(1500)
        lon, lat = west + (east - west) * (turn * 0.618034 % 1), south + (north - south) * (turn + 0.5) / 1500
        weight = np.cos(np.radians(lat)) * (east - west) * (north - south)
        rows.append(np.array([lon, lat, weight])[:, shapely.contains_xy(part, lon, lat)])
    lon, lat, weight = np.hstack(rows)
    return lon, lat, weight / weight.sum()


def _image_times_s(craft, row, lon, lat):
    """The start and end of the scene, or of the step of the strip in which each place comes abeam."""
    if not craft.sweeps:
        return np.full(len(lon), row.start_s), np.full(len(lon), row.end_s)
    flight = Flight(craft.orbit, np.arange(row.start_s, row.end_s + 1, STEP_S))
    up = flight.position_km / np.linalg.norm(flight.position_km, axis=1, keepdims=True)
    ahead = flight.velocity_km_s - up * np.sum(up * flight.velocity_km_s, axis=1, keepdims=True)
    is_ahead = ahead @ wgs84.latlon(lat, lon).itrs_xyz.km > 0
    start_s = row.start_s + STEP_S * is_ahead[1:-1].sum(axis=0)
    return start_s, start_s + STEP_S
