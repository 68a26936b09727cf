"""Conditions on a line of sight, and the exact times at which they hold.

A condition is a smooth margin that must not be negative. A bound on its second derivative proves that an
interval holds no crossing, or exactly one; any other interval is halved. So no window is missed, down to
about a millisecond.
"""

import math
from typing import NamedTuple

import numpy as np

from swathplan.compiling import compiled, kernel
from swathplan.orbits.frames import EARTH_RATE_RAD_S, EQUATORIAL_RADIUS_KM, norm, unit
from swathplan.orbits.windows import sight
from swathplan.orbits.windows.sight import Ephemeris, Sites
from swathplan.orbits.windows.spans import Spans

_SHORTEST_S = 1e-3
_EDGE_S = 1e-5
_DEPTH = 64  # More halvings than any span needs to come down to _SHORTEST_S.
_SAFETY = 1.2  # Rates are read from samples, and may peak between them.


class Condition(NamedTuple):
    """A weighted sum of the parts of the unit line of sight, and of two sines, is at least `least`."""

    least: float = 0.0
    forward: float = 0.0
    right: float = 0.0
    down: float = 0.0
    closing: float = 0.0  # along the Earth-fixed velocity: zero at zero Doppler
    satellite_height: float = 0.0  # the sine of the elevation, from the site
    sun_height: float = 0.0


def narrow(ephemerides: list[Ephemeris], sites: Sites, spans: Spans, conditions: list[Condition]) -> Spans:
    """The parts of the spans in which every condition holds, each time by the ephemeris that serves then."""
    if not conditions:
        return spans
    if len(ephemerides) == 1:
        return _narrow_on(ephemerides[0], sites, spans, conditions)
    return Spans.joined(
        [_narrow_on(each, sites, spans.clipped(each.start_s, each.end_s), conditions) for each in ephemerides]
    )


def _narrow_on(ephemeris: Ephemeris, sites: Sites, spans: Spans, conditions: list[Condition]) -> Spans:
    rates = _rates(ephemeris)
    for condition in conditions:
        span, start_s, end_s = _narrow(ephemeris, sites, spans, condition, _curvature(condition, rates))
        spans = Spans(spans.site[span], start_s, end_s, spans.origin[span])
    return spans


class _Rates(NamedTuple):
    """Bounds on the first and second derivatives of the unit line of sight, and of the satellite's axes."""

    line: tuple[float, float]
    radial: tuple[float, float]
    lateral: tuple[float, float]


def _rates(ephemeris: Ephemeris) -> _Rates:
    radius_km = norm(ephemeris.position_km)
    up = ephemeris.position_km / radius_km[:, None]
    right = np.cross(ephemeris.velocity_km_s, up)
    speed_km_s = norm(ephemeris.velocity_km_s)
    height_km = max(float(radius_km.min()) - EQUATORIAL_RADIUS_KM, 1.0)
    turn = float(speed_km_s.max()) / height_km
    line = (turn, 2 * turn**2 + _derivatives(ephemeris.velocity_km_s)[0] / height_km)
    radial = _derivatives(up)
    sideways = _derivatives(unit(right))
    heading = _derivatives(ephemeris.velocity_km_s / speed_km_s[:, None])
    # Forward is the cross product of up and right.
    forward = (radial[0] + sideways[0], radial[1] + 2 * radial[0] * sideways[0] + sideways[1])
    return _Rates(line, radial, (max(forward[0], heading[0]), max(forward[1], heading[1])))


def _derivatives(samples: np.ndarray) -> tuple[float, float]:
    first = np.diff(samples, axis=0) / sight.SAMPLE_S
    second = np.diff(first, axis=0) / sight.SAMPLE_S
    return float(norm(first).max()), float(norm(second).max())


def _curvature(condition: Condition, rates: _Rates) -> float:
    """A bound on the margin's second derivative, by the product rule."""

    def along(axis: tuple[float, float]) -> float:
        return rates.line[1] + 2 * rates.line[0] * axis[0] + axis[1]

    lateral = abs(condition.forward) + abs(condition.right) + abs(condition.closing)
    return _SAFETY * (
        lateral * along(rates.lateral)
        + abs(condition.down) * along(rates.radial)
        + abs(condition.satellite_height) * rates.line[1]
        + abs(condition.sun_height) * EARTH_RATE_RAD_S**2
    )


@compiled
def _narrow(
    ephemeris: Ephemeris, sites: Sites, spans: Spans, condition: Condition, curvature: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stretch in which the margin is not negative: its span, start and end."""
    span, start_s, end_s = [0][:0], [0.0][:0], [0.0][:0]
    ahead = np.empty((_DEPTH, 2))  # the times still to reach, with their margins, the nearest on top
    for i in range(len(spans.site)):
        site = sight.row(sites.position_km, spans.site[i]), sight.row(sites.up, spans.site[i])
        now_s = opened_s = spans.start_s[i]
        now = _margin(ephemeris, site, condition, now_s)
        ahead[0, 0], ahead[0, 1] = spans.end_s[i], _margin(ephemeris, site, condition, spans.end_s[i])
        top = 0
        while top >= 0:
            next_s, then = ahead[top, 0], ahead[top, 1]
            if not _settled(now, then, next_s - now_s, curvature):
                top += 1
                ahead[top, 0] = (now_s + next_s) / 2
                ahead[top, 1] = _margin(ephemeris, site, condition, ahead[top, 0])
                continue
            closed_s = next_s
            if (now >= 0) != (then >= 0):
                closed_s = _crossing(ephemeris, site, condition, now_s, now, next_s, then)
                opened_s = opened_s if now >= 0 else closed_s
            if (now >= 0 > then) or (then >= 0 and top == 0):
                span.append(i)
                start_s.append(opened_s)
                end_s.append(next_s if then >= 0 else closed_s)
            now_s, now, top = next_s, then, top - 1
    return np.array(span), np.array(start_s), np.array(end_s)


@kernel
def _settled(first: float, last: float, length_s: float, curvature: float) -> bool:
    """Whether the margins at an interval's ends tell all that happens between them."""
    swing = curvature * length_s**2 / 2
    if not (abs(last - first) <= swing and length_s > _SHORTEST_S):
        return True  # The slope cannot change sign, or the interval is too short to matter.
    if (first >= 0) != (last >= 0):
        return False
    # The margin stays beyond a parabola through both ends; this is that parabola's vertex.
    return abs(first + last) / 2 - swing / 4 - (last - first) ** 2 / (4 * swing) > 0


@kernel
def _crossing(
    ephemeris: Ephemeris,
    site: tuple[sight.Vector, sight.Vector],
    condition: Condition,
    old_s: float,
    old: float,
    new_s: float,
    new: float,
) -> float:
    """The one zero between two times, by the Anderson-Björck form of false position."""
    for _ in range(_DEPTH):
        guess_s = new_s - new * (new_s - old_s) / (new - old)
        if abs(guess_s - new_s) < _EDGE_S:
            return guess_s
        guess = _margin(ephemeris, site, condition, guess_s)
        if (guess >= 0) != (new >= 0):
            old_s, old = new_s, new
        else:
            old *= 1 - guess / new if abs(guess) < abs(new) else 0.5
        new_s, new = guess_s, guess
    return new_s


@kernel
def _margin(
    ephemeris: Ephemeris, site: tuple[sight.Vector, sight.Vector], condition: Condition, time_s: float
) -> float:
    place, up = site
    if condition.sun_height:
        return condition.sun_height * sight.sun_height(ephemeris, up, time_s) - condition.least
    position, velocity = sight.state(ephemeris, time_s)
    line = sight.unit(sight.minus(place, position))
    total = -condition.satellite_height * sight.dot(line, up) - condition.least
    if condition.closing:
        total += condition.closing * sight.dot(line, sight.unit(velocity))
    if condition.forward or condition.right:
        forward, right, down = sight.in_satellite_frame(line, position, velocity)
        return total + condition.forward * forward + condition.right * right + condition.down * down
    return total - condition.down * sight.dot(line, position) / math.sqrt(sight.dot(position, position))
