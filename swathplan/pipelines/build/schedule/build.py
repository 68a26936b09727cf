"""From a mission's opportunities to the schedule instance."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
from scipy import sparse

from swathplan.pipelines.build import platforms
from swathplan.pipelines.build.baseline import baseline_of
from swathplan.pipelines.build.coverage.baseline import planned_segments
from swathplan.pipelines.build.coverage.segments import SegmentTable
from swathplan.pipelines.build.schedule.baseline import keeping
from swathplan.pipelines.build.schedule.earnings import earnings
from swathplan.pipelines.build.schedule.model import ScheduleModel
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities, find_opportunities
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.build.schedule.swath_strips import keeping_strips, strip_windows
from swathplan.pipelines.build.schedule.windows import satellite_windows
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.planning.resources.model import Platform
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.schedule.instance import POINTING_TERMS, Pointing, ScheduleInstance, Windows
from swathplan.ranges import Floats, Indices
from swathplan.runtime.cores import in_threads

__all__ = ["build_model", "find_opportunities"]

_NADIR_STEP_S = 20.0
_ROLL_ERROR_DEG = 2e-5  # of a roll that is held as a vector of 32-bit numbers


def build_model(
    mission: Mission, found: ScheduleOpportunities, known: SegmentTable | None = None
) -> ScheduleModel:
    """Add the mission's limits to its opportunities. `known` is a plan of its swaths to start from."""
    parts = in_threads(
        partial(satellite_windows, mission, found), range(len(mission.fleet)), "Fitting look angles"
    )
    ranges, windows = (
        StartRanges.joined([part.ranges for part in parts]),
        _joined([part.windows for part in parts]),
    )
    sight = np.concatenate([part.fits.coefficients for part in parts])
    shown = sparse.vstack([own[part.origin] for own, part in zip(found.shown, parts, strict=True)], "csr")
    error_deg = max(float(part.fits.error_deg.max(initial=0.0)) for part in parts)

    label = np.zeros(0, np.int64)
    if mission.past and found.sweeps:
        known, label = planned_segments(mission.of_kind(sweeping=True)[0], found.sweeps.rolls_deg)
    earned = earnings(mission, found, ranges, windows.satellite, shown, known)
    if earned.strips:
        swept = strip_windows(mission, earned.strips)
        windows, sight = _joined([windows, swept]), np.concatenate([sight, _rolled(swept.look_deg)])
        error_deg = max(error_deg, _ROLL_ERROR_DEG)
    stand_in_gbit = platforms.stand_in_gbit_s(mission)[windows.satellite] * windows.duration_s
    windows = replace(
        windows, request=earned.request.astype(np.int32), volume_gbit=windows.volume_gbit + stand_in_gbit
    )
    fleet, ground = platforms.with_ground(mission, (_platform(mission, craft) for craft in mission.fleet))
    instance = ScheduleInstance(
        step_s=mission.step_s,
        horizon_s=mission.horizon.duration_s,
        request_reward=earned.request_reward,
        windows=windows,
        platforms=fleet,
        pointing=_pointing(mission, sight, error_deg)
        if any(each.slew or each.slew_table for each in fleet)
        else None,
        ground=ground,
        max_acquisitions=mission.quota,
        elements=earned.elements,
    )
    rewards = instance.rewards
    decays = np.isfinite(mission.periods.half_life_s[earned.period]) & (rewards.reward > 0)
    urgent = (rewards.shows @ decays.astype(float) > 0) & (windows.starts > 1)
    urgent[: len(ranges.keeps)] &= ranges.keeps < 0
    window, keeps = keeping(ranges), ranges.keeps[keeping(ranges)]
    if earned.strips and known and len(label):
        strip, label = keeping_strips(earned.strips, known, label)
        window, keeps = np.append(window, len(ranges.request) + strip), np.append(keeps, label)
    locked = window[baseline_of(mission, window, keeps).is_locked] if len(window) else window
    kept = _can_earn(mission, ranges, windows, rewards, locked)
    instance = replace(instance, windows=replace(windows, urgent=urgent)).with_only(kept)
    strips = earned.strips and earned.strips.take(kept[len(ranges.request) :])
    ranges = ranges.take(kept[: len(ranges.request)])
    if mission.past:
        baseline = baseline_of(mission, (np.cumsum(kept) - 1)[window[kept[window]]], keeps[kept[window]])
        instance = replace(instance, baseline=baseline)
    elif strips and known:
        instance = replace(instance, known=len(ranges.request) + np.flatnonzero(strips.is_known))
    return ScheduleModel(
        mission,
        found,
        instance,
        ranges,
        strips,
        mission.periods.target[earned.period],
        earned.overcast_fraction,
    )


def _joined(parts: list[Windows]) -> Windows:
    return Windows(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Windows))
    )


def _can_earn(
    mission: Mission, ranges: StartRanges, windows: Windows, rewards: Rewards, locked: Indices
) -> np.ndarray:
    """By window. One that shows nothing of its own target is dropped, as is a set that has lost an image."""
    members, size = np.bincount(windows.group), mission.targets["stereo"].to_numpy()[mission.periods.target]
    is_whole = np.ones(len(windows), bool)
    is_whole[: len(ranges.group)] = (ranges.group == 0) | (
        members[ranges.group] + ranges.begun == size[ranges.period]
    )
    is_wanted = rewards.standalone > 0
    is_wanted[locked] = True
    of_group = np.bincount(windows.group, is_wanted)[windows.group] > 0
    return is_whole & np.where(windows.group > 0, of_group, is_wanted)


def _platform(mission: Mission, craft: Spacecraft) -> Platform:
    block = craft.block
    return platforms.platform(
        mission,
        craft,
        slew_table=block.slew_table,
        setup=platforms.SWATH_PAUSE if craft.sweeps else block.setup,
        memory_per_orbit_gbit=block.memory_per_orbit_gbit,
        energy_per_orbit=block.energy_per_orbit,
        images_while_sending=block.image_while_sending,
    )


def _rolled(roll_deg: Floats) -> np.ndarray:
    """A swath satellite turns only about its track, so its lines of sight stand still in its own frame."""
    sight = np.zeros((len(roll_deg), 3, POINTING_TERMS), np.float32)
    sight[:, 1, 0], sight[:, 2, 0] = np.sin(np.radians(roll_deg)), np.cos(np.radians(roll_deg))
    return sight


def _pointing(mission: Mission, sight: np.ndarray, error_deg: float) -> Pointing:
    time_s = np.arange(mission.horizon.duration_s // _NADIR_STEP_S + 2) * _NADIR_STEP_S
    uneven_s = np.unique(
        np.concatenate([craft.orbit.history.with_handovers(time_s) for craft in mission.fleet])
    )
    down = np.tile([0.0, 0.0, 1.0], (len(uneven_s), 1))
    turns = (not craft.sweeps and (craft.block.slew or craft.block.slew_table) for craft in mission.fleet)
    return Pointing(
        coefficients=sight,
        nadir=np.stack(
            [
                -craft.orbit.inertial(uneven_s)[0] if aims else down
                for craft, aims in zip(mission.fleet, turns, strict=True)
            ]
        ),
        nadir_step_s=_NADIR_STEP_S,
        nadir_time_s=uneven_s if len(uneven_s) > len(time_s) else None,
        error_deg=2 * error_deg,  # a slew has two ends
    )
