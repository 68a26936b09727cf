"""Shards from an equal-area lattice of samples, for scenarios too large to overlay exactly.

The samples lie in rows along parallels, and none is ever made. Where an outline crosses a row, the set
of covering segments changes; the samples between two crossings are only counted. Each segment has a
random 64-bit mark, and runs whose segments' marks have the same exclusive-or are one shard.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.areas import area_km2, edges_deg, zone_km2_per_rad
from swathplan.geometry.outlines import Geometries
from swathplan.geometry.shards import Shards
from swathplan.orbits.frames import Floats
from swathplan.ranges import concatenated_ranges, expand

KM_PER_DEG = 111.2
_FEWEST_SAMPLES = 4000
_MOST_ROWS = 200_000
_SCALE_RANGE = (0.5, 2.0)
_GOLDEN = (math.sqrt(5) - 1) / 2  # staggers the rows, so that no straight edge follows a column


class _Rows(NamedTuple):
    height_deg: float
    lat_deg: Floats
    cell_deg: Floats  # the longitude between samples, which gives every sample the same area
    offset: Floats  # of the first sample from 180° W, in cells


def spacing_for_km(target: shapely.Geometry, wanted_km: float) -> float:
    """The wanted spacing, made finer for a target that is small or thin."""
    target_km2 = area_km2([target])[0]
    half_width_km = KM_PER_DEG * target.area / target.length
    _, south, _, north = shapely.bounds(shapely.get_parts(target)).T
    finest_km = KM_PER_DEG * min((north - south).sum(), north.max() - south.min()) / _MOST_ROWS
    return max(min(wanted_km, math.sqrt(target_km2 / _FEWEST_SAMPLES), half_width_km / 2), finest_km, 1e-6)


def lattice_shards(
    target: shapely.Geometry, footprints: Geometries, spacing_km: float, *, centred: bool = False
) -> Shards:
    """Merge a polygon's samples by the segments that cover them. Its true area is shared among them.

    A shard's place is its first sample or, if `centred`, their mean.
    """
    rows = _rows_across(target, spacing_km)
    row, column, owner = _crossings(np.append(footprints, target), rows)
    is_target = owner == len(footprints)
    marks = np.append(np.random.default_rng(0).integers(1, 2**63, len(footprints)), 0)

    # A run follows each crossing. Every row leaves all that it enters, so one pass serves all rows.
    samples = np.diff(column, append=0) * np.logical_xor.accumulate(is_target)
    signature = np.bitwise_xor.accumulate(marks[owner])
    run = np.flatnonzero((samples > 0) & (signature != 0))
    _, first, merged = np.unique(signature[run], return_index=True, return_inverse=True)
    in_row_order = np.argsort(first)
    first_run = run[first[in_row_order]]
    share = np.bincount(merged, samples[run], len(first))[in_row_order] / max(1, samples.sum())

    # A segment covers the shards whose first run lies between its entry into a row and its exit.
    by_segment = _stable_order(owner)[: np.count_nonzero(~is_target)]
    shards_before = np.cumsum(np.bincount(first_run + 1, minlength=len(owner) + 1), dtype=np.int32)
    entry, leaving = shards_before[by_segment[::2]], shards_before[by_segment[1::2]]
    segment = np.repeat(owner[by_segment[::2]], leaving - entry)

    if centred:
        middles = _places_deg(rows, row[run], column[run] + (samples[run] - 1) / 2)
        sums = [np.bincount(merged, samples[run] * axis, len(first)) for axis in (1, *middles.T)]
        places_deg = (np.array(sums[1:]) / sums[0]).T[in_row_order]
    else:
        places_deg = _places_deg(rows, row[first_run], column[first_run])
    target_km2, inside = area_km2([target])[0], column[by_segment[1::2]] - column[by_segment[::2]]
    sampled_km2 = np.bincount(owner[by_segment[::2]], inside, len(footprints)) * np.float64(spacing_km**2)
    scale = _scales(footprints, rows, sampled_km2)
    return Shards(share * target_km2, segment, concatenated_ranges(entry, leaving), places_deg, scale)


def lattice_points(polygon: shapely.Geometry, spacing_km: float) -> Floats:
    """The longitude and latitude of each sample in a polygon."""
    _, south, _, north = polygon.bounds
    rows = _rows_across(polygon, max(spacing_km, KM_PER_DEG * (north - south) / _MOST_ROWS, 1e-6))
    row, column, _ = _crossings(np.array([polygon]), rows)
    run, column = expand(column[::2], column[1::2])
    return _places_deg(rows, row[::2][run], column)


def _places_deg(rows: _Rows, row: NDArray[np.integer], column: NDArray) -> Floats:
    return np.column_stack([(column + rows.offset[row]) * rows.cell_deg[row] - 180, rows.lat_deg[row]])


def _scales(footprints: Geometries, rows: _Rows, sampled_km2: Floats) -> Floats:
    """Each footprint's true area over that of its samples; 1 where the rows do not span it."""
    _, south, _, north = shapely.bounds(footprints).T
    first, last = (np.searchsorted(rows.lat_deg, lat_deg) for lat_deg in (south, north))
    due = np.diff(np.ceil((np.array([south, north]) + 90) / rows.height_deg - 0.5), axis=0)[0]
    known = (last - first == due) & (sampled_km2 > 0)
    scale = np.divide(area_km2(footprints), sampled_km2, np.ones(len(footprints)), where=known)
    return scale.clip(*_SCALE_RANGE)


def _rows_across(target: shapely.Geometry, spacing_km: float) -> _Rows:
    count = math.ceil(180 * KM_PER_DEG / spacing_km)
    height_deg = 180 / count
    _, south, _, north = shapely.bounds(shapely.get_parts(target)).T
    first, last = (np.clip((lat + 90) // height_deg, 0, count - 1).astype(np.int64) for lat in (south, north))
    number = np.unique(concatenated_ranges(first, last + 1))
    south_rad, north_rad = (np.radians((number + side) * height_deg - 90) for side in (0, 1))
    cell_rad = spacing_km**2 / (zone_km2_per_rad(north_rad) - zone_km2_per_rad(south_rad))
    return _Rows(height_deg, (number + 0.5) * height_deg - 90, np.degrees(cell_rad), (number * _GOLDEN) % 1)


def _crossings(
    polygons: Geometries, rows: _Rows
) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int32]]:
    """For each crossing of a row by an outline, west to east: the row, the next sample and the polygon."""
    start, end, owner = edges_deg(polygons)
    # From south to north, so that an edge shared by two polygons gives both the same crossings.
    downward = (start[:, 1] > end[:, 1])[:, None]
    start, end = np.where(downward, end, start), np.where(downward, start, end)
    first, last = (np.searchsorted(rows.lat_deg, point[:, 1]).astype(np.int32) for point in (start, end))
    row = concatenated_ranges(first, last)
    edge = np.repeat(np.arange(len(owner), dtype=np.int32), last - first)
    with np.errstate(divide="ignore", invalid="ignore"):  # An edge along a parallel crosses no row.
        slope = (end[:, 0] - start[:, 0]) / (end[:, 1] - start[:, 1])
    lon_deg = start[edge, 0] + slope[edge] * (rows.lat_deg[row] - start[edge, 1])
    column = np.ceil((lon_deg + 180) / rows.cell_deg[row] - rows.offset[row]).astype(np.int64)
    order = _stable_order(row * (column.max(initial=0) + 2) + column)
    return row[order], column[order], owner.astype(np.int32)[edge[order]]


def _stable_order(keys: NDArray[np.integer]) -> NDArray[np.intp]:
    """As a stable argsort of keys from 0. Sorting each key with its index in one number is far faster."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 62:
        return np.argsort(keys, kind="stable")
    return np.sort((keys.astype(np.int64) << bits) + np.arange(len(keys))) & ((1 << bits) - 1)
