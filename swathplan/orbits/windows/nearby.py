"""The first, coarse cut: when a site is near enough to the ground track to be worth a closer look."""

import math

import numpy as np

from swathplan.compiling import compiled
from swathplan.orbits.frames import POLAR_RADIUS_KM, norm, unit
from swathplan.orbits.windows.sight import SAMPLE_S, Ephemeris, Sites
from swathplan.orbits.windows.spans import Spans

_TILT_RAD = math.radians(0.2)  # The vertical and the radius differ by no more than this.
_BETWEEN_SAMPLES = 1.01  # Height and rate may peak between two samples.


def nearby(ephemerides: list[Ephemeris], sites: Sites, off_nadir_deg: float) -> Spans:
    """Spans that hold every time at which a site is in sight within this angle of nadir."""
    return Spans.joined([_near_track(each, sites, off_nadir_deg) for each in ephemerides]).relabelled()


def _near_track(ephemeris: Ephemeris, sites: Sites, off_nadir_deg: float) -> Spans:
    radius_km = norm(ephemeris.position_km)
    nadir = ephemeris.position_km / radius_km[:, None]
    half_step_rad = norm(np.diff(nadir, axis=0)).max() / 2
    highest_km = radius_km + np.abs(np.gradient(radius_km))
    reach_rad = _BETWEEN_SAMPLES * (ground_reach_rad(highest_km, off_nadir_deg) + half_step_rad)

    direction = unit(sites.position_km)
    order = np.argsort(direction[:, 2], kind="stable")
    direction = direction[order]
    latitude_rad, site_latitude_rad = np.arcsin(nadir[:, 2]), np.arcsin(direction[:, 2])
    south = np.searchsorted(site_latitude_rad, latitude_rad - reach_rad)
    north = np.searchsorted(site_latitude_rad, latitude_rad + reach_rad, side="right")

    site, first, last = _runs(nadir, np.cos(reach_rad), direction, south, north)
    start_s, end_s = (ephemeris.first_s + sample * SAMPLE_S for sample in (first - 0.5, last + 0.5))
    return Spans(order[site], start_s, end_s, np.zeros_like(site)).clipped(ephemeris.start_s, ephemeris.end_s)


def ground_reach_rad(radius_km: np.ndarray, off_nadir_deg: float) -> np.ndarray:
    """The angle at the Earth's centre from nadir to the farthest ground in view, or a little more."""
    highest = radius_km / POLAR_RADIUS_KM
    cone_rad = math.radians(min(off_nadir_deg, 90.0))
    sine = highest * math.sin(cone_rad)
    to_limb = np.arccos(1 / highest) + _TILT_RAD
    # Near the limb the reach is too sensitive to the height, so the limb stands in early.
    return np.where(sine < 0.99, np.arcsin(np.minimum(sine, 1)) - cone_rad, to_limb)


@compiled
def _runs(
    nadir: np.ndarray, cos_reach: np.ndarray, direction: np.ndarray, south: np.ndarray, north: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The site, and the first and last sample, of each unbroken run of samples with the site in reach."""
    site, first, last = [0][:0], [0][:0], [0][:0]
    latest = np.empty(len(direction), np.int64)
    latest[:] = -1
    for k in range(len(nadir)):
        x, y, z, least = nadir[k, 0], nadir[k, 1], nadir[k, 2], cos_reach[k]
        for i in range(south[k], north[k]):
            if x * direction[i, 0] + y * direction[i, 1] + z * direction[i, 2] < least:
                continue
            if latest[i] >= 0 and last[latest[i]] == k - 1:
                last[latest[i]] = k
            else:
                latest[i] = len(site)
                site.append(i)
                first.append(k)
                last.append(k)
    return np.array(site), np.array(first), np.array(last)
