"""Why parts of targets are out of every segment's reach, judged at sample points."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build import outcome
from swathplan.pipelines.build.coverage.segments import Bar, Sightings, find_sightings
from swathplan.pipelines.scenario.mission import Mission

_SAMPLES_IN_ALL = 4000
_SAMPLES_A_TARGET = (4, 200)
_WORDS = {
    Bar.UNAVAILABLE: outcome.UNAVAILABLE,
    Bar.DATES: outcome.OUTSIDE_ITS_DATES,
    Bar.DARK: outcome.DARK,
    Bar.SENSOR: outcome.NO_SENSOR,
    Bar.OUT_OF_VIEW: outcome.NEVER_IN_VIEW,
}


def unreachable_reasons(mission: Mission, sightings: Sightings, reachable_fraction: Floats) -> list[str]:
    """For each target the reason that accounts for the most of what cannot be reached, or ""."""
    short = np.flatnonzero(reachable_fraction < 1 - outcome.WHOLE_SLACK)
    _, target, bar = unreached_samples(mission, sightings, short)
    rows = len(mission.targets)
    votes = np.zeros((rows, len(Bar)))
    votes[:, Bar.OUT_OF_VIEW] = 0.5  # decides for a sliver that no sample falls in
    np.add.at(votes, (target, bar), 1)
    reasons = [""] * rows
    for row in short:
        reasons[row] = _WORDS[Bar(1 + int(votes[row, 1:].argmax()))]
    return reasons


def unreached_samples(
    mission: Mission, sightings: Sightings, wanted: NDArray[np.intp]
) -> tuple[Geometries, NDArray[np.intp], NDArray[np.int8]]:
    """Points of these targets that no segment earns from, each with its target and what bars it."""
    points, owner = _sample_points(mission.targets.geometry.to_numpy()[wanted])
    target, rows = wanted[owner], len(mission.targets)
    point, segment = shapely.STRtree(sightings.footprints).query(points, predicate="intersects")
    counts = np.isin(segment * rows + target[point], sightings.segment * rows + sightings.place)
    points, target = np.delete(points, point[counts]), np.delete(target, point[counts])

    bar = np.full(len(points), Bar.OUT_OF_VIEW, dtype=np.int8)
    if len(points):
        barred = find_sightings(mission, points, target, barred_too=True)
        np.minimum.at(bar, barred.place, barred.bar)
    return points, target, bar


def _sample_points(geometries: Geometries) -> tuple[Geometries, NDArray[np.intp]]:
    """Points spread over each geometry, and the geometry of each."""
    parts, part_owner = shapely.get_parts(geometries, return_index=True)
    wanted = np.clip(_SAMPLES_IN_ALL // max(1, len(geometries)), *_SAMPLES_A_TARGET)
    west, south, east, north = shapely.bounds(parts).T
    box_area = (east - west) * (north - south)
    density = wanted / np.maximum(shapely.area(geometries), 1e-12)[part_owner]
    part = np.repeat(np.arange(len(parts)), np.minimum(box_area * density, 10 * wanted).astype(int))
    random = np.random.default_rng(0)
    points = shapely.points(random.uniform(west[part], east[part]), random.uniform(south[part], north[part]))
    shapely.prepare(parts)
    inside = shapely.contains(parts[part], points)
    return (
        np.concatenate([shapely.point_on_surface(geometries), points[inside]]),
        np.concatenate([np.arange(len(geometries)), part_owner[part[inside]]]),
    )
