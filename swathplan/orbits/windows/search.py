"""Access windows: the passes in which a site is in reach, and the parts of them that a sensor can use."""

import math
from dataclasses import dataclass

import numpy as np

from swathplan.orbits.frames import EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM, norm
from swathplan.orbits.propagation import Orbit
from swathplan.orbits.windows.conditions import Condition, narrow
from swathplan.orbits.windows.nearby import ground_reach_rad, nearby
from swathplan.orbits.windows.sight import OVERHANG_S, Ephemeris, Sites
from swathplan.orbits.windows.spans import Spans


@dataclass(frozen=True)
class Reach:
    """Where a satellite can look. With no limit it sees as far as the Earth's limb."""

    off_nadir_deg: tuple[float, float] = (0.0, 90.0)
    incidence_deg: tuple[float, float] = (0.0, 90.0)
    max_roll_deg: float = 90.0
    max_pitch_deg: float = 90.0
    look: str = "both"

    def widest_deg(self, radius_km: float) -> float:
        """No site in reach is farther from nadir than this, from this radius or a greater one."""
        corner = math.atan(math.hypot(*np.tan(np.radians([self.max_roll_deg, self.max_pitch_deg]))))
        slant = math.radians(min(self.incidence_deg[1] + 0.2, 90.0))  # The vertical is not quite radial.
        by_incidence = math.asin(min(EQUATORIAL_RADIUS_KM / radius_km * math.sin(slant), 1.0))
        return min(self.off_nadir_deg[1], math.degrees(min(corner, by_incidence)))


def find_passes(ephemerides: list[Ephemeris], sites: Sites, reach: Reach, near: Spans | None = None) -> Spans:
    """When each site is within the outer limits: the limb, and the greatest angles. Only `near`, if given."""
    radius_km = norm(np.concatenate([ephemeris.position_km for ephemeris in ephemerides]))
    widest_deg = reach.widest_deg(float(radius_km.min()))
    conditions = []
    if reach.off_nadir_deg[1] < 90:
        conditions.append(Condition(_cos(reach.off_nadir_deg[1]), down=1.0))
    for side in (1.0, -1.0):
        if (roll_deg := reach.max_roll_deg) < 90:
            conditions.append(Condition(right=side * _cos(roll_deg), down=_sin(roll_deg)))
        if (pitch_deg := reach.max_pitch_deg) < 90:
            conditions.append(Condition(forward=side * _cos(pitch_deg), down=_sin(pitch_deg)))
    # Well short of the limb, the far side of the Earth is never nearby, and the other limits suffice.
    if reach.incidence_deg[1] < 90 or _sin(widest_deg) * radius_km.max() > 0.95 * POLAR_RADIUS_KM:
        conditions.append(Condition(_cos(reach.incidence_deg[1]), satellite_height=1.0))
    return narrow(
        ephemerides, sites, nearby(ephemerides, sites, widest_deg) if near is None else near, conditions
    )


def expected_passes(orbit: Orbit, reach: Reach) -> float:
    """About how many times a site, placed at random, comes within reach over the horizon."""
    radius_km = np.maximum(orbit.elements.apsides_km, EQUATORIAL_RADIUS_KM)
    share = np.sin(ground_reach_rad(radius_km, reach.widest_deg(radius_km[0]))).mean()
    return float(share) * orbit.horizon.duration_s / orbit.period_s


def usable(ephemerides: list[Ephemeris], sites: Sites, passes: Spans, reach: Reach) -> Spans:
    """The parts of passes on an allowed side and beyond the least angles. A pass may split."""
    conditions = []
    if reach.look != "both":
        conditions.append(Condition(right=1.0 if reach.look == "right" else -1.0))
    if reach.off_nadir_deg[0] > 0:
        conditions.append(Condition(-_cos(reach.off_nadir_deg[0]), down=-1.0))
    if reach.incidence_deg[0] > 0:
        conditions.append(Condition(-_cos(reach.incidence_deg[0]), satellite_height=-1.0))
    return narrow(ephemerides, sites, passes, conditions)


def heading(orbit: Orbit, spans: Spans, passes: str) -> Spans:
    """The parts of the spans in the horizon, on "ascending" or "descending" swaths or on "both"."""
    if passes == "both":
        return spans.clipped(0.0, orbit.horizon.duration_s)
    edges_s = np.concatenate([[0.0], orbit.turns_s, [orbit.horizon.duration_s]])
    swaths_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    return spans.within(swaths_s[orbit.ascending_at(swaths_s.mean(axis=1)) == (passes == "ascending")])


def sunlit(
    ephemerides: list[Ephemeris], sites: Sites, spans: Spans, min_elevation_deg: float | None
) -> Spans:
    """The parts of the spans with the Sun high enough at the site."""
    if min_elevation_deg is None:
        return spans
    return narrow(ephemerides, sites, spans, [Condition(_sin(min_elevation_deg), sun_height=1.0)])


def zero_doppler_s(ephemeris: Ephemeris, sites: Sites, passes: Spans) -> tuple[np.ndarray, np.ndarray]:
    """The passes in which the range stops falling on one ephemeris, and when. It may be past a handover."""
    sampled = passes.relabelled().clipped(ephemeris.first_s, ephemeris.end_s + OVERHANG_S)
    closing = narrow([ephemeris], sites, sampled.relabelled(), [Condition(closing=1.0)])
    closing = closing.take(closing.end_s < sampled.end_s[closing.origin])
    return sampled.origin[closing.origin], closing.end_s


def _sin(angle_deg: float) -> float:
    return math.sin(math.radians(angle_deg))


def _cos(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg))
