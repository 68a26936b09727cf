"""A satellite's orbit over the horizon, by SGP4 over whole arrays of times."""

import copy
import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from sgp4.api import SGP4_ERRORS, Satrec

from swathplan.errors import InputError, warn
from swathplan.orbits import frames
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.frames import DAY_S, EARTH_MU_KM3_S2, EARTH_RATE_RAD_S, Floats, dot, norm
from swathplan.orbits.history import Arc, History, nearest_to_middle
from swathplan.orbits.horizon import Horizon

SURVEY_STEP_S = 60.0
STALE_AFTER_DAYS = 14.0
_REENTRY_RADIUS_KM = frames.EQUATORIAL_RADIUS_KM + 80.0
_MOST_RISE = 1.1  # Drag lowers an orbit. SGP4's drag series, once it diverges, raises it.
_MOST_SLIP_KM_S = 0.05  # between the velocity that SGP4 reports and the motion of its positions
_FLAT_SINE = 1e-3  # of the inclination
_RETROGRADE_DEG = 179.0  # Beyond it, SGP4's high orbits are not smooth.
_ROUND, _SMOOTH_S, _NODES = 0.02, 160.0, range(-4, 6)  # an eccentricity, and the steps and nodes that then do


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


class _Zeros(NamedTuple):
    time_s: Floats
    rises: NDArray[np.bool_]
    is_new: NDArray[np.bool_]  # False for one that a handover takes back, and for its repeat


class Orbit:
    """One satellite's motion: at each time, by its element set with the nearest epoch.

    `elements` is the set nearest the middle of the horizon, for what needs one figure, such as the period.
    """

    def __init__(self, name: str, element_sets: Sequence[ElementSet], horizon: Horizon) -> None:
        self.name = name
        self.horizon = horizon
        self.history = History(element_sets, horizon)
        self.elements = nearest_to_middle(element_sets, horizon)
        arcs = self.history.arcs(0.0, horizon.duration_s)
        for arc in arcs:
            if not _is_lasting(self.history.element_sets[arc.number]):
                self._refuse_if_lost(arc)
        self._warn_if_stale(arcs)

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "horizon", "history", "elements")}

    def until(self, horizon: Horizon) -> Self:
        """The same motion over the first part of the horizon."""
        if horizon.end >= self.horizon.end:
            return self
        shorter = copy.copy(self)  # As in a pickle, what was derived stays behind.
        shorter.horizon = horizon
        return shorter

    @property
    def period_s(self) -> float:
        return DAY_S / self.elements.mean_motion_rev_day

    @property
    def is_equatorial(self) -> bool:
        """Whether it lies too near the equator to have usable nodes or extremes of latitude."""
        return abs(math.sin(math.radians(self.elements.inclination_deg))) < _FLAT_SINE

    def track(self, time_s: ArrayLike, as_of_s: ArrayLike | None = None) -> Track:
        """The states at times of any shape.

        Samples that must form one smooth curve name in `as_of_s` the time whose set serves for them all.
        """
        seconds = np.asarray(time_s, dtype=float)
        return self._earth_fixed(seconds, np.stack(self.inertial(seconds, as_of_s)))

    def even_track(self, first_s: float, step_s: float, count: int, as_of_s: float) -> Track:
        """At even steps, by one set. A round orbit is interpolated from fewer states, to 5 mm."""
        time_s = first_s + np.arange(count) * step_s
        stride = int(_SMOOTH_S // step_s)
        elements = self.history.element_sets[self.history.number_at(as_of_s)]
        if stride < 2 or elements.eccentricity > _ROUND or elements.inclination_deg > _RETROGRADE_DEG:
            return self.track(time_s, as_of_s)
        nodes_s = first_s + np.arange(_NODES[0], (count - 1) // stride + _NODES[-1] + 1) * stride * step_s
        # Components go first, so that each one's samples lie together.
        nodes = np.concatenate(self.inertial(nodes_s, as_of_s), axis=1).T
        near = sliding_window_view(nodes, len(_NODES), axis=1).reshape(-1, len(_NODES))
        states = (near @ _lagrange_weights(stride)).reshape(2, 3, -1)[:, :, :count]
        return self._earth_fixed(time_s, states.swapaxes(1, 2))

    def _earth_fixed(self, seconds: Floats, states: Floats) -> Track:
        angle_rad = -frames.earth_angle_rad(self.horizon, seconds)
        position_km, velocity_km_s = frames.turn(states, angle_rad)
        velocity_km_s[..., 0] += EARTH_RATE_RAD_S * position_km[..., 1]
        velocity_km_s[..., 1] -= EARTH_RATE_RAD_S * position_km[..., 0]
        return Track(seconds, position_km, velocity_km_s)

    def inertial(self, time_s: ArrayLike, as_of_s: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Position (km) and velocity (km/s) in TEME."""
        seconds = np.asarray(time_s, dtype=float)
        if len(self.history.element_sets) == 1 or not seconds.size:
            position_km, velocity_km_s = self._sgp4(0, seconds.ravel())
        else:
            serving = self.history.number_at(seconds if as_of_s is None else as_of_s)
            number, flat_s = np.broadcast_to(serving, seconds.shape).ravel(), seconds.ravel()
            order = np.argsort(number, kind="stable")
            position_km, velocity_km_s = np.empty((2, seconds.size, 3))
            for rows in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
                position_km[rows], velocity_km_s[rows] = self._sgp4(number[rows[0]], flat_s[rows])
        return position_km.reshape(*seconds.shape, 3), velocity_km_s.reshape(*seconds.shape, 3)

    @cached_property
    def survey(self) -> Track:
        """The whole horizon at steps of at most a minute, with both ends and both sides of each handover."""
        steps = math.ceil(self.horizon.duration_s / SURVEY_STEP_S)
        return self.track(self.history.with_handovers(np.linspace(0.0, self.horizon.duration_s, steps + 1)))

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
        return self._turns.time_s[self._turns.is_new]

    @property
    def turns_s(self) -> Floats:
        """When `ascending_at` changes: the swaths' edges, and any that a handover takes back and repeats."""
        return self._turns.time_s

    @cached_property
    def ascending_nodes_s(self) -> Floats:
        north_km = self.survey.position_km[:, 2]
        nodes = self._zeros(north_km, north_km >= 0, self._climb_km_s)
        return nodes.time_s[nodes.is_new & nodes.rises]

    def swath_at(self, time_s: ArrayLike) -> NDArray[np.intp]:
        """The number of the swath that holds each time, from 0."""
        return np.searchsorted(self.swath_edges_s, time_s, side="right")

    def ascending_at(self, time_s: ArrayLike) -> NDArray[np.bool_]:
        ascends_first = self.is_equatorial or self._climb_km_s[0] > 0
        return (np.searchsorted(self.turns_s, time_s, side="right") % 2 == 0) == ascends_first

    @cached_property
    def _satrecs(self) -> dict[int, Satrec]:
        """By number in the history, made as they are needed: a history may span years."""
        return {}

    def _sgp4(self, number: int, time_s: Floats) -> tuple[Floats, Floats]:
        elements = self.history.element_sets[number]
        if number not in self._satrecs:
            self._satrecs[number] = elements.satrec()
        midnight, fraction = frames.julian_date(self.horizon.start)
        errors, position_km, velocity_km_s = self._satrecs[number].sgp4_array(
            np.full(len(time_s), midnight), fraction + time_s / DAY_S
        )
        if errors.any():
            first = np.flatnonzero(errors)[0]
            cause = f"SGP4 says: {SGP4_ERRORS[errors[first]]}"
            raise self._lost(elements, time_s[first], "has decayed or diverged", cause)
        return position_km, velocity_km_s

    @cached_property
    def _climb_km_s(self) -> Floats:
        """Over the survey: the northward speed, less what a change of height adds to it."""
        up, velocity_km_s = frames.unit(self.survey.position_km), self.survey.velocity_km_s
        return velocity_km_s[:, 2] - up[:, 2] * dot(up, velocity_km_s)

    @cached_property
    def _turns(self) -> _Zeros:
        if self.is_equatorial:
            time_s = np.arange(self.period_s / 2, self.horizon.duration_s, self.period_s / 2)
            return _Zeros(time_s, np.arange(len(time_s)) % 2 == 1, np.ones(len(time_s), bool))
        return self._zeros(self._climb_km_s, self._climb_km_s > 0, -self.survey.position_km[:, 2])

    def _zeros(self, value: Floats, above: NDArray[np.bool_], slope: Floats) -> _Zeros:
        """Of a value over the survey that swings once an orbit. `slope` has the sign of its rate."""
        time_s, k = self.survey.time_s, np.flatnonzero(np.diff(above))
        rises = above[k + 1]
        # A handover may set the satellite back across a zero, which it then crosses a second time.
        jumps = self.history.number_at(time_s[k]) != self.history.number_at(time_s[k + 1])
        passed = np.cumsum(np.where(jumps & (rises != (slope[k] + slope[k + 1] > 0)), -1, 1))
        is_new = passed > np.maximum.accumulate(np.append(0, passed))[:-1]
        return _Zeros(time_s[k] + np.diff(time_s)[k] * value[k] / (value[k] - value[k + 1]), rises, is_new)

    def _refuse_if_lost(self, arc: Arc) -> None:
        # Past a decay SGP4 can return positions again with no error, so walk there from the epoch.
        elements, epoch_s = self.history.element_sets[arc.number], self.history.epochs_s[arc.number]
        time_s = np.concatenate([np.linspace(epoch_s, arc.start_s, 200), np.linspace(*arc[1:], 200)])
        (position_km, velocity_km_s), (before_km, _), (after_km, _) = (
            self._sgp4(arc.number, time_s + offset_s) for offset_s in (0.0, -0.5, 0.5)
        )
        slip_km_s = norm(after_km - before_km - velocity_km_s)
        own = slice(*np.searchsorted(self.survey.time_s, arc[1:]))
        time_s = np.append(time_s, self.survey.time_s[own])
        radius_km = np.append(norm(position_km), norm(self.survey.position_km[own]))
        apogee_km = elements.apsides_km[1]
        for fault, verdict, cause in (
            (radius_km < _REENTRY_RADIUS_KM, "has decayed", "it is less than 80 km up"),
            (~(radius_km < _MOST_RISE * apogee_km), "has diverged", "it is far above its apogee"),
            (slip_km_s > _MOST_SLIP_KM_S, "has diverged", "its positions do not follow its velocity"),
        ):
            if fault.any():
                raise self._lost(elements, time_s[np.argmax(fault)], verdict, cause)

    def _lost(self, elements: ElementSet, time_s: float, verdict: str, cause: str) -> OrbitError:
        return OrbitError(
            f"{_place(elements)}the orbit of {self.name} {verdict} by {self.horizon.moment(time_s):%Y-%m-%d} "
            f"({cause}); its epoch is {elements.epoch:%Y-%m-%d}. {self._advice(elements)}"
        )

    def _warn_if_stale(self, arcs: list[Arc]) -> None:
        days, number = max(
            (abs(edge_s - self.history.epochs_s[arc.number]) / DAY_S, arc.number)
            for arc in arcs
            for edge_s in (arc.start_s, arc.end_s)
        )
        elements = self.history.element_sets[number]
        if days > STALE_AFTER_DAYS and not elements.generated:
            which = "epoch" if len(self.history.element_sets) == 1 else "nearest epoch"
            warn(
                f"{_place(elements)}the horizon lies up to {days:.0f} days from the {which} of {self.name} "
                f"({elements.epoch:%Y-%m-%d}), so its times and swaths may be far off. "
                + self._advice(elements)
            )

    def _advice(self, elements: ElementSet) -> str:
        if elements.generated:
            return "Raise the orbit, or shorten the horizon."
        if elements.epoch >= self.horizon.end:
            return "Use elements nearer the horizon."
        return (
            "Use elements nearer the horizon. For future dates there are none: move the horizon to the "
            "epoch, or give the orbit as a `walker`, which does not age."
        )


@cache
def _lagrange_weights(stride: int) -> Floats:
    """Of each node, at even places from node 0 up to node 1."""
    place = np.arange(stride) / stride
    factors = [[(place - other) / (node - other) for other in _NODES if other != node] for node in _NODES]
    return np.prod(factors, axis=1)


def _is_lasting(elements: ElementSet) -> bool:
    """A circular design with no drag cannot be lost, so it is not propagated until it is needed."""
    is_clear = elements.apsides_km[0] > _REENTRY_RADIUS_KM + 50
    return elements.generated and not elements.bstar and not elements.eccentricity and is_clear


def _place(elements: ElementSet) -> str:
    return f"{elements.source}: " if elements.source else ""
