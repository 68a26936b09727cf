"""Points that stand for the targets: each point target itself, and an equal-area lattice over each area."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.lattice import KM_PER_DEG
from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.scenario.mission import Mission
from swathplan.ranges import concatenated_ranges
from swathplan.reading import limits

_USUAL_SAMPLES = 2000  # over all the areas together
_MOST_CANDIDATES = 1_000_000  # A thin, slanting area fills little of its box.
_WIDEST_KM = 1000.0


class Samples(NamedTuple):
    """Samples as columns, in the targets' order."""

    target: NDArray[np.intp]
    points: Geometries
    cells: Geometries  # what each sample stands for: its cell of the lattice, or its whole target
    weight: Floats  # adds up to 1, with targets weighed as `coverage_fraction` weighs them


def sample_targets(mission: Mission, spacing_km: float | None = None) -> Samples:
    """An area too small to hold a point of the lattice gets one inside it."""
    geometries, target_km2 = mission.targets.geometry.to_numpy(), mission.target_km2
    areas = np.flatnonzero(target_km2 > 0)
    owner, points, cells = _lattice(geometries[areas], target_km2.sum(), spacing_km)
    rest = np.setdiff1d(np.arange(len(geometries)), areas[owner])
    target = np.concatenate([areas[owner], rest])
    points = np.concatenate([points, shapely.point_on_surface(geometries[rest])])
    cells = np.concatenate([cells, geometries[rest]])
    of_target = mission.target_weight
    weight = (of_target / of_target.sum() / np.bincount(target))[target]
    order = np.argsort(target, kind="stable")
    return Samples(target[order], points[order], cells[order], weight[order])


def _lattice(
    areas: Geometries, total_km2: float, spacing_km: float | None
) -> tuple[NDArray[np.intp], Geometries, Geometries]:
    """The area, centre and outline of each cell whose centre lies in an area. Rows follow the parallels."""
    parts, owner = shapely.get_parts(areas, return_index=True)
    west, south, east, north = shapely.bounds(parts).T
    boxes_km2 = (
        KM_PER_DEG**2 * np.degrees(np.sin(np.radians(north)) - np.sin(np.radians(south))) @ (east - west)
    )
    if spacing_km is None:
        spacing_km = math.sqrt(max(total_km2 / _USUAL_SAMPLES, boxes_km2 / _MOST_CANDIDATES))
    height_deg = 180 / round(180 * KM_PER_DEG / np.clip(spacing_km, 1e-3, _WIDEST_KM))
    limits.REVISIT_SAMPLES.check(boxes_km2 / (height_deg * KM_PER_DEG) ** 2, "the revisit map")

    part, row = _cells_between(south + 90, north + 90, height_deg)
    lat_deg = (row + 0.5) * height_deg - 90
    width_deg = 360 / np.round(360 * np.cos(np.radians(lat_deg)) / height_deg)
    line, column = _cells_between(west[part] + 180, east[part] + 180, width_deg)
    part, lat_deg, width_deg = part[line], lat_deg[line], width_deg[line]
    lon_deg = (column + 0.5) * width_deg - 180

    shapely.prepare(parts)
    inside = shapely.contains_xy(parts[part], lon_deg, lat_deg)
    centre = np.stack([lon_deg, lat_deg])[:, inside]
    half = np.stack([width_deg, np.full(len(width_deg), height_deg)])[:, inside] / 2
    corners = np.concatenate([centre - half, centre + half]).round(9)
    return owner[part[inside]], shapely.points(*centre), shapely.box(*corners)


def _cells_between(
    low: Floats, high: Floats, size: Floats | float
) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """The range and the number of each cell, counted from zero, whose centre lies in one of some ranges."""
    first, stop = (np.ceil(edge / size - 0.5).astype(np.int64) for edge in (low, high))
    return np.repeat(np.arange(len(first)), stop - first), concatenated_ranges(first, stop)
