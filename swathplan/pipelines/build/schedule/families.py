"""The benchmark instances of the scheduling papers, made again through the real orbit code.

None of the papers' own instances is public, and the papers leave many figures out. Those marked "assumed"
are ours, so results compare with the published tables only in the large.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

import geopandas as gpd
import numpy as np

from swathplan.errors import InputError
from swathplan.orbits.constellations import walker
from swathplan.orbits.contacts import Station
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.frames import DAY_S, EARTH_MU_KM3_S2
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit
from swathplan.pipelines.build.schedule.build import build_model, find_opportunities
from swathplan.pipelines.scenario.imaging import imaging_of
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.tables import WGS84
from swathplan.pipelines.scenario.terms import NO_TERMS
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.reading import limits

Box = tuple[float, float, float, float]  # west, south, east, north
Region = Literal["area", "world"]

REGIONS: dict[str, Box] = {"area": (74, 3, 133, 53), "world": (-180, -65, 180, 65)}  # assumed
SAR_SIZES = ((1064, 263), (249, 751), (369, 1631), (198, 802), (319, 1281))  # spotlight, wide-field: Table 1

_START = datetime(2013, 4, 20, tzinfo=UTC)
_HORIZON = Horizon(_START, _START + timedelta(days=1))

_AS_01 = ElementSet(  # assumed
    name="AS-01",
    catalogue_number=None,
    epoch=_START,
    mean_motion_rev_day=math.sqrt(EARTH_MU_KM3_S2 / 7141.7017**3) * DAY_S / math.tau,
    eccentricity=0.000627,
    inclination_deg=98.5964,
    ascending_node_deg=342.307,
    perigee_argument_deg=95.5069,
    mean_anomaly_deg=125.2658,
    generated=True,
)
_AGILE: dict[str, Any] = {
    "swath_km": 10,
    "max_roll_deg": 45,
    "max_pitch_deg": 45,
    "data_rate_mbps": 1000,  # so that a Gbit is the papers' unit, a second of imaging
    "slew_table": [
        {"up_to_deg": 15, "fixed_s": 10, "rate_deg_s": 1.5},
        {"up_to_deg": 40, "fixed_s": 15, "rate_deg_s": 2},
        {"up_to_deg": 90, "fixed_s": 20, "rate_deg_s": 2.5},
        {"fixed_s": 25, "rate_deg_s": 3},
    ],
}
_HE_LIMITS = {
    "memory_per_orbit_gbit": 0.6 * 2400,
    "energy_per_orbit": {"limit": 0.8 * 2400, "per_imaging_s": 1, "per_acquisition": 2, "per_slew_deg": 1},
}
_CHEN_RECORDERS = {  # assumed, so that they bind both near the stations and far from them
    "area": {"memory_gbit": 400, "downlink_mbps": 600},
    "world": {"memory_gbit": 2400, "downlink_mbps": 4000},
}
_CHEN_STATIONS = (("Jiamusi", 130.3, 46.8), ("Kashi", 76.0, 39.5), ("Sanya", 109.5, 18.2))

_COSMO: dict[str, Any] = {  # The recorder and downlink are the mission's; the rest is assumed.
    "incidence_deg": [25, 50],
    "modes": [
        {"name": "spotlight", "swath_km": 10, "duration_s": 8, "volume_gbit": 4},
        {"name": "widefield", "swath_km": 100, "duration_s": 15, "volume_gbit": 3},
    ],
    "setup": {"base_s": 4, "mode_s": 6, "side_s": 40, "look_s_per_deg": 0.2},
    "profile": {"wide_s": 240, "spotlights": 6, "peak_orbits": 1, "peak_s": 480},
    "memory_gbit": 300,
    "downlink_mbps": 310,
}
_COSMO_STATIONS = (("Matera", 16.7, 40.6), ("Kiruna", 21.1, 67.9), ("Cordoba", -64.5, -31.5))
_COSMO_BOXES: tuple[Box, ...] = ((-10, 30, 45, 60), REGIONS["world"])  # half of the images in each


def he(
    tasks: int, region: Region = "area", seed: int = 0, step_s: float = 1.0, box: Box | None = None
) -> ScheduleInstance:
    """He et al.: one agile satellite for a day, with least qualities, and memory and energy per orbit.

    The paper has 50 to 400 tasks over China ("area") and 50 to 600 over the world. `box` replaces the region.
    """
    random = _generator(seed, tasks)
    targets = _agile_targets(random, tasks, _box(region, box))
    targets["min_quality"] = random.integers(5, 11, tasks).astype(float)
    return _instance([_AS_01], _AGILE | _HE_LIMITS, targets, (), step_s)


def chen(
    tasks: int,
    satellites: int = 2,
    region: Region = "area",
    seed: int = 0,
    step_s: float = 1.0,
    box: Box | None = None,
) -> ScheduleInstance:
    """Chen et al.: agile satellites that cannot image while they send to three stations.

    The paper has 2 to 6 satellites, with 100 to 1,000 tasks over China or 200 to 2,000 over the world.
    """
    if satellites < 1:
        raise InputError(f"the family needs at least 1 satellite, not {satellites}.")
    limits.SATELLITES.check(satellites, "the family")
    targets = _agile_targets(_generator(seed, tasks), tasks, _box(region, box))
    keys = _AGILE | _CHEN_RECORDERS[region] | {"image_while_sending": False}
    # Steps of the golden angle spread any number of satellites, and a larger fleet holds the smaller.
    fleet = [
        replace(
            _AS_01,
            name=f"AS-{index + 1:02}",
            ascending_node_deg=(_AS_01.ascending_node_deg + 30 * index) % 360,
            mean_anomaly_deg=(_AS_01.mean_anomaly_deg + 137.5 * index) % 360,
        )
        for index in range(satellites)
    ]
    stations = [Station(*place, antennas=satellites) for place in _CHEN_STATIONS]  # The model shares none.
    return _instance(fleet, keys, targets, stations, step_s)


def sar(case: int = 1, seed: int = 0, scale: float = 1.0) -> ScheduleInstance:
    """Bianchessi and Righini: four radars for a day, with the images of a row of Table 1, each worth 1.

    `scale` multiplies the number of images.
    """
    if not 1 <= case <= len(SAR_SIZES):
        raise InputError(f"the SAR family has the cases 1 to {len(SAR_SIZES)}, not {case}.")
    if not 0 < scale < math.inf:
        raise InputError(f"the scale must be above 0, not {scale}.")
    counts = [math.ceil(scale * count) for count in SAR_SIZES[case - 1]]
    random = _generator(seed, sum(counts))
    targets = _targets(random, np.array(_COSMO_BOXES)[random.integers(0, 2, sum(counts))])
    targets["mode"] = np.repeat(["spotlight", "widefield"], counts)
    fleet = walker("COSMO", _START, satellites=4, planes=1, phasing=0, altitude_km=619, ltan_h=6.0)
    stations = [Station(*place, antennas=len(fleet)) for place in _COSMO_STATIONS]
    return _instance(fleet, _COSMO, targets, stations, step_s=1.0)


def _box(region: str, box: Box | None) -> Box:
    if region not in REGIONS:
        raise InputError(f'the region is "area" or "world", not "{region}".')
    return box or REGIONS[region]


def _generator(seed: int, tasks: int) -> np.random.Generator:
    if seed < 0 or tasks < 1:
        raise InputError(f"a family needs at least 1 task and a seed of 0 or more, not {tasks} and {seed}.")
    limits.TARGETS.check(tasks, "the family")
    return np.random.default_rng([seed, tasks])


def _agile_targets(random: np.random.Generator, tasks: int, box: Box) -> gpd.GeoDataFrame:
    targets = _targets(random, np.tile(box, (tasks, 1)))
    targets["priority"] = random.integers(1, 11, tasks).astype(float)
    targets["duration_s"] = random.integers(15, 31, tasks).astype(float)  # assumed
    return targets


def _targets(random: np.random.Generator, boxes: np.ndarray) -> gpd.GeoDataFrame:
    """A point in each box, uniform in longitude and latitude, with the columns of a mission's targets."""
    points = gpd.points_from_xy(*random.uniform(boxes[:, :2], boxes[:, 2:]).T)
    targets = gpd.GeoDataFrame({"id": np.arange(len(boxes)).astype(str)}, geometry=points, crs=WGS84)
    times = {"duration_s": np.nan, "start_s": -np.inf, "end_s": np.inf}
    return targets.assign(
        priority=1.0, reward="area", sensor="", mode="", min_quality=0.0, **times, **NO_TERMS
    )


def _instance(
    fleet: Sequence[ElementSet],
    keys: dict[str, Any],
    targets: gpd.GeoDataFrame,
    stations: Sequence[Station],
    step_s: float,
) -> ScheduleInstance:
    scenario = Scenario.from_dict(
        {
            "start": _HORIZON.start,
            "end": _HORIZON.end,
            "problem": "schedule",
            "time_step_s": step_s,
            "satellites": [{"elements": "generated", **keys}],
            "targets": targets,
        },
        origin="the family",
    )
    (imaging,) = imaging_of(scenario, targets)
    crafts = tuple(
        Spacecraft(each.name, Orbit(each.name, [each], _HORIZON), scenario.satellites[0], imaging)
        for each in fleet
    )
    mission = Mission(
        scenario, "schedule", _HORIZON, step_s, crafts, targets, tuple(stations), input_hashes={}
    )
    return build_model(mission, find_opportunities(mission)).instance
