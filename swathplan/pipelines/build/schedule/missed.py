"""Why targets were missed: they were out of reach, or a limit stood in the way."""

from dataclasses import replace

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats, dot, norm
from swathplan.pipelines.build import outcome
from swathplan.pipelines.build.schedule.opportunities import Hurdle, Opportunities
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.resources.model import OrbitEnergy, Profile, Setup
from swathplan.planning.schedule.instance import POINTING_TERMS, ScheduleInstance, ScheduleSolution, Windows

_WINDOWS_TRIED = 4

_REASONS = {
    Hurdle.SENSOR: outcome.NO_SENSOR,
    Hurdle.VIEW: outcome.NEVER_IN_VIEW,
    Hurdle.DATES: outcome.OUTSIDE_ITS_DATES,
    Hurdle.LIGHT: outcome.DARK,
    Hurdle.AVAILABILITY: outcome.UNAVAILABLE,
    Hurdle.DURATION: "never in view for its whole duration",
    Hurdle.QUALITY: "lost to min_quality",
    Hurdle.MAX_STRIP: "lost to max_strip_s",
}


def out_of_reach(
    mission: Mission, opportunities: Opportunities, windows: Windows
) -> tuple[Floats, list[str]]:
    """By target: the share that has a window, and what stops most of the rest."""
    requests, targets = opportunities.requests, mission.targets
    # Nothing but a swath's end takes all of a request's chances from the instance.
    cut = (opportunities.hurdle == Hurdle.NONE) & (requests["reward"] > 0).to_numpy()
    cut[windows.request] = False
    share = np.zeros((len(targets), len(Hurdle)))
    np.add.at(
        share, (requests["target"].to_numpy()[~cut], opportunities.hurdle[~cut]), requests["share"][~cut]
    )
    cut_share = np.bincount(requests["target"][cut], requests["share"][cut], len(targets))
    stopped = np.column_stack([share[:, : Hurdle.NONE], cut_share])
    words = [*(_REASONS[hurdle] for hurdle in sorted(_REASONS)), outcome.SPANS_SWATH_END]
    reasons = np.array(words, object)[stopped.argmax(axis=1)]
    reasons[(reasons == outcome.NO_SENSOR) & (targets["mode"] != "")] = "no satellite has its sensor and mode"
    reasons[~stopped.any(axis=1)] = ""
    return np.where(stopped.any(axis=1), share[:, Hurdle.NONE], 1.0), reasons.tolist()


def passed_over(
    instance: ScheduleInstance, solution: ScheduleSolution, requests: pd.DataFrame
) -> pd.DataFrame:
    """A few acquisitions for each request left out, with the schedule's own limit that bars each, if any."""
    tried = instance.windows.take(
        _sample(instance.windows.request, instance.windows.request[solution.window])
    )
    tried = replace(tried, first_start_s=tried.first_start_s + tried.starts // 2 * instance.step_s)
    limit = np.full(len(tried), "", object)
    for satellite in np.unique(tried.satellite):
        rows = tried.satellite == satellite
        limit[rows] = _limits(instance, solution, satellite, tried.take(rows))
    return pd.DataFrame(
        {
            "target": requests["target"].to_numpy()[tried.request],
            "spacecraft": tried.satellite,
            "start_s": tried.first_start_s,
            "end_s": _end_s(tried),
            "volume_gbit": tried.volume_gbit,
            "limit": limit,
        }
    )


def _sample(request: np.ndarray, served: np.ndarray) -> np.ndarray:
    """Windows spread evenly through those of each request that is not served."""
    rows = np.flatnonzero(~np.isin(request, served))
    rows = rows[np.argsort(request[rows], kind="stable")]
    _, first, count = np.unique(request[rows], return_index=True, return_counts=True)
    return rows[np.unique(first[:, None] + count[:, None] * np.arange(_WINDOWS_TRIED) // _WINDOWS_TRIED)]


def _end_s(images: Windows) -> Floats:
    return images.first_start_s + images.duration_s


def _limits(
    instance: ScheduleInstance, solution: ScheduleSolution, satellite: int, tried: Windows
) -> np.ndarray:
    """The key of a limit that each tried acquisition would break. Later tests take precedence."""
    platform, own = instance.platforms[satellite], instance.windows.satellite[solution.window] == satellite
    planned = replace(instance.windows.take(solution.window[own]), first_start_s=solution.start_s[own])
    limit = np.full(len(tried), "", object)
    if platform.slew_table:
        limit[_gap_s(planned.first_start_s, _end_s(planned), tried) < platform.slew_table[0].fixed_s] = (
            "slew_table"
        )
    if platform.setup and len(planned):
        limit[_too_soon_to_set_up(platform.setup, planned, tried)] = "setup"
    if not platform.images_while_sending:
        sending = [downlink for downlink in solution.downlinks if downlink.satellite == satellite]
        start_s, end_s = np.sort([[each.start_s for each in sending], [each.end_s for each in sending]])
        limit[_gap_s(start_s, end_s, tried) < 0] = "image_while_sending"
    if platform.energy_per_orbit:
        turn_deg = _turns_deg(instance, solution, own, by_table=bool(platform.slew_table))
        limit[_short_of_energy(platform.energy_per_orbit, planned, turn_deg, tried)] = "energy_per_orbit"
    if platform.memory_per_orbit_gbit is not None:
        used_gbit = _in_same_orbit(planned, planned.volume_gbit, tried)
        limit[used_gbit + tried.volume_gbit > platform.memory_per_orbit_gbit] = "memory_per_orbit_gbit"
    if platform.profile and platform.period_s:
        peak = np.isin(planned.orbit, [orbit for owner, orbit in solution.peak_orbits if owner == satellite])
        limit[_beyond_profile(platform.profile, platform.period_s, planned, peak, tried)] = "profile"
    return limit


def _gap_s(start_s: Floats, end_s: Floats, tried: Windows) -> Floats:
    """The time to the nearest of some sorted, disjoint intervals; negative for an overlap."""
    after = np.searchsorted(start_s, tried.first_start_s)
    since_s = tried.first_start_s - np.concatenate([[-np.inf], end_s])[after]
    return np.minimum(since_s, np.concatenate([start_s, [np.inf]])[after] - _end_s(tried))


def _too_soon_to_set_up(setup: Setup, planned: Windows, tried: Windows) -> np.ndarray:
    after = np.searchsorted(planned.first_start_s, tried.first_start_s)
    barred = np.zeros(len(tried), bool)
    for neighbour in (after - 1, after):
        other = planned.take(np.clip(neighbour, 0, len(planned) - 1))
        needed_s = setup.base_s + setup.mode_s * (other.mode != tried.mode)
        needed_s += setup.side_s * ((other.look_deg < 0) != (tried.look_deg < 0))
        needed_s += setup.look_s_per_deg * np.abs(np.abs(other.look_deg) - np.abs(tried.look_deg))
        gap_s = np.maximum(other.first_start_s - _end_s(tried), tried.first_start_s - _end_s(other))
        barred |= gap_s < needed_s
    return barred


def _in_same_orbit(planned: Windows, amount: Floats, tried: Windows) -> np.ndarray:
    return np.bincount(planned.orbit, amount, tried.orbit.max(initial=0) + 1)[tried.orbit]


def _turns_deg(
    instance: ScheduleInstance, solution: ScheduleSolution, rows: np.ndarray, by_table: bool
) -> Floats:
    """The slew that leaves each of one satellite's acquisitions."""
    window = solution.window[rows]
    if instance.pointing is None or not len(window):
        return np.zeros(len(window))
    own = instance.windows.take(window)
    offset_s = solution.start_s[rows] - own.first_start_s + np.outer([0, 1], own.duration_s)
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

    barred = np.zeros(len(tried), bool)
    if profile.wide_s is not None:
        wide_s = most(planned.duration_s * (~planned.spotlight & ~peak))
        barred |= ~tried.spotlight & (wide_s + tried.duration_s > profile.wide_s)
    if profile.spotlights is not None:
        barred |= tried.spotlight & (most(1.0 * (planned.spotlight & ~peak)) >= profile.spotlights)
    barred &= ~np.isin(tried.orbit, planned.orbit[peak])
    if profile.peak_s is not None:
        barred |= most(planned.duration_s) + tried.duration_s > profile.peak_s
    return barred
