"""A bound on the reward of real footprints, which reach beyond the requests that the solver counts."""

import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.geometry.scenes import northward, scenes
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.causes import Cause
from swathplan.pipelines.build.schedule.acquisitions import scanned_length_km
from swathplan.pipelines.build.schedule.imagers import imagers
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.scenario.mission import Mission

_GROWTH, _DRAWING_KM = 1.001, 0.01  # Two outlines of one scene differ by less.
_ROUNDING = 1 + 1e-7


def bound_on_footprints(
    mission: Mission, opportunities: ScheduleOpportunities, request_bound: float
) -> float:
    """Lift a bound on the requests' rewards to one on all that their footprints hold.

    No acquisition earns more than lies in its envelope. So a fractional knapsack, with the requests' rewards
    as weights and their envelopes' as values, bounds every plan; so does the reward of all that they touch.
    """
    is_polygon = (mission.targets.geom_type != "Point").to_numpy()
    if not is_polygon.any():
        return request_bound
    requests = opportunities.requests
    usable = np.flatnonzero((opportunities.cause == Cause.NONE) & (requests["reward"] > 0))
    target, weight = requests["target"].to_numpy()[usable], requests["reward"].to_numpy()[usable]
    polygons, reward = mission.targets.geometry.to_numpy()[is_polygon], mission.full_reward[is_polygon]

    polygon, request, inside_km2 = _overlaps(polygons, _envelopes(mission, opportunities, usable))
    inside = inside_km2 * (reward / mission.target_km2[is_polygon])[polygon]
    point_reward = np.where(is_polygon[target], 0.0, weight)
    value = point_reward + np.bincount(request, inside, len(usable))
    everything = point_reward.sum() + np.minimum(reward, np.bincount(polygon, inside, len(reward))).sum()

    order = np.argsort(-value / weight)
    weights, values = (np.concatenate([[0.0], np.cumsum(column[order])]) for column in (weight, value))
    return _ROUNDING * min(float(np.interp(request_bound, weights, values)), float(everything))


def _envelopes(mission: Mission, opportunities: ScheduleOpportunities, usable: np.ndarray) -> Geometries:
    """For each usable request, a north-south rectangle around every footprint that it can have."""
    requests = opportunities.requests
    is_strip = requests["area_km2"].to_numpy() > 0
    frame_km, turning_km = np.zeros(len(requests)), np.zeros(len(requests))
    for craft, ranges in zip(mission.fleet, opportunities.ranges, strict=True):
        for mode, imager in enumerate(imagers(craft)):
            rows = np.unique(ranges.request[ranges.mode == mode])
            turns = rows if imager.mode else rows[~is_strip[rows]]
            diagonal_km = np.hypot(imager.widest_km, imager.length_km if imager.mode else imager.widest_km)
            frame_km[rows] = np.maximum(frame_km[rows], imager.widest_km)
            turning_km[turns] = np.maximum(turning_km[turns], diagonal_km)
    width_km, length_km = (
        _GROWTH * np.maximum(size_km, turning_km)[usable] + _DRAWING_KM
        for size_km in (frame_km, scanned_length_km(requests, frame_km))
    )
    lon_deg, lat_deg = requests[["lon_deg", "lat_deg"]].to_numpy()[usable].T
    return scenes(lon_deg, lat_deg, northward(lon_deg, lat_deg), width_km, length_km)


def _overlaps(polygons: Geometries, envelopes: Geometries) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The polygon, the envelope and their common area, for each pair that meets."""
    polygon, envelope = shapely.STRtree(envelopes).query(polygons, predicate="intersects")
    shapely.prepare(polygons)
    common = envelopes[envelope]
    cut = ~shapely.contains_properly(polygons[polygon], common)
    common[cut] = shapely.intersection(polygons[polygon[cut]], common[cut])
    return polygon, envelope, area_km2(common)
