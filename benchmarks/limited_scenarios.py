"""Random scenarios of every kind with several limits of about the same tightness, and each limit eased."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

import swathplan

KINDS = ("nadir", "steered", "lattice", "agile", "agile table", "radar", "mixed", "orders")
KINDS += ("cloudy swaths", "cloudy agile")

Keys = dict[str, Any]

_RATE_MBPS = 200
_SWATH_LIMITS = ("memory_gbit", "ground", "max_imaging_s_per_orbit", "battery", "max_acquisitions")
_SCENE_LIMITS = (*_SWATH_LIMITS, "memory_per_orbit_gbit", "energy_per_orbit")
# What easing multiplies each number by. Half the time for any angle takes four times the acceleration.
_FACTORS: Keys = {
    **dict.fromkeys(("memory_gbit", "downlink_mbps", "max_imaging_s_per_orbit", "memory_per_orbit_gbit"), 2),
    "max_strip_s": 2,
    "battery": {"capacity_wh": 2, "initial_wh": 2, "charge_w": 2},
    "energy_per_orbit": {"limit": 2},
    "profile": {"wide_s": 2, "spotlights": 2, "peak_orbits": 2, "peak_s": 2},
    "slew": {"rate_deg_s": 2, "acceleration_deg_s2": 4, "settle_s": 0.5},
    "slew_table": {"fixed_s": 0.5, "rate_deg_s": 2},
    "setup": {"base_s": 0.5, "mode_s": 0.5, "side_s": 0.5, "look_s_per_deg": 0.5},
}


def limited_scenario(seed: int) -> swathplan.Scenario:
    """Each limit alone would leave a pass from a half to twice the same time to image in."""
    random, kind = Random(seed), KINDS[seed % len(KINDS)]
    lon, lat = random.uniform(-150, 150), random.uniform(-60, 60)
    start, hours = (
        datetime(2025, 1, 1, tzinfo=UTC) + timedelta(days=random.randrange(365)),
        random.randint(12, 36),
    )
    is_coverage = kind in ("nadir", "steered", "lattice", "cloudy swaths")
    sensors = {
        "lattice": [random.choice(["nadir", "steered"])],
        "mixed": [random.choice(["nadir", "steered"]), random.choice(["agile", "radar"])],
        "orders": ["agile"],
        "cloudy swaths": [random.choice(["nadir", "steered"])],
        "cloudy agile": ["agile"],
    }.get(kind, [kind])
    offered = _SWATH_LIMITS if is_coverage else _SCENE_LIMITS
    chosen, pass_s = random.sample(offered, random.randint(3, 4)), random.uniform(20, 70)
    blocks = [_block(random, sensor, lat, chosen, pass_s) for sensor in sensors]
    keys: Keys = {"start": start, "end": start + timedelta(hours=hours), "satellites": blocks}
    keys |= {"time_step_s": 4 if is_coverage or kind == "mixed" else 2}
    keys |= {"targets": _targets(random, kind, is_coverage, lon, lat)}
    if "ground" in chosen:
        place = {"lon": lon + random.uniform(-25, 25), "lat": lat + random.uniform(-15, 15)}
        keys |= {"stations": [{"name": "home", "antennas": 1, **place}]}
        keys |= {"deliver_by": keys["end"]} if random.random() < 0.5 or "memory_gbit" not in chosen else {}
    if "max_acquisitions" in chosen:
        passes = sum(block["walker"]["satellites"] for block in blocks) * hours / 12
        keys["max_acquisitions"] = max(
            2, round(passes * random.uniform(0.8, 2.5) * (1 if is_coverage else pass_s / 10))
        )
    if kind == "lattice":
        keys["shards"] = "lattice"
    if kind.startswith("cloudy"):
        keys["clouds"] = {"data": _clouds(random, start)}
    return swathplan.Scenario(**keys)


def eased_scenarios(
    scenario: swathplan.Scenario, is_coverage: bool
) -> Iterator[tuple[str, swathplan.Scenario]]:
    """Each key that the scenario states, eased twofold in every block that has it."""
    keys = scenario.to_dict()
    changes = {
        key: {"satellites": _scaled(keys["satellites"], {key: factor})}
        for key, factor in _FACTORS.items()
        if any(key in block for block in keys["satellites"]) and (key != "max_strip_s" or is_coverage)
    }
    if "max_acquisitions" in keys:
        changes["max_acquisitions"] = {"max_acquisitions": 2 * keys["max_acquisitions"]}
    if keys.get("stations"):
        changes["antennas"] = {
            "stations": _scaled([{"antennas": 1} | each for each in keys["stations"]], {"antennas": 2})
        }
    for key, change in changes.items():
        yield key, swathplan.Scenario.from_dict(keys | change)


def _scaled(value: Any, factor: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_scaled(each, factor) for each in value]
    if isinstance(value, dict):
        return {key: _scaled(each, factor[key]) if key in factor else each for key, each in value.items()}
    return value and value * factor


def _block(random: Random, sensor: str, lat: float, chosen: list[str], pass_s: float) -> Keys:
    def allowed_s() -> float:
        return pass_s * 2 ** random.uniform(-1, 1)

    # Planes of one satellite each meet at high latitudes, where they compete for a station.
    count = random.randint(1, 4)
    walker = {
        "satellites": count,
        "planes": random.choice([1, count]),
        "altitude_km": random.uniform(500, 800),
    }
    walker |= random.choice([{"ltan": "10:30"}, {"inclination_deg": abs(lat) + random.uniform(10, 25)}])
    capacity_wh = 3 + 900 * allowed_s() / 3600
    limits: dict[str, Keys] = {
        "memory_gbit": {"memory_gbit": _RATE_MBPS / 1000 * allowed_s()},
        "ground": {"downlink_mbps": _RATE_MBPS * allowed_s() / 1000},
        "max_imaging_s_per_orbit": {"max_imaging_s_per_orbit": allowed_s()},
        "battery": {
            "battery": {"capacity_wh": capacity_wh, "idle_w": 2, "imaging_w": 900, "slew_w": 100}
            | {"charge_w": random.uniform(6, 25)}
        },
        "memory_per_orbit_gbit": {"memory_per_orbit_gbit": _RATE_MBPS / 1000 * allowed_s()},
        "energy_per_orbit": {
            "energy_per_orbit": {"limit": 1.3 * allowed_s(), "per_imaging_s": 1, "per_acquisition": 2}
        },
    }
    block = {
        "name": sensor,
        "walker": walker,
        "data_rate_mbps": _RATE_MBPS,
        **_sensor(random, sensor, pass_s),
    }
    return block | {key: value for name in chosen for key, value in limits.get(name, {}).items()}


def _sensor(random: Random, sensor: str, pass_s: float) -> Keys:
    rate_deg_s, settle_s = random.uniform(0.6, 3), random.uniform(2, 12)
    slew = {"rate_deg_s": rate_deg_s, "acceleration_deg_s2": random.uniform(0.1, 1), "settle_s": settle_s}
    if sensor == "nadir":
        return {"imaging": "swath", "swath_km": random.uniform(100, 400)}
    if sensor == "steered":
        lengths = random.choice([{}, {"min_strip_s": 10}, {"max_strip_s": random.uniform(12, 50)}])
        swath = {"imaging": "swath", "swath_km": random.uniform(80, 160), "roll_deg": [-24, -12, 0, 12, 24]}
        return swath | {"slew": slew} | lengths
    camera = {"imaging": "agile", "swath_km": 40, "off_nadir_deg": [0, random.uniform(25, 45)]}
    if sensor == "agile":
        return camera | {"slew": slew}
    if sensor == "agile table":
        near = {"up_to_deg": 15, "fixed_s": settle_s, "rate_deg_s": rate_deg_s}
        return camera | {
            "slew_table": [near, {"fixed_s": settle_s + 5 / rate_deg_s, "rate_deg_s": 1.5 * rate_deg_s}]
        }
    modes = [
        {"name": "spot", "swath_km": 15, "duration_s": 6},
        {"name": "wide", "swath_km": 60, "duration_s": 12},
    ]
    setup = {
        "base_s": random.uniform(2, 20),
        "mode_s": 5,
        "side_s": random.uniform(10, 90),
        "look_s_per_deg": 0.3,
    }
    profile = {"wide_s": pass_s * random.uniform(0.4, 1.2), "spotlights": random.randint(1, 4)}
    profile |= {"peak_orbits": random.randint(0, 1)}
    radar = {"imaging": "radar", "incidence_deg": [20, 55], "modes": modes, "setup": setup}
    return radar | ({"profile": profile} if random.random() < 0.7 else {})


def _targets(random: Random, kind: str, is_coverage: bool, lon: float, lat: float) -> list[Keys]:
    def frame(shapes: list[shapely.Geometry], **columns: Any) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns or None, geometry=shapes, crs=4326)

    def place(spread_deg: float) -> shapely.Point:
        return shapely.Point(*(centre + random.uniform(-spread_deg, spread_deg) for centre in (lon, lat)))

    def points(count: int, **terms: Any) -> Keys:
        priority = [random.randint(1, 9) for _ in range(count)]
        return {"data": frame([place(9) for _ in range(count)], priority=priority), **terms}

    if is_coverage:
        return [
            {
                "data": frame([place(8).buffer(random.uniform(2, 6), 2)]),
                "priority": random.uniform(1, 3),
                "id": f"a{k}",
            }
            for k in range(random.randint(2, 4))
        ]
    count = random.randint(40, 250)
    if kind == "radar":
        return [points(count // 2, mode="spot"), points(count // 2, mode="wide")]
    if kind == "mixed":
        area = {"data": frame([place(5).buffer(random.uniform(0.8, 1.6), 2)]), "reward": "fraction"}
        return [points(count, duration_s=6), area | {"priority": 60}]
    if kind == "orders":
        terms: list[Keys] = [{"stereo": 2}, {"half_life_h": 12}, {"repeat_h": 12}, {"max_off_nadir_deg": 20}]
        return [points(count // 5, duration_s=6, **each) for each in terms]
    return [points(count, duration_s=random.uniform(4, 10))]


def _clouds(random: Random, start: datetime) -> xr.DataArray:
    """Waves of cover, from clear to overcast."""
    hours, lat, lon = np.arange(0, 49, 6), np.arange(-90.0, 91, 2), np.arange(-180.0, 180, 2)
    hour, north, east = np.ix_(hours, lat, lon)
    waves = np.sin(hour / 5 + north / 4 + random.uniform(0, 6)) + np.sin(east / 3 + random.uniform(0, 6))
    time = np.datetime64(start.replace(tzinfo=None), "ns") + hours.astype("timedelta64[h]")
    coordinates = {"time": time, "lat": lat, "lon": lon}
    return xr.DataArray((45 + 30 * waves).clip(0, 100), coordinates, name="tcc", attrs={"units": "%"})
