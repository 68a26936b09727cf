"""The limits that only schedules have, tried against acquisitions that a plan passed over."""

from dataclasses import replace

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats, dot, norm
from swathplan.pipelines.build.platforms import SWATH_PAUSE
from swathplan.pipelines.check.timing import slew_time_s
from swathplan.pipelines.scenario.mission import Spacecraft
from swathplan.planning.resources.model import OrbitEnergy, Profile, Setup
from swathplan.planning.schedule.groups import mates
from swathplan.planning.schedule.instance import POINTING_TERMS, ScheduleInstance, ScheduleSolution, Windows
from swathplan.ranges import Indices


def schedule_limit(
    instance: ScheduleInstance, solution: ScheduleSolution, satellite: int, passed: pd.DataFrame
) -> np.ndarray:
    """The key of a limit that each of one satellite's would break, or "". Later tests take precedence."""
    tried = instance.windows.take(passed["window"].to_numpy())
    tried = replace(tried, first_start_s=passed["start_s"].to_numpy())
    platform, own = instance.platforms[satellite], instance.windows.satellite[solution.window] == satellite
    planned = replace(instance.windows.take(solution.window[own]), first_start_s=solution.start_s[own])
    limit = np.full(len(tried), "", object)
    if platform.slew_table:
        limit[_gap_s(planned.first_start_s, _end_s(planned), tried) < platform.slew_table[0].fixed_s] = (
            "slew_table"
        )
    if platform.setup and platform.setup != SWATH_PAUSE and len(planned):
        limit[_too_soon_to_set_up(platform.setup, planned, tried)] = "setup"
    if not platform.images_while_sending:
        sending = [downlink for downlink in solution.downlinks if downlink.satellite == satellite]
        start_s, end_s = np.sort([[each.start_s for each in sending], [each.end_s for each in sending]])
        limit[_gap_s(start_s, end_s, tried) < 0] = "image_while_sending"
    if platform.energy_per_orbit:
        turn_deg = _turns_deg(
            instance, solution.window[own], solution.start_s[own], by_table=bool(platform.slew_table)
        )
        limit[_short_of_energy(platform.energy_per_orbit, planned, turn_deg, tried)] = "energy_per_orbit"
    if platform.memory_per_orbit_gbit is not None:
        used_gbit = _in_same_orbit(planned, planned.volume_gbit, tried)
        limit[used_gbit + tried.volume_gbit > platform.memory_per_orbit_gbit] = "memory_per_orbit_gbit"
    if platform.profile and platform.period_s:
        peak = np.isin(planned.orbit, [orbit for owner, orbit in solution.peak_orbits if owner == satellite])
        limit[_beyond_profile(platform.profile, platform.period_s, planned, peak, tried)] = "profile"
    return limit


def too_quick_for_stereo(instance: ScheduleInstance, craft: Spacecraft, window: Indices) -> np.ndarray:
    """For one satellite's windows: whether it cannot turn in time to the next image of the same set."""
    windows, mate = instance.windows, mates(instance.windows.group)[window]
    is_blocked = np.zeros(len(window), bool)
    for row in np.flatnonzero((mate >= 0) & (windows.satellite[mate] == windows.satellite[window])):
        pair = np.array(sorted([window[row], mate[row]], key=windows.first_start_s.__getitem__))
        own = windows.take(pair)
        start_s = own.first_start_s + np.append(0, own.starts[1] - 1) * instance.step_s
        turn_deg = _turns_deg(instance, pair, start_s, by_table=bool(craft.block.slew_table))[0]
        is_blocked[row] = start_s[0] + own.duration_s[0] + slew_time_s(craft, turn_deg) > start_s[1]
    return is_blocked


def _end_s(images: Windows) -> Floats:
    return images.first_start_s + images.duration_s


def _gap_s(start_s: Floats, end_s: Floats, tried: Windows) -> Floats:
    """The time to the nearest of some sorted, disjoint intervals; negative for an overlap."""
    after = np.searchsorted(start_s, tried.first_start_s)
    since_s = tried.first_start_s - np.concatenate([[-np.inf], end_s])[after]
    return np.minimum(since_s, np.concatenate([start_s, [np.inf]])[after] - _end_s(tried))


def _too_soon_to_set_up(setup: Setup, planned: Windows, tried: Windows) -> np.ndarray:
    after = np.searchsorted(planned.first_start_s, tried.first_start_s)
    blocked = np.zeros(len(tried), bool)
    for neighbour in (after - 1, after):
        other = planned.take(np.clip(neighbour, 0, len(planned) - 1))
        needed_s = setup.base_s + setup.mode_s * (other.mode != tried.mode)
        needed_s += setup.side_s * ((other.look_deg < 0) != (tried.look_deg < 0))
        needed_s += setup.look_s_per_deg * np.abs(np.abs(other.look_deg) - np.abs(tried.look_deg))
        gap_s = np.maximum(other.first_start_s - _end_s(tried), tried.first_start_s - _end_s(other))
        blocked |= gap_s < needed_s
    return blocked


def _in_same_orbit(planned: Windows, amount: Floats, tried: Windows) -> np.ndarray:
    return np.bincount(planned.orbit, amount, tried.orbit.max(initial=0) + 1)[tried.orbit]


def _turns_deg(instance: ScheduleInstance, window: Indices, start_s: Floats, by_table: bool) -> Floats:
    """The slew that leaves each of one satellite's acquisitions."""
    if instance.pointing is None or not len(window):
        return np.zeros(len(window))
    own = instance.windows.take(window)
    offset_s = start_s - own.first_start_s + np.outer([0, 1], own.duration_s)
    u = 2 * offset_s / ((own.starts - 1) * instance.step_s + own.duration_s) - 1
    start, end = np.einsum(
        "wcp,ewp->ewc", instance.pointing.coefficients[window], u[..., None] ** np.arange(POINTING_TERMS)
    )
    if by_table:
        turn = np.abs(np.arctan2(start[1:, :2], start[1:, 2:]) - np.arctan2(end[:-1, :2], end[:-1, 2:])).sum(
            axis=1
        )
    else:
        turn = np.arctan2(norm(np.cross(start[1:], end[:-1])), dot(start[1:], end[:-1]))
    return np.append(np.degrees(turn), 0.0)


def _short_of_energy(energy: OrbitEnergy, planned: Windows, turn_deg: Floats, tried: Windows) -> np.ndarray:
    """A new slew is taken to be of the mean size."""

    def cost(images: Windows, slew_deg: Floats | float) -> Floats:
        return (
            energy.per_imaging_s * images.duration_s + energy.per_acquisition + energy.per_slew_deg * slew_deg
        )

    used = _in_same_orbit(planned, cost(planned, turn_deg), tried)
    return used + cost(tried, turn_deg.sum() / max(len(turn_deg), 1)) > energy.limit


def _beyond_profile(
    profile: Profile, period_s: float, planned: Windows, peak: np.ndarray, tried: Windows
) -> np.ndarray:
    def most(amount: Floats) -> Floats:
        """The largest total of the amount over a period that holds each tried start."""
        start_s, total = planned.first_start_s, np.append(0.0, np.cumsum(amount))

        def from_time(time_s: Floats) -> Floats:
            return (
                total[np.searchsorted(start_s, time_s + period_s)] - total[np.searchsorted(start_s, time_s)]
            )

        # The fullest such period starts with the tried acquisition, or with a planned one before it.
        first, stop = np.searchsorted(start_s, [tried.first_start_s - period_s, tried.first_start_s])
        earlier = np.maximum.reduceat(
            np.append(from_time(start_s), 0.0), np.column_stack([first, stop]).ravel()
        )[::2]
        return np.maximum(np.where(first < stop, earlier, 0.0), from_time(tried.first_start_s))

    blocked = np.zeros(len(tried), bool)
    if profile.wide_s is not None:
        wide_s = most(planned.duration_s * (~planned.spotlight & ~peak))
        blocked |= ~tried.spotlight & (wide_s + tried.duration_s > profile.wide_s)
    if profile.spotlights is not None:
        blocked |= tried.spotlight & (most(1.0 * (planned.spotlight & ~peak)) >= profile.spotlights)
    blocked &= ~np.isin(tried.orbit, planned.orbit[peak])
    if profile.peak_s is not None:
        blocked |= most(planned.duration_s) + tried.duration_s > profile.peak_s
    return blocked
