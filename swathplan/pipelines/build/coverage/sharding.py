"""Shards for all of a mission's targets: exact where that is quick, else on a lattice."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

from swathplan.geometry.areas import area_km2
from swathplan.geometry.lattice import KM_PER_DEG, lattice_shards, spacing_for_km
from swathplan.geometry.outlines import Geometries
from swathplan.geometry.shards import Shards, Workload, estimate_workload, exact_shards
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.coverage.segments import SegmentAccess
from swathplan.pipelines.scenario.mission import Mission
from swathplan.reading import limits
from swathplan.runtime.cores import in_threads

MOST_EXACT_SHARDS = 60_000  # some three seconds of overlay
_SAMPLES_ACROSS_A_SEGMENT = (16, 48)
_CHEAP_CROSSINGS = 1_000_000  # A lattice with fewer is made finer.
_INCIDENCE_BUDGET = 20_000_000  # pairs of a segment and a shard
_CROSSING_BUDGET = 12_000_000  # of a row by an outline


@dataclass(frozen=True, eq=False)
class ShardTable:
    """Every shard that some segment covers. A point target is one shard."""

    target: NDArray[np.int32]
    fraction: Floats  # of its target
    by_segment: csr_array  # which shards each segment covers
    shapes: list[Geometries | Floats]  # in the shards' order; see `Shards.shape`
    spacing_km: Floats  # by target: of its lattice, or 0 if it has none
    segment_scale: Floats  # what it shows in truth over what its shards say, as estimated from its footprint

    @property
    def lattice_km(self) -> float | None:
        """The widest spacing in use, or None if the shards are exact."""
        return float(self.spacing_km.max()) or None


def cut_shards(mission: Mission, access: SegmentAccess) -> ShardTable:
    geometries = mission.targets.geometry.to_numpy()
    target_km2 = mission.target_km2
    is_point = shapely.get_dimensions(geometries) == 0
    order = np.argsort(access.place, kind="stable")
    seen, first = np.unique(access.place[order], return_index=True)
    over = dict(zip(seen.tolist(), np.split(access.segment[order].astype(np.int32), first[1:]), strict=False))
    areas = {target: segments for target, segments in over.items() if not is_point[target]}
    spacing_km = _lattice_spacings_km(mission, access.footprints, areas, target_km2)

    on_points = is_point[access.place]
    points, point_shard = np.unique(access.place[on_points], return_inverse=True)
    target, fraction, shapes, count = [points], [np.ones(len(points))], [geometries[points]], len(points)
    segment, shard = [access.segment[on_points].astype(np.int32)], [point_shard.astype(np.int32)]
    sampled_km2, true_km2 = np.zeros((2, len(access.footprints)))
    cut = in_threads(
        lambda row: _shards(geometries[row], access.footprints[areas[row]], spacing_km.get(row)),
        areas,
        "Cutting shards",
    )
    for row, shards in zip(areas, cut, strict=True):
        target.append(np.full(len(shards.area_km2), row))
        fraction.append(shards.area_km2 / target_km2[row])
        shapes.append(shards.shape)
        segment.append(areas[row][shards.segment])
        shard.append(shards.shard + count)
        count += len(shards.area_km2)
        shown = np.bincount(shards.segment, shards.area_km2[shards.shard], len(areas[row]))
        sampled_km2[areas[row]] += shown
        true_km2[areas[row]] += shown * shards.scale
    pairs = np.concatenate(segment), np.concatenate(shard)
    by_segment = csr_array((np.ones(len(pairs[0]), dtype=bool), pairs), shape=(len(access.footprints), count))
    return ShardTable(
        np.concatenate(target).astype(np.int32),
        np.concatenate(fraction),
        by_segment,
        shapes,
        np.array([spacing_km.get(row, 0.0) for row in range(len(geometries))]),
        np.divide(true_km2, sampled_km2, np.ones(len(true_km2)), where=sampled_km2 > 0),
    )


def _shards(target: shapely.Geometry, footprints: Geometries, spacing_km: float | None) -> Shards:
    return (
        exact_shards(target, footprints)
        if spacing_km is None
        else lattice_shards(target, footprints, spacing_km)
    )


def _lattice_spacings_km(
    mission: Mission, footprints: Geometries, areas: dict[int, NDArray[np.int32]], target_km2: Floats
) -> dict[int, float]:
    """The lattice's spacing for each area target, or nothing if the shards are to be exact."""
    scenario = mission.scenario
    if not areas:
        return {}
    loads = in_threads(lambda segments: estimate_workload(footprints[segments]), areas.values())
    exact_count = sum(load.shards for load in loads)
    if scenario.shards == "exact":
        limits.EXACT_SHARDS.check(exact_count, scenario.origin)
        return {}
    if scenario.shards == "auto" and scenario.lattice_km is None and exact_count <= MOST_EXACT_SHARDS:
        return {}

    geometries = mission.targets.geometry.to_numpy()
    _, south, _, north = shapely.bounds(footprints).T
    _, target_south, _, target_north = shapely.bounds(geometries).T
    height_km = KM_PER_DEG * sum(
        2 * (np.minimum(north[rows], target_north[row]) - np.maximum(south[rows], target_south[row])).sum()
        + geometries[row].length
        for row, rows in areas.items()
    )
    wanted_km = scenario.lattice_km or _default_spacing_km(footprints, height_km)
    while (
        not scenario.lattice_km and _incidence(loads, target_km2[list(areas)], wanted_km) > _INCIDENCE_BUDGET
    ):
        wanted_km *= 1.1
    limits.LATTICE_CROSSINGS.check(height_km / wanted_km, scenario.origin)
    limits.SHARD_PAIRS.check(_incidence(loads, target_km2[list(areas)], wanted_km), scenario.origin)
    return {row: spacing_for_km(geometries[row], float(f"{wanted_km:.3g}")) for row in areas}


def _default_spacing_km(footprints: Geometries, height_km: float) -> float:
    """Enough samples across the smaller segments, given the outlines' total height."""
    sample_km2 = area_km2(footprints[:: max(1, len(footprints) // 1000)])
    widest_km, finest_km = (math.sqrt(np.quantile(sample_km2, 0.25)) / n for n in _SAMPLES_ACROSS_A_SEGMENT)
    return max(min(widest_km, height_km / _CHEAP_CROSSINGS), finest_km, height_km / _CROSSING_BUDGET)


def _incidence(loads: list[Workload], target_km2: Floats, spacing_km: float) -> float:
    """About how many pairs of a segment and a shard a lattice would have."""
    shards, depth = np.transpose(loads)
    return float(np.minimum(shards, target_km2 / spacing_km**2) @ depth)
