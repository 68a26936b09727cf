"""How a satellite sees a place, from Skyfield and with none of our own geometry."""

from contextlib import closing
from importlib.resources import files

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.jpllib import SpiceKernel
from skyfield.nutationlib import iau2000b_radians

_TIMESCALE = load.timescale(builtin=True)


class Flight:
    """One satellite at some seconds from the horizon's start."""

    def __init__(self, orbit, time_s):
        self.time_s, start = np.asarray(time_s, float), orbit.horizon.start
        times = _TIMESCALE.utc(*start.timetuple()[:5], start.second + self.time_s)
        times._nutation_angles_radians = iau2000b_radians(times)  # Skyfield's advice for many times
        satellite = EarthSatellite.from_satrec(orbit.elements.satrec(), _TIMESCALE).at(times)
        position, velocity = satellite.frame_xyz_and_velocity(itrs)
        self.position_km, self.velocity_km_s = position.km.T, velocity.km_per_s.T
        self.height_km = wgs84.height_of(satellite).km
        with closing(SpiceKernel(str(files("skyfield_data") / "data" / "de421.bsp"))) as planets:
            sun = planets["earth"].at(times).observe(planets["sun"]).apparent(deflectors=())
        self._sun_km = sun.frame_xyz(itrs).km.T

    def line_km(self, lon_deg, lat_deg, elevation_m=0.0):
        """From the place to the satellite."""
        return self.position_km - wgs84.latlon(lat_deg, lon_deg, elevation_m).itrs_xyz.km

    def sees(self, lon_deg, lat_deg, elevation_m=0.0):
        """By time. `stretch` is the pixel size over that at nadir; `right_deg` is negative to the left."""
        line_km = self.line_km(lon_deg, lat_deg, elevation_m)
        up = line_km - self.line_km(lon_deg, lat_deg, elevation_m + 1000)
        incidence_deg = angle_deg(line_km, up)
        cosine = np.maximum(np.cos(np.radians(incidence_deg)), 1e-9)
        return {
            "off_nadir_deg": angle_deg(line_km, self.position_km),
            "incidence_deg": incidence_deg,
            "sun_deg": 90 - angle_deg(self._sun_km, up),
            "stretch": np.linalg.norm(line_km, axis=1) / self.height_km / np.sqrt(cosine),
            "right_deg": 90 - angle_deg(-line_km, np.cross(self.velocity_km_s, self.position_km)),
            "climb_deg": 90 - angle_deg(self.velocity_km_s, np.array([0, 0, 1.0])),
        }


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


def spans_s(plan, start):
    """The acquisitions, with `start_s` and `end_s` from this moment, and the target that each is aimed at."""
    taken = plan.acquisitions
    seconds = {f"{key}_s": (taken[key] - start).dt.total_seconds() for key in ("start", "end")}
    return taken.assign(**seconds, aim=[names[0] for names in taken["targets"]])
