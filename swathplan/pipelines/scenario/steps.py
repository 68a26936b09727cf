"""The time step of a scenario that gives none: the longest that loses little to rounding."""

import math
from collections import Counter
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.lattice import KM_PER_DEG
from swathplan.geometry.outlines import Geometries
from swathplan.geometry.scenes import MEAN_RADIUS_KM, field_width_km
from swathplan.orbits.frames import DAY_S, EARTH_MU_KM3_S2
from swathplan.pipelines.scenario.fleet import Member
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Satellites

SCHEDULE_STEP_S = 1.0

_ROUND_STEPS_S = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)
_STEPS_S = sorted({*_ROUND_STEPS_S, 9.0, 8.0, 7.0, 6.0, 4.0, 3.0}, reverse=True)
_GROUND_KM_S = 6.95  # under a low orbit
_STEPS_A_TARGET, _STEPS_A_LIMIT = 40, 4
_AFFORDABLE_SEGMENTS = 8_000
_TOLERATED_LOSS = 0.005
_TOLERATED_AT_A_SECOND = 0.05  # Under a second, points would cost ever less to image, and that is no gain.


def coverage_step_s(scenario: Scenario, members: list[Member], targets: gpd.GeoDataFrame) -> float:
    """Of the steps that keep the instance small, the longest that loses little, or else the least."""
    shapes = targets.geometry.to_numpy()
    horizon_s = (scenario.end - scenario.start).total_seconds()
    limit_s = min([horizon_s, *(each_s for block in scenario.satellites for each_s in _limits_s(block))])
    fitting_s = [
        step_s
        for step_s in _STEPS_S
        if step_s <= limit_s and all(_fits_strips(block, step_s) for block in scenario.satellites)
    ]
    # However large the instance, the step is short beside the largest target and every limit.
    across_s = math.sqrt(shapely.area(shapes).max()) * KM_PER_DEG / _GROUND_KM_S
    short_s = max(min(across_s / _STEPS_A_TARGET, limit_s / _STEPS_A_LIMIT), 1.0)
    longest_s = next((step_s for step_s in _ROUND_STEPS_S if step_s <= short_s and step_s in fitting_s), None)
    if longest_s is None:
        return _STEPS_S[-1]

    in_view = sum(
        count * _segments_in_view(scenario.satellites[index], radius_km, shapes)
        for (index, radius_km), count in Counter(map(_kind, members)).items()
    )
    shortest_s = horizon_s * in_view / _AFFORDABLE_SEGMENTS
    if _limit_loss(scenario, 1.0) <= _TOLERATED_AT_A_SECOND:
        shortest_s = max(shortest_s, 1.0)
    strip_s = min(_crossing_s(targets), limit_s)

    def loss(step_s: float) -> float:
        at_ends = max(step_s - 1.0, 0.0) / 2 / strip_s  # beside a step of 1 s
        return max(_limit_loss(scenario, step_s) + at_ends, _TOLERATED_LOSS)

    return min((s for s in fitting_s if min(shortest_s, longest_s) <= s <= longest_s), key=loss)


def _limit_loss(scenario: Scenario, step_s: float) -> float:
    """The greatest share of a limit that whole steps leave unused, or by which they lengthen a strip."""
    losses = [0.0]
    for block in scenario.satellites:
        losses += [1 - math.floor(limit_s / step_s + 1e-9) * step_s / limit_s for limit_s in _limits_s(block)]
        if block.min_strip_s:
            losses.append(1 - block.min_strip_s / (math.ceil(block.min_strip_s / step_s - 1e-9) * step_s))
    return max(losses)


def _crossing_s(targets: gpd.GeoDataFrame) -> float:
    """A typical strip's length, by the targets' rewards. Its ends waste about half a step."""
    shapes = targets.geometry.to_numpy()
    km2 = area_km2(shapes)
    reward = targets["priority"].to_numpy() * np.where((targets["reward"] == "area") & (km2 > 0), km2, 1.0)
    # The mean chord of a shape is pi times its area over its perimeter.
    chord_km = math.pi * km2 / np.maximum(KM_PER_DEG * shapely.length(shapes), 1e-9)
    return 1 / np.average(1 / np.maximum(chord_km / _GROUND_KM_S, 1.0), weights=reward + 1e-300)


def _kind(member: Member) -> tuple[int, float]:
    """A satellite's block, and its distance from the Earth's centre to the next 100 km."""
    period_s = DAY_S / member.element_sets[0].mean_motion_rev_day
    radius_km = (EARTH_MU_KM3_S2 * (period_s / math.tau) ** 2) ** (1 / 3)
    return member.block_index, 100.0 * math.ceil(max(radius_km, MEAN_RADIUS_KM) / 100)


def _segments_in_view(block: Satellites, radius_km: float, shapes: Geometries) -> float:
    """About how many of a satellite's rolls show a target at a time, were its orbit polar."""

    def span_km(fov_deg: float) -> float:
        return float(field_width_km(fov_deg, np.array(radius_km), np.array(0.0), np.array(0.0)))

    width_km = block.swath_km or span_km(block.fov_deg or 0.0)
    rolls = float(len(block.roll_deg or [0]))
    if block.off_nadir_deg and not block.roll_deg:
        low_km, high_km = (span_km(2 * angle_deg) for angle_deg in block.off_nadir_deg)
        rolls = max(1.0, (high_km - low_km) / width_km / (1 if block.look == "both" else 2))
    _, south, _, north = shapely.bounds(shapes).T
    width_deg = math.degrees(width_km / MEAN_RADIUS_KM) / np.cos(np.radians(south + north) / 2).clip(0.1)
    length_deg = north - south + _GROUND_KM_S / KM_PER_DEG
    share = min(1.0, (shapely.area(shapes) + width_deg * length_deg).sum() / (360 * 180))
    by_day = block.min_sun_elevation_deg is not None or block.passes != "both"
    return rolls * share / (2 if by_day else 1)


def _limits_s(block: Satellites) -> Iterator[float]:
    yield from filter(None, (block.max_strip_s, block.max_imaging_s_per_orbit))
    if block.memory_gbit and block.data_rate_mbps:
        yield 1000 * block.memory_gbit / block.data_rate_mbps


def _fits_strips(block: Satellites, step_s: float) -> bool:
    """Whether a whole number of steps lies between the shortest and the longest strip."""
    if not (block.min_strip_s and block.max_strip_s):
        return True
    return math.ceil(block.min_strip_s / step_s - 1e-9) <= math.floor(block.max_strip_s / step_s + 1e-9)
