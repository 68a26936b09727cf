"""Access windows by brute force: every 0.1 s, from Skyfield and with none of our own geometry."""

from contextlib import closing
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.jpllib import SpiceKernel
from skyfield.nutationlib import iau2000b_radians

STEP_S = 0.1
_TIMESCALE = load.timescale(builtin=True)


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Scan:
    """One satellite over a horizon."""

    def __init__(self, satrec, horizon):
        self.horizon = horizon
        self.time_s = np.arange(round(horizon.duration_s / STEP_S) + 1) * STEP_S
        satellite = EarthSatellite.from_satrec(satrec, _TIMESCALE)
        pieces = [
            satellite.at(self._times(time_s)).frame_xyz_and_velocity(itrs)
            for time_s in np.array_split(self.time_s, len(self.time_s) // 5000 + 1)
        ]
        self.position_km = np.hstack([position.km for position, _ in pieces]).T
        self.velocity_km_s = np.hstack([velocity.km_per_s for _, velocity in pieces]).T
        self.down = _unit(-self.position_km)
        self.right = _unit(np.cross(self.down, self.velocity_km_s))
        self.ahead = np.cross(self.right, self.down)
        self.angles_deg = cache(self._angles_deg)

    def _angles_deg(self, lon_deg, lat_deg):
        """The samples at which a place is above the limb, and each angle at those samples."""
        place_km = wgs84.latlon(lat_deg, lon_deg).itrs_xyz.km
        up = _unit(wgs84.latlon(lat_deg, lon_deg, elevation_m=1000).itrs_xyz.km - place_km)
        k = np.flatnonzero(self.position_km @ up >= place_km @ up)
        line = _unit(place_km - self.position_km[k])
        ahead, right, down = (np.sum(line * axis[k], axis=1) for axis in (self.ahead, self.right, self.down))
        return k, {
            "off_nadir": np.degrees(np.arccos(np.minimum(down, 1))),
            "roll": np.degrees(np.arctan2(right, down)),
            "pitch": np.degrees(np.arctan2(ahead, down)),
            "incidence": np.degrees(np.arccos(np.minimum(-line @ up, 1))),
            "sun": np.degrees(np.arcsin(self._sunward[k] @ up)),
            "ascending": self._ascending[k],
        }

    def windows_s(self, lon_deg, lat_deg, allowed):
        """Rows of the first and last sample of each run in which `allowed(angles)` holds."""
        k, angles = self.angles_deg(lon_deg, lat_deg)
        k = k[allowed(angles) & (k >= 0)]
        runs = np.split(k, np.flatnonzero(np.diff(k) > 1) + 1)
        return np.array([self.time_s[run[[0, -1]]] for run in runs if len(run)]).reshape(-1, 2)

    @cached_property
    def _ascending(self):
        return np.gradient(-self.down[:, 2]) > 0

    @cached_property
    def _sunward(self):
        knot_s = np.linspace(0, self.time_s[-1], len(self.time_s) // 200 + 2)
        with closing(SpiceKernel(str(files("skyfield_data") / "data" / "de421.bsp"))) as planets:
            seen = planets["earth"].at(self._times(knot_s)).observe(planets["sun"]).apparent(deflectors=())
        return _unit(np.column_stack([np.interp(self.time_s, knot_s, x) for x in seen.frame_xyz(itrs).km]))

    def _times(self, time_s):
        start = self.horizon.start
        times = _TIMESCALE.utc(*start.timetuple()[:5], start.second + time_s)
        times._nutation_angles_radians = iau2000b_radians(times)  # Skyfield's advice for many times
        return times


def disagreements(found_s, scanned_s, slack_s=0.02):
    """Windows that only one side has. The scan's edges lie up to a step inside, and it may step over one."""
    reach_s = STEP_S + slack_s
    close = np.abs(found_s[:, None] - scanned_s[None]).max(axis=2, initial=0) <= reach_s
    unseen = found_s[~close.any(axis=1) & (found_s[:, 1] - found_s[:, 0] > reach_s)]
    return [*unseen.tolist(), *scanned_s[~close.any(axis=0)].tolist()]
