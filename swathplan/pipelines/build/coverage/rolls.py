"""The rolls that a satellite may choose from, where its block gives a band and no list.

Rolls that merely span the band put the swath's edges anywhere. Where the instance stays small, finer ones
join them, and ones aimed at the targets. No limit has a say, so easing one never takes a roll away.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from swathplan.geometry.sensors import SAME_ROLL_SHARE, rolls_at_edges_deg, swath_angle_deg
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.coverage.segments import SegmentAccess, sensor_of
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_SEGMENTS_A_SATELLITE, _SEGMENTS_IN_ALL = 6_000, 24_000
_FEW_PASSES = 30  # More passes put edges in many places by themselves, and get fewer segments in all.
_LEAST_GROWTH = 1.5  # Less is not worth a second sweep.
_SUBDIVISIONS = (8, 4, 2, 1)  # of the space between two spanning rolls
_MARGIN = 0.002  # of the swath, by which an aimed roll overshoots the target's edge


def refined_rolls_deg(mission: Mission, spanning_deg: list[Floats], access: SegmentAccess) -> list[Floats]:
    """By satellite, the spanning rolls and as many more as it can afford. `access` is at the former."""
    seeing = access.segments
    segments = np.bincount(seeing.spacecraft, minlength=len(mission.fleet))
    is_free = np.array([craft.block.roll_deg is None and craft.block.can_roll for craft in mission.fleet])
    free = np.flatnonzero(is_free & (segments > 0)).tolist()
    passes = sum(
        len(
            np.unique(
                mission.fleet[index].orbit.swath_at(seeing.step[seeing.spacecraft == index] * mission.step_s)
            )
        )
        for index in free
    )
    in_all = _SEGMENTS_IN_ALL * (_FEW_PASSES / max(passes, _FEW_PASSES)) ** 2
    refined_deg = list(spanning_deg)
    for index in free:
        allowed = min(_SEGMENTS_A_SATELLITE, in_all * segments[index] / segments[free].sum())
        if allowed < _LEAST_GROWTH * segments[index]:
            continue
        own_deg = spanning_deg[index]
        by_roll = np.bincount(np.searchsorted(own_deg, seeing.roll_deg[seeing.spacecraft == index]))
        by_roll = np.pad(by_roll, (0, len(own_deg) - len(by_roll)))
        choices = _choices_deg(mission.fleet[index], own_deg, _aimed_deg(mission, index, access))
        affordable = (rolls for rolls in choices if np.interp(rolls, own_deg, by_roll).sum() <= allowed)
        refined_deg[index] = next(affordable, own_deg)
    return refined_deg


def _choices_deg(craft: Spacecraft, spanning_deg: Floats, aimed_deg: Floats) -> Iterator[Floats]:
    """Sets of rolls, the finest first."""
    sensor, survey = sensor_of(craft), craft.orbit.survey
    lowest = craft.orbit.track(survey.time_s[frames.norm(survey.position_km).argmin()])
    low_deg, high_deg = spanning_deg[:-1], spanning_deg[1:]
    if sensor.off_nadir_deg and sensor.off_nadir_deg[0] > 0:  # The two sides have a hole between them.
        low_deg, high_deg = (edge_deg[low_deg * high_deg > 0] for edge_deg in (low_deg, high_deg))

    def joined(chosen_deg: Floats, more_deg: Floats) -> Floats:
        more_deg = np.unique(more_deg.round(4))
        apart_deg = 2 * SAME_ROLL_SHARE * swath_angle_deg(lowest, sensor, more_deg)
        for roll_deg, least_deg in zip(more_deg, apart_deg, strict=True):
            if np.abs(chosen_deg - roll_deg).min() >= least_deg:
                chosen_deg = np.append(chosen_deg, roll_deg)
        return np.sort(chosen_deg) + 0.0

    in_band = ((aimed_deg[:, None] > low_deg) & (aimed_deg[:, None] < high_deg)).any(axis=1)
    for first_deg in (joined(spanning_deg, aimed_deg[in_band]), spanning_deg):
        for parts in _SUBDIVISIONS:
            yield joined(
                first_deg, low_deg[:, None] + np.outer(high_deg - low_deg, np.arange(1, parts) / parts)
            )


def _aimed_deg(mission: Mission, index: int, access: SegmentAccess) -> Floats:
    """In each pass: a roll for each largest set of targets that one swath holds, and for a wider target
    the rolls that put an edge on its left, on its right, and that centre it."""
    craft = mission.fleet[index]
    pairs = np.flatnonzero(access.segments.spacecraft[access.segment] == index)
    segment, target = access.segment[pairs], access.place[pairs]
    shown = shapely.intersection(access.footprints[segment], mission.targets.geometry.to_numpy()[target])
    lon_lat_deg, pair = shapely.get_coordinates(shown, return_index=True)
    middle_s = (access.segments.step[segment[pair]] + 0.5) * mission.step_s
    least_deg, most_deg = rolls_at_edges_deg(
        craft.orbit.track(middle_s), sensor_of(craft), frames.surface_point_km(*lon_lat_deg.T), _MARGIN
    )

    views, view = np.unique([craft.orbit.swath_at(middle_s), target[pair]], axis=1, return_inverse=True)
    from_deg, to_deg = np.full(views.shape[1], -np.inf), np.full(views.shape[1], np.inf)
    np.maximum.at(from_deg, view, least_deg)
    np.minimum.at(to_deg, view, most_deg)
    fits = from_deg <= to_deg
    aimed_deg = [from_deg[~fits], to_deg[~fits], (from_deg + to_deg)[~fits] / 2]
    for swath in np.unique(views[0, fits]):
        own = fits & (views[0] == swath)
        aimed_deg.append(_stabbing(from_deg[own], to_deg[own]))
    return np.concatenate(aimed_deg)


def _stabbing(start: Floats, end: Floats) -> Floats:
    """A point in each largest set of intervals that overlap."""
    edges = np.concatenate([start, end])
    order = np.argsort(edges, kind="stable")
    opens = order < len(start)
    last_open = np.flatnonzero(opens[:-1] & ~opens[1:])
    return (edges[order[last_open]] + edges[order[last_open + 1]]) / 2
