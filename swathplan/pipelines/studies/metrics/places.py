"""Where a design's plan imaged the targets and where it did not, small enough to store with its metrics."""

import base64
import zlib
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission
from swathplan.pipelines.studies.metrics.samples import Samples, sample_targets

MOST_LISTED = 5


class Fate(IntEnum):
    """What became of a sample, from the best to the worst. The numbers are stored."""

    IMAGED = 0
    PARTLY = 1  # a small area that is one sample
    LAPSED = 2  # missed in at least one period of a target that repeats
    MISSED = 3
    OUT_OF_REACH = 4  # as all of its target is


class Hole(NamedTuple):
    """A point, or an unbroken piece of an area, that a plan misses in some period."""

    target: int
    lon_deg: float
    lat_deg: float
    area_km2: float
    target_coverage: float


class PlanPlaces(NamedTuple):
    """A `Fate` for each of `sample_targets`, and the holes that cost the most coverage."""

    fates: NDArray[np.uint8]
    holes: list[Hole]


def packed_places(mission: Mission, plan: PlanData) -> dict[str, Any]:
    """`PlanPlaces` as JSON holds it."""
    coverage = plan.targets["coverage_fraction"].to_numpy(dtype=float)
    layer = plan.layers["missed"]
    target = pd.Index(plan.targets["id"]).get_indexer(layer["id"])
    is_short = coverage[target] < 1 - COVERED_SLACK
    missed = np.full(len(coverage), None, dtype=object)
    missed[target[is_short]] = layer.geometry.to_numpy()[is_short]
    fates = _fates(mission, plan, missed).tobytes()
    holes = [list(hole) for hole in _worst_holes(mission, coverage, missed)]
    return {"fates": base64.b64encode(zlib.compress(fates)).decode(), "holes": holes}


def unpacked_places(packed: dict[str, Any] | None, samples: Samples) -> PlanPlaces | None:
    """None for a record that has no places, or those of other samples."""
    if not packed:
        return None
    fates = np.frombuffer(zlib.decompress(base64.b64decode(packed["fates"])), np.uint8)
    return (
        PlanPlaces(fates, [Hole(*hole) for hole in packed["holes"]])
        if len(fates) == len(samples.target)
        else None
    )


def _fates(mission: Mission, plan: PlanData, missed: Geometries) -> NDArray[np.uint8]:
    """A cell goes by its centre, and a target's only sample by the whole target."""
    samples = sample_targets(mission)
    target = samples.target
    coverage, reachable = (
        plan.targets[name].to_numpy()[target] for name in ("coverage_fraction", "reachable_fraction")
    )
    is_whole = np.bincount(target)[target] == 1
    shapely.prepare(missed)
    is_missed = shapely.intersects(missed[target], samples.points)
    tests = {
        Fate.IMAGED: np.where(is_whole, coverage >= 1 - COVERED_SLACK, ~is_missed),
        Fate.LAPSED: (coverage > 0) & (mission.periods.count[target] > 1),
        Fate.PARTLY: (coverage > 0) & is_whole,
        Fate.MISSED: (coverage > 0) | (reachable > 0),
    }
    return np.select(list(tests.values()), list(tests), Fate.OUT_OF_REACH).astype(np.uint8)


def _worst_holes(mission: Mission, coverage: np.ndarray, missed: Geometries) -> list[Hole]:
    """Among holes that cost the same, those of the highest priority."""
    pieces, target = shapely.get_parts(missed, return_index=True)
    if not len(pieces):
        return []
    own_km2 = area_km2(pieces)
    hole = _joined_at_the_antimeridian(pieces, target, own_km2)
    hole_km2, target_km2 = np.bincount(hole, own_km2, len(pieces)), np.bincount(target, own_km2)[target]
    share = np.divide(hole_km2, target_km2, out=np.ones(len(pieces)), where=target_km2 > 0)
    loss = share * ((1 - coverage) * mission.target_weight)[target]
    order = np.lexsort((-mission.targets["priority"].to_numpy()[target], -loss))
    # Clipping leaves specks and lines beside the true holes.
    worst = order[share[order] > COVERED_SLACK][:MOST_LISTED]
    places_deg = shapely.get_coordinates(shapely.point_on_surface(pieces[worst])).round(5).tolist()
    return [
        Hole(int(target[row]), lon_deg, lat_deg, float(hole_km2[row]), float(coverage[target[row]]))
        for row, (lon_deg, lat_deg) in zip(worst, places_deg, strict=True)
    ]


def _joined_at_the_antimeridian(pieces: Geometries, target: np.ndarray, km2: np.ndarray) -> NDArray[np.intp]:
    """For each piece, the largest piece of its hole. Areas are cut at ±180°, and so are their holes."""
    west_deg, _, east_deg, _ = shapely.bounds(pieces).T
    left, right = np.flatnonzero(east_deg >= 180), np.flatnonzero(west_deg <= -180)
    moved = shapely.transform(pieces[right], lambda points_deg: points_deg + np.array([360, 0]))
    one, other = shapely.STRtree(moved).query(pieces[left], predicate="intersects")
    hole = np.arange(len(pieces))
    for pair in zip(left[one], right[other], strict=True):
        if target[pair[0]] == target[pair[1]]:
            smaller, larger = sorted(hole[list(pair)], key=km2.__getitem__)
            hole[hole == smaller] = larger
    return hole
