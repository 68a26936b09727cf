"""Tiny random scenarios with mixed fleets and every term, and brute force over their instances."""

import itertools
import math

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from downlink_replay import recorder_replay
from schedule_cases import timed, usable_links, value_of
from schedule_missions import SLEW, SLEW_TABLE, START, at, beside_track, orbit_of

from swathplan.pipelines.scenario.model import Scenario
from swathplan.planning.resources.model import Downlink
from swathplan.planning.schedule.instance import ScheduleSolution

GEOD = pyproj.Geod(ellps="WGS84")
BLOCKS = {
    "nadir swath": {"swath_km": 300},
    "rolled swath": {"swath_km": 120, "roll_deg": [-12, 0, 12], "slew": SLEW},
    "free swath": {"imaging": "swath", "fov_deg": 16, "off_nadir_deg": [0, 20], "min_strip_s": 30},
    "camera": {"imaging": "agile", "swath_km": 50, "off_nadir_deg": [0, 35], "slew": SLEW},
    "field": {"imaging": "agile", "fov_deg": 5, "off_nadir_deg": [0, 30], "slew_table": SLEW_TABLE},
    "radar": {
        "incidence_deg": [8, 45],
        "modes": [{"name": "wide", "swath_km": 50, "length_km": 70, "duration_s": 10}],
        "setup": {"base_s": 4, "side_s": 30},
    },
}
LIMITS = (
    {"memory_gbit": 5},
    {"max_imaging_s_per_orbit": 45},
    {"max_strip_s": 45},
    {"memory_per_orbit_gbit": 5},
    {"energy_per_orbit": {"limit": 60, "per_imaging_s": 1, "per_acquisition": 5}},
    {"battery": {"capacity_wh": 6, "idle_w": 1, "imaging_w": 400, "slew_w": 20, "charge_w": 30}},
    {"image_while_sending": False, "memory_gbit": 5},
)
_TERMS = (
    *({"max_off_nadir_deg": 22}, {"min_incidence_deg": 9}, {"max_incidence_deg": 25}, {"max_gsd_m": 1.15}),
    *({"min_sun_elevation_deg": 0}, {"look": "left"}, {"look": "right"}, {"passes": "ascending"}),
    *({"elevation_m": 4000}, {"half_life_h": 0.1}, {"half_life_h": 2}, {"repeat_h": 0.03}),
    *({"stereo": 2}, {"stereo": 3, "min_convergence_deg": 5}, {"aimed": False}, {"aimed": False}),
)


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns or None, geometry=list(shapes), crs=4326)


def patch(lon_deg, lat_deg, radius_km, corners=5):
    """A regular polygon. Across the antimeridian, its longitudes run on past 180."""
    around = np.broadcast_arrays(lon_deg, lat_deg, np.arange(corners) * 360 / corners + 20, radius_km * 1e3)
    lon, lat, _ = GEOD.fwd(*around)
    return shapely.Polygon(np.column_stack([np.unwrap(lon, period=360), lat]))


def random_scenario(seed, **changes):
    """Two or three satellites in near orbits, which pass once over a few targets that lie close together."""
    rng = np.random.default_rng(seed)

    def some(choices, most):
        return {key: value for k in rng.permutation(len(choices))[:most] for key, value in choices[k].items()}

    # By turns: anywhere, on the antimeridian, and near the pole.
    ltan, time_s = [(f"{rng.integers(24)}:30", rng.uniform(200, 900)), ("12:14", 250), ("7:00", 1440)][
        seed % 3
    ]
    walker = {"satellites": 1, "altitude_km": 600, "ltan": ltan}
    kinds = [rng.choice(list(BLOCKS)[3:]), *rng.choice(list(BLOCKS), rng.integers(1, 3))]
    satellites = [
        {"name": f"{kind} {k}", "walker": walker | {"altitude_km": 600 + 45 * k}, "data_rate_mbps": 100}
        | BLOCKS[kind]
        | {"gsd_m": 1.0, **some(LIMITS, rng.integers(3))}
        for k, kind in enumerate(rng.permutation(kinds))
    ]
    count, orbit = rng.integers(3, 7), orbit_of(walker, 30)
    aside_km = rng.choice([-120, 0, 120]) + rng.uniform(-40, 40, count)
    places = np.column_stack(
        beside_track(orbit, time_s + rng.normal(0, rng.choice([2, 20]), count), aside_km)
    )
    targets = [
        {
            "data": frame(patch(*place, rng.uniform(8, 45)) if rng.random() < 0.4 else shapely.Point(place)),
            "id": f"t{k}",
            "reward": "fraction",
            "priority": int(rng.integers(10)),
            **some(_TERMS, rng.integers(3)),
        }
        for k, place in enumerate(places)
    ]
    keys = {"max_acquisitions": [2, 3, 4, None][rng.integers(4)], "time_step_s": 15}
    if rng.random() < 0.4:
        lon, lat = beside_track(orbit, time_s + 250, 100)
        keys["stations"] = [{"lon": float(lon), "lat": float(lat), "antennas": 3}]
        satellites = [block | {"downlink_mbps": 20} for block in satellites]
    end = at(15 * math.ceil(time_s / 15) + 420)
    return Scenario(
        **{"start": START, "end": end, "satellites": satellites, "targets": targets, **keys} | changes
    )


def best_by_trial(instance, most_tried=math.inf):
    """The best value, and whether every choice that could beat it was tried. Antennas must be ample."""
    choices, best, tried = _choices(instance), 0.0, itertools.count()
    quota = len(instance.windows) if instance.max_acquisitions is None else instance.max_acquisitions

    def extend(chosen, left):
        nonlocal best
        value = value_of(instance, chosen)
        best = max(best, value)
        left = [more for more in left if _may_join(instance, chosen + more)]
        gains = sorted(((value_of(instance, chosen + more) - value, more) for more in left), reverse=True)
        gains = [(gain, more) for gain, more in gains if gain > 1e-12]
        for place, (_, more) in enumerate(gains):
            # Rewards only overlap, so no choice adds more later than it would add now.
            by_count = value + sum(gain for gain, _ in gains[place:][: quota - len(chosen)])
            rest = [later for _, later in gains[place + 1 :]]
            if min(by_count, _in_view(instance, chosen + more + [*itertools.chain(*rest)])) <= best + 1e-9:
                return True
            if next(tried) > most_tried or (
                timed(instance, chosen + more) and not extend(chosen + more, rest)
            ):
                return False
        return True

    is_complete = extend([], choices)
    return best, is_complete


def random_solution(instance, rng):
    """Random windows, at random starts, for as long as the plain rules allow them."""
    chosen, choices = [], _choices(instance)
    for more in (choices[k] for k in rng.permutation(len(choices))[:12]):
        if _may_join(instance, chosen + more) and len(chosen) < 5 and timed(instance, chosen + more):
            chosen += more
    fleet, windows, downlinks = timed(instance, chosen, rng) or timed(instance, chosen), instance.windows, []
    for satellite, taken in enumerate(fleet):
        links = usable_links(instance, satellite, taken)
        recordings = [(start, start + windows.duration_s[w], windows.volume_gbit[w]) for w, start in taken]
        sent = recorder_replay(instance.platforms[satellite], recordings, links)[2]
        downlinks += [
            Downlink(satellite, 0, *link, gbit) for link, gbit in zip(links, sent, strict=True) if gbit
        ]
    window, start_s = np.array([*itertools.chain(*fleet)]).reshape(-1, 2).T
    everything = _in_view(instance, range(len(windows)))
    return ScheduleSolution(
        window.astype(int), start_s, value_of(instance, chosen), everything, tuple(downlinks)
    )


def _choices(instance):
    """Each window that is in no group, and each group."""
    group = instance.windows.group
    alone = [[w] for w in np.flatnonzero(group == 0).tolist()]
    return alone + [np.flatnonzero(group == label).tolist() for label in np.unique(group[group > 0])]


def _may_join(instance, chosen):
    quota = math.inf if instance.max_acquisitions is None else instance.max_acquisitions
    return len(set(instance.windows.request[chosen].tolist())) == len(chosen) <= quota


def _in_view(instance, windows):
    """What these windows would earn if no rule held."""
    requests = instance.windows.request[list(windows)]
    again = instance.request_reward[requests].sum() - instance.request_reward[np.unique(requests)].sum()
    return value_of(instance, windows) - again
