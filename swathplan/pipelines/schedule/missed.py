"""Why targets were missed: they were out of reach, or a limit stood in the way."""

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.pipelines import outcome
from swathplan.pipelines.mission import Mission
from swathplan.pipelines.schedule.opportunities import Hurdle, Opportunities
from swathplan.planning.resources.model import Downlink, OrbitEnergy, Platform, Profile
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution, Windows

_WINDOWS_TRIED = 4
_PLACINGS = np.linspace(0.0, 1.0, 17)  # of a sliding window over an acquisition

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


def out_of_reach(mission: Mission, opportunities: Opportunities) -> tuple[Floats, list[str]]:
    """By target: the share that has a window, and what stops most of the rest."""
    requests, targets = opportunities.requests, mission.targets
    share = np.zeros((len(targets), len(Hurdle)))
    np.add.at(share, (requests["target"].to_numpy(), opportunities.hurdle), requests["share"].to_numpy())
    stopped = share[:, : Hurdle.NONE]
    reasons = np.array([_REASONS[hurdle] for hurdle in sorted(_REASONS)], object)[stopped.argmax(axis=1)]
    reasons[(reasons == outcome.NO_SENSOR) & (targets["mode"] != "")] = "no satellite has its sensor and mode"
    reasons[~stopped.any(axis=1)] = ""
    return np.where(stopped.any(axis=1), share[:, Hurdle.NONE], 1.0), reasons.tolist()


def passed_over(
    instance: ScheduleInstance, solution: ScheduleSolution, taken: pd.DataFrame, requests: pd.DataFrame
) -> pd.DataFrame:
    """A few acquisitions for each request left out, with the schedule's own limit that bars each, if any."""
    planned = instance.windows.take(solution.window)
    planned = _at(planned, solution.start_s)
    tried = instance.windows.take(_sample(instance.windows.request, planned.request))
    tried = _at(tried, tried.first_start_s + tried.starts // 2 * instance.step_s)
    limit = np.full(len(tried), "", object)
    for satellite, platform in enumerate(instance.platforms):
        own, rows = planned.satellite == satellite, tried.satellite == satellite
        sending = [downlink for downlink in solution.downlinks if downlink.satellite == satellite]
        limit[rows] = _limits(platform, planned.take(own), taken[own], sending, tried.take(rows))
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


def _at(windows: Windows, start_s: Floats) -> Windows:
    """The windows as acquisitions with these starts."""
    return Windows.of(**{**vars(windows), "first_start_s": start_s, "starts": 1})


def _end_s(images: Windows) -> Floats:
    return images.first_start_s + images.duration_s


def _limits(
    platform: Platform, planned: Windows, taken: pd.DataFrame, sending: list[Downlink], tried: Windows
) -> np.ndarray:
    """The key of a limit that each tried acquisition would break. Later tests take precedence."""
    limit = np.full(len(tried), "", object)
    if platform.slew_table:
        limit[_gap_s(planned.first_start_s, _end_s(planned), tried) < platform.slew_table[0].fixed_s] = (
            "slew_table"
        )
    if platform.setup and len(planned):
        limit[_too_soon_to_set_up(platform, planned, tried)] = "setup"
    if not platform.images_while_sending:
        start_s, end_s = np.sort([[each.start_s for each in sending], [each.end_s for each in sending]])
        limit[_gap_s(start_s, end_s, tried) < 0] = "image_while_sending"
    if platform.energy_per_orbit:
        limit[_short_of_energy(platform.energy_per_orbit, planned, taken, tried)] = "energy_per_orbit"
    if platform.memory_per_orbit_gbit is not None:
        used_gbit = _in_same_orbit(planned, planned.volume_gbit, tried)
        limit[used_gbit + tried.volume_gbit > platform.memory_per_orbit_gbit] = "memory_per_orbit_gbit"
    if platform.profile and platform.period_s:
        peak = taken["peak"].to_numpy(bool)
        limit[_beyond_profile(platform.profile, platform.period_s, planned, peak, tried)] = "profile"
    return limit


def _gap_s(start_s: Floats, end_s: Floats, tried: Windows) -> Floats:
    """The time to the nearest of some sorted, disjoint intervals; negative for an overlap."""
    after = np.searchsorted(start_s, tried.first_start_s)
    since_s = tried.first_start_s - np.concatenate([[-np.inf], end_s])[after]
    return np.minimum(since_s, np.concatenate([start_s, [np.inf]])[after] - _end_s(tried))


def _too_soon_to_set_up(platform: Platform, planned: Windows, tried: Windows) -> np.ndarray:
    assert platform.setup
    setup, after = platform.setup, np.searchsorted(planned.first_start_s, tried.first_start_s)
    barred = np.zeros(len(tried), bool)
    for neighbour in (after - 1, after):
        other = planned.take(np.clip(neighbour, 0, len(planned) - 1))
        needed_s = setup.base_s + setup.mode_s * (other.mode != tried.mode)
        needed_s += setup.side_s * ((other.look_deg < 0) != (tried.look_deg < 0))
        needed_s += setup.look_s_per_deg * np.abs(np.abs(other.look_deg) - np.abs(tried.look_deg))
        gap_s = np.maximum(other.first_start_s - _end_s(tried), tried.first_start_s - _end_s(other))
        barred |= gap_s < needed_s
    return barred


def _in_same_orbit(planned: Windows, amount: Floats, tried: Windows) -> Floats:
    return np.bincount(planned.orbit, amount, tried.orbit.max(initial=0) + 1)[tried.orbit]


def _short_of_energy(
    energy: OrbitEnergy, planned: Windows, taken: pd.DataFrame, tried: Windows
) -> np.ndarray:
    """Slews are estimated from the reported angles, and a new one is taken to be of the mean size."""
    turn_deg = taken[["roll_deg", "pitch_deg"]].diff(-1).abs().sum(axis=1).to_numpy()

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
        total = np.concatenate([[0.0], np.cumsum(amount)])
        from_s = tried.first_start_s[:, None] - period_s * _PLACINGS
        first, last = np.searchsorted(planned.first_start_s, [from_s, from_s + period_s])
        return (total[last] - total[first]).max(axis=1)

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
