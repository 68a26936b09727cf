"""A satellite's orbit over the horizon, by SGP4 over whole arrays of times."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sgp4.api import SGP4_ERRORS, Satrec

from swathplan.errors import InputError, warn
from swathplan.orbits import frames
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.frames import DAY_S, EARTH_MU_KM3_S2, EARTH_RATE_RAD_S, Floats, dot, norm
from swathplan.orbits.horizon import Horizon

SURVEY_STEP_S = 60.0
STALE_AFTER_DAYS = 14.0
_REENTRY_RADIUS_KM = frames.EQUATORIAL_RADIUS_KM + 80.0
_MOST_RISE = 1.1  # Drag lowers an orbit. SGP4's drag series, once it diverges, raises it.
_MOST_SLIP_KM_S = 0.05  # between the velocity that SGP4 reports and the motion of its positions
_FLAT_SINE = 1e-3  # An orbit nearer the equator than this has no usable extremes of latitude.


class OrbitError(InputError):
    """An orbit that has decayed or diverged by the horizon."""


class Track(NamedTuple):
    """Earth-fixed states. The velocity is relative to the turning Earth."""

    time_s: Floats
    position_km: Floats
    velocity_km_s: Floats

    @property
    def right(self) -> Floats:
        """Unit vectors across the track: square to nadir and to the velocity, to the right of travel."""
        return frames.unit(np.cross(self.velocity_km_s, self.position_km))


class Orbit:
    """One satellite's motion, from its element set nearest the middle of the horizon."""

    def __init__(self, name: str, element_sets: Sequence[ElementSet], horizon: Horizon) -> None:
        self.name = name
        self.horizon = horizon
        middle = horizon.moment(horizon.duration_s / 2)
        self.elements = min(element_sets, key=lambda elements: abs(elements.epoch - middle))
        self._refuse_if_lost()
        self._warn_if_stale()

    def __getstate__(self) -> dict[str, Any]:
        return {"name": self.name, "horizon": self.horizon, "elements": self.elements}

    @property
    def period_s(self) -> float:
        return DAY_S / self.elements.mean_motion_rev_day

    def track(self, time_s: ArrayLike) -> Track:
        """The states at times of any shape."""
        seconds = np.asarray(time_s, dtype=float)
        position_km, velocity_km_s = self.inertial(seconds)
        angle_rad = -frames.earth_angle_rad(self.horizon, seconds)
        position_km, velocity_km_s = frames.turn(np.stack([position_km, velocity_km_s]), angle_rad)
        velocity_km_s[..., 0] += EARTH_RATE_RAD_S * position_km[..., 1]
        velocity_km_s[..., 1] -= EARTH_RATE_RAD_S * position_km[..., 0]
        return Track(seconds, position_km, velocity_km_s)

    def inertial(self, time_s: ArrayLike) -> tuple[Floats, Floats]:
        """Position (km) and velocity (km/s) in TEME."""
        seconds = np.asarray(time_s, dtype=float)
        midnight, fraction = frames.julian_date(self.horizon.start)
        errors, position_km, velocity_km_s = self._satrec.sgp4_array(
            np.full(seconds.size, midnight), fraction + seconds.ravel() / DAY_S
        )
        if errors.any():
            first = np.flatnonzero(errors)[0]
            cause = f"SGP4 says: {SGP4_ERRORS[errors[first]]}"
            raise self._lost(seconds.ravel()[first], "has decayed or diverged", cause)
        return position_km.reshape(*seconds.shape, 3), velocity_km_s.reshape(*seconds.shape, 3)

    @cached_property
    def survey(self) -> Track:
        """The whole horizon, both ends included, at even steps of at most a minute."""
        steps = math.ceil(self.horizon.duration_s / SURVEY_STEP_S)
        return self.track(np.linspace(0.0, self.horizon.duration_s, steps + 1))

    @cached_property
    def radius_range_km(self) -> tuple[float, float]:
        """The least and greatest distance from the Earth's centre among the survey's samples."""
        radius_km = norm(self.survey.position_km)
        return float(radius_km.min()), float(radius_km.max())

    @cached_property
    def top_speed_km_s(self) -> float:
        """A bound on the Earth-fixed speed."""
        return float(norm(self.survey.velocity_km_s).max()) * 1.01 + 0.01

    @cached_property
    def top_acceleration_km_s2(self) -> float:
        """A bound on the Earth-fixed acceleration: gravity, Coriolis and centrifugal."""
        low_km, high_km = self.radius_range_km
        turning = 2 * EARTH_RATE_RAD_S * self.top_speed_km_s + EARTH_RATE_RAD_S**2 * high_km
        return 1.05 * (EARTH_MU_KM3_S2 / low_km**2 + turning)

    @property
    def swath_edges_s(self) -> Floats:
        """The extremes of latitude inside the horizon, where one swath ends and the next starts."""
        return self._swaths[0]

    def swath_at(self, time_s: ArrayLike) -> NDArray[np.intp]:
        """The number of the swath that holds each time, from 0."""
        return np.searchsorted(self.swath_edges_s, time_s, side="right")

    def ascending_at(self, time_s: ArrayLike) -> NDArray[np.bool_]:
        return (self.swath_at(time_s) % 2 == 0) == self._swaths[1]

    @cached_property
    def _satrec(self) -> Satrec:
        return self.elements.satrec()

    @cached_property
    def _swaths(self) -> tuple[Floats, bool]:
        """The swaths' edges, and whether the first swath ascends."""
        time_s, position_km, velocity_km_s = self.survey
        up = frames.unit(position_km)
        if abs(math.sin(math.radians(self.elements.inclination_deg))) < _FLAT_SINE:
            return np.arange(self.period_s / 2, time_s[-1], self.period_s / 2), True
        climb = velocity_km_s[:, 2] - up[:, 2] * dot(up, velocity_km_s)
        k = np.flatnonzero(np.diff(climb > 0))
        return time_s[k] + np.diff(time_s)[k] * climb[k] / (climb[k] - climb[k + 1]), bool(climb[0] > 0)

    def _refuse_if_lost(self) -> None:
        # Past a decay SGP4 can return positions again with no error, so walk there from the epoch.
        epoch_s = self.horizon.seconds(self.elements.epoch)
        end_s = self.horizon.duration_s
        time_s = np.concatenate([np.linspace(epoch_s, 0.0, 200), np.linspace(0.0, end_s, 200)])
        position_km, velocity_km_s = self.inertial(time_s)
        slip_km_s = norm(self.inertial(time_s + 0.5)[0] - self.inertial(time_s - 0.5)[0] - velocity_km_s)
        time_s = np.append(time_s, self.survey.time_s)
        radius_km = np.append(norm(position_km), norm(self.survey.position_km))
        axis_km = (EARTH_MU_KM3_S2 * (self.period_s / math.tau) ** 2) ** (1 / 3)
        apogee_km = axis_km * (1 + self.elements.eccentricity)
        for fault, verdict, cause in (
            (radius_km < _REENTRY_RADIUS_KM, "has decayed", "it is less than 80 km up"),
            (~(radius_km < _MOST_RISE * apogee_km), "has diverged", "it is far above its apogee"),
            (slip_km_s > _MOST_SLIP_KM_S, "has diverged", "its positions do not follow its velocity"),
        ):
            if fault.any():
                raise self._lost(time_s[np.argmax(fault)], verdict, cause)

    def _lost(self, time_s: float, verdict: str, cause: str) -> OrbitError:
        return OrbitError(
            f"{self._place()}the orbit of {self.name} {verdict} by {self.horizon.moment(time_s):%Y-%m-%d} "
            f"({cause}); its epoch is {self.elements.epoch:%Y-%m-%d}. Use elements nearer the horizon."
        )

    def _warn_if_stale(self) -> None:
        epoch_s = self.horizon.seconds(self.elements.epoch)
        days = max(abs(epoch_s), abs(self.horizon.duration_s - epoch_s)) / DAY_S
        if days > STALE_AFTER_DAYS and not self.elements.generated:
            warn(
                f"{self._place()}the horizon lies up to {days:.0f} days from the epoch of {self.name} "
                f"({self.elements.epoch:%Y-%m-%d}), so its times and swaths may be far off. "
                "Use elements nearer the horizon."
            )

    def _place(self) -> str:
        return f"{self.elements.source}: " if self.elements.source else ""
