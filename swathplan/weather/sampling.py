"""The compiled look-ups. Each fills the looks that earlier sources left open, and leaves the others."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.ranges import Floats
from swathplan.weather.timeline import SLACK_S, Timeline

UNREACHED = -1.0  # A look that is reached, but whose value is missing, gets NaN.


class Axis(NamedTuple):
    """Rising coordinates of cell centres, and how far the outermost cells reach."""

    centres: Floats
    low: float
    high: float


class Grid(NamedTuple):
    values: NDArray[np.float32]  # by layer, y and x
    x: Axis
    y: Axis
    x_is_angle: bool


class Points(NamedTuple):
    values: NDArray[np.float32]  # by layer and point
    vectors: Floats  # unit vectors, from south to north
    reach: float  # as a chord of the unit sphere


@kernel
def sample_grid(grid: Grid, timeline: Timeline, x: Floats, y: Floats, time_s: Floats, out: Floats) -> None:
    for look in range(len(out)):
        if out[look] >= 0:
            continue
        east, north = x[look], y[look]
        if grid.x_is_angle and not grid.x.low <= east <= grid.x.high:
            east = grid.x.low + (east - grid.x.low) % 360.0
        if not (grid.x.low <= east <= grid.x.high and grid.y.low <= north <= grid.y.high):
            continue
        layer, later = _layer_at(timeline, time_s[look])
        if layer < 0:
            continue
        column, right = _bracket(grid.x.centres, east)
        row, up = _bracket(grid.y.centres, north)
        value = _bilinear(grid.values, layer, row, up, column, right)
        if later > 0:
            value += later * (_bilinear(grid.values, layer + 1, row, up, column, right) - value)
        out[look] = value


@kernel
def sample_points(
    points: Points, timeline: Timeline, lon_deg: Floats, lat_deg: Floats, time_s: Floats, out: Floats
) -> None:
    for look in range(len(out)):
        if out[look] >= 0:
            continue
        layer, later = _layer_at(timeline, time_s[look])
        point = _nearest(points, lon_deg[look], lat_deg[look]) if layer >= 0 else -1
        if point < 0:
            continue
        value = np.float64(points.values[layer, point])
        if later > 0:
            value += later * (points.values[layer + 1, point] - value)
        out[look] = value


@kernel
def _layer_at(timeline: Timeline, time_s: float) -> tuple[int, float]:
    """The layer, or -1, and the weight of the next."""
    if not timeline.first_s - SLACK_S <= time_s <= timeline.last_s + SLACK_S:
        return -1, 0.0
    step, later = _bracket(timeline.time_s, time_s)
    return timeline.layer[step], 0.0 if timeline.monthly else later


@kernel
def _bracket(centres: Floats, at: float) -> tuple[int, float]:
    """The last centre up to `at`, and the weight of the next, which is 0 beyond either end."""
    last = len(centres) - 1
    if at <= centres[0]:
        return 0, 0.0
    if at >= centres[last]:
        return last, 0.0
    low = min(int((at - centres[0]) / (centres[last] - centres[0]) * last), last - 1)
    if not centres[low] <= at < centres[low + 1]:  # The steps are uneven.
        low, high = 0, last
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if centres[middle] <= at else (low, middle)
    return low, (at - centres[low]) / (centres[low + 1] - centres[low])


@kernel
def _bilinear(values: NDArray, layer: int, row: int, up: float, column: int, right: float) -> float:
    """A cell with no weight is not read, so it may be missing."""
    above, beside = row + (up > 0), column + (right > 0)
    lower = (1 - right) * values[layer, row, column] + right * values[layer, row, beside]
    upper = (1 - right) * values[layer, above, column] + right * values[layer, above, beside]
    return lower + up * (upper - lower)


@kernel
def _nearest(points: Points, lon_deg: float, lat_deg: float) -> int:
    """Within the reach, or -1. It scans north and south until the latitude alone is too far."""
    lon, lat = math.radians(lon_deg), math.radians(lat_deg)
    x, y, z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    vectors = points.vectors
    low, high = 0, len(vectors)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if vectors[middle, 2] < z else (low, middle)
    best, least = -1, points.reach * points.reach
    for side in range(2):
        for point in range(low - side, -1 if side else len(vectors), 1 - 2 * side):
            dx, dy, dz = vectors[point, 0] - x, vectors[point, 1] - y, vectors[point, 2] - z
            if not dz * dz <= least:
                break
            squared = dx * dx + dy * dy + dz * dz
            if squared <= least:
                best = point
                least = squared
    return best
