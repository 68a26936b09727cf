"""Names the limit that stands between a plan and each opportunity that it passed over.

It is a diagnosis, not a proof: an opportunity is tried against the plan as it stands.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.causes import REASONS
from swathplan.pipelines.build.model import MissionModel, Outcome
from swathplan.pipelines.check.timing import imaging_within_s
from swathplan.pipelines.check.verdict import Verdict
from swathplan.pipelines.check.violations import Trace
from swathplan.pipelines.explain.reasons import in_part, in_some_periods
from swathplan.pipelines.explain.schedule_limits import schedule_limit, too_quick_for_stereo
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission
from swathplan.pipelines.scenario.terms import IMAGE_TERMS, NO_TERMS
from swathplan.planning.search.incumbent import TIE

OTHER_ACQUISITIONS = "other acquisitions"
SEARCH = "the search's time limit"
GAP = "the gap asked for"
PREFER = "prefer"
STABILITY = "the change cost or the search"
CHOICE = "the solution's own choice"
EDIT = "an edit or the search"
SLIVERS = "slivers between footprints"
NO_FIT = "no acquisition of it fits the limits"
_TERMS = (*IMAGE_TERMS, "stereo")


def why_missed(
    model: MissionModel, solution: Any, outcome: Outcome, verdict: Verdict, *, ended_by: str = SEARCH
) -> list[str]:
    """For each target; "" if it was not missed. `ended_by` is named where no limit stands in the way."""
    mission, passed = model.mission, outcome.passed_over
    limit, images = np.full(len(passed), "", object), mission.targets["stereo"].to_numpy()[passed["target"]]
    passed = passed.assign(images=images)
    for index, rows in passed.groupby("spacecraft").indices.items():
        if mission.problem != "coverage":
            limit[rows] = schedule_limit(model.instance, solution, index, passed.iloc[rows])
            if images[rows].max() > 1:
                craft, window = mission.fleet[index], passed["window"].to_numpy()[rows]
                is_hasty = too_quick_for_stereo(model.instance, craft, window)
                limit[rows[is_hasty]] = "slew_table" if craft.block.slew_table else "slew"
        common = _blocking(mission, index, outcome.acquisitions, verdict, passed.iloc[rows])
        limit[rows] = np.where(limit[rows] == "", common, limit[rows])
    if mission.scenario.max_acquisitions is not None:
        limit[len(outcome.acquisitions) + images > mission.scenario.max_acquisitions] = "max_acquisitions"
    lost = outcome.reachable_fraction - verdict.coverage.fraction
    wanting = set(passed["target"])
    clouded = _clouded(mission, outcome, verdict, wanting)
    lost = lost - clouded
    is_tied = (
        ended_by not in (EDIT, CHOICE) and lost @ mission.full_reward <= TIE * verdict.coverage.objective
    )
    declined = passed["target"][(limit == SEARCH) & is_tied]
    limit[limit == SEARCH] = ended_by

    counts = pd.DataFrame({"target": passed["target"], "limit": limit}).value_counts()
    commonest = dict(counts.index[::-1]) | dict.fromkeys(declined, PREFER)
    reasons, until = [], outcome.figures.get("built_until")
    for target, unreachable in enumerate(outcome.unreachable_cause.tolist()):
        covered = verdict.coverage.fraction[target]
        cause = f"out of reach up to {until}" if until else REASONS[unreachable]
        if until and is_tied:  # A later pass might have taken it, whatever stood in the way of these.
            commonest[target] = PREFER
        beyond = 1 - max(outcome.reachable_fraction[target], covered)
        causes = [(beyond, in_part(cause, beyond))] if unreachable else []
        if unreachable and mission.periods.count[target] > 1 and beyond < 1 - COVERED_SLACK:
            terms = [term for term in _TERMS if mission.targets[term].iloc[target] != NO_TERMS[term]]
            causes = [(beyond, in_some_periods(beyond, terms, is_area=mission.target_km2[target] > 0))]
        if clouded[target] > COVERED_SLACK:
            is_limited = np.isfinite(mission.targets["max_cloud_pct"].iloc[target])
            causes.append(
                (clouded[target], "lost to max_cloud_pct" if is_limited else "overcast at every look")
            )
        if lost[target] > COVERED_SLACK and not mission.full_reward[target]:
            causes.append((lost[target], "no priority"))
        elif lost[target] > COVERED_SLACK and (target in wanting or (until and is_tied)):
            causes.append((lost[target], f"lost to {commonest[target]}"))
        elif lost[target] > COVERED_SLACK and not covered:
            causes.append((lost[target], NO_FIT))
        words = [cause for _, cause in sorted(causes, reverse=True)] or [SLIVERS if covered else NO_FIT]
        reasons.append("" if covered >= 1 - COVERED_SLACK else "; ".join(words))
    return reasons


def _clouded(mission: Mission, outcome: Outcome, verdict: Verdict, wanting: set[int]) -> Floats:
    """By target: the share that is not imaged and has no chance. Those `wanting` lack a look that has one."""
    lost, clear = outcome.reachable_fraction - verdict.coverage.fraction, verdict.coverage.clear
    if clear is None:
        return np.zeros(len(lost))
    looks, hopeful = clear.looks, np.flatnonzero(clear.looks.chance > 0)
    hopeful = hopeful[np.diff(looks.sample[hopeful], prepend=-1) != 0]
    by_period = np.bincount(looks.period[hopeful], looks.share[hopeful], len(mission.periods)).astype(float)
    # A strip images overcast ground along with the rest, so the overcast share need not be the missed one.
    forgone = outcome.reachable_fraction - outcome.overcast_fraction - mission.periods.mean(by_period)
    is_wanting = np.isin(np.arange(len(lost)), list(wanting))
    return np.clip(lost - forgone.clip(0.0) * is_wanting, 0.0, outcome.overcast_fraction)


def _blocking(
    mission: Mission, index: int, acquisitions: pd.DataFrame, verdict: Verdict, passed: pd.DataFrame
) -> NDArray[np.str_]:
    """The first limit of one satellite that each opportunity would break."""
    spacecraft, mine = mission.fleet[index], (acquisitions["spacecraft"] == index).to_numpy()
    block, period_s = spacecraft.block, spacecraft.orbit.period_s
    taken_s = np.sort(acquisitions[["start_s", "end_s"]].to_numpy()[mine], axis=0).T
    start_s, end_s, volume_gbit = passed[["start_s", "end_s", "volume_gbit"]].to_numpy(dtype=float).T
    length_s = np.maximum(end_s - start_s, block.min_strip_s or 0.0)
    imaging_s = length_s * passed["images"].to_numpy()  # as if one satellite took all of a stereo set
    volume_gbit = volume_gbit * imaging_s / (end_s - start_s)
    turn_s = np.median(verdict.slew_s[mine]) if mine.any() else 0.0

    broken = {}
    if mission.deliver_by_s is not None:
        broken["deliver_by"] = end_s > mission.deliver_by_s
    if block.memory_gbit is not None:
        held_gbit = _most_held_gbit(mission, index, verdict.recorders[index], (start_s + end_s) / 2)
        broken["memory_gbit"] = held_gbit + volume_gbit > block.memory_gbit * (1 + 1e-9)
    if block.max_imaging_s_per_orbit is not None:
        opens_s = start_s - np.linspace(0, 1, 9)[:, None] * (period_s - length_s)
        busy_s = imaging_within_s(taken_s[0], taken_s[1], opens_s.ravel(), opens_s.ravel() + period_s)
        busiest_s = busy_s.reshape(opens_s.shape).max(axis=0)
        broken["max_imaging_s_per_orbit"] = busiest_s + imaging_s > block.max_imaging_s_per_orbit
    if block.battery and (battery := verdict.batteries[index]):
        spent = Trace(battery.time_s, block.battery.capacity_wh - battery.level)
        needed_wh = (block.battery.imaging_w * imaging_s + block.battery.slew_w * turn_s) / 3600
        broken["battery"] = _peak_before_zero(spent, start_s) + needed_wh > block.battery.capacity_wh
    broken[OTHER_ACQUISITIONS] = imaging_within_s(taken_s[0], taken_s[1], start_s, end_s) > 0
    if block.max_strip_s is not None and spacecraft.sweeps:
        longest_s = taken_s[:, taken_s[1] - taken_s[0] + mission.step_s > block.max_strip_s + 1e-9]
        near_s = start_s - mission.step_s / 2, end_s + mission.step_s / 2
        broken["max_strip_s"] = imaging_within_s(longest_s[0], longest_s[1], *near_s) > 0
    if turn_s > 0:
        near = imaging_within_s(taken_s[0], taken_s[1], start_s - 2 * turn_s, start_s + length_s + 2 * turn_s)
        broken["slew" if block.slew or block.slew_table else "setup"] = near > 0
    if block.slew:
        widest_deg = np.abs(block.roll_deg or block.off_nadir_deg or block.max_roll_deg or 0.0).max()
        leaving_nadir = start_s < block.slew.settle_s + widest_deg / block.slew.rate_deg_s
        broken["slew"] = broken.get("slew", False) | leaving_nadir
    return np.select(list(broken.values()), list(broken), _last_resort(mission, index))


def _last_resort(mission: Mission, index: int) -> str:
    """The limits that a look at one opportunity cannot judge, and else the search itself."""
    block = mission.fleet[index].block
    if mission.deliver_by_s is not None:
        return "deliver_by"
    if mission.problem != "coverage":  # Its opportunities all have a length that is allowed.
        return SEARCH
    if (block.min_strip_s or 0.0) > mission.step_s:
        return "min_strip_s"
    return SEARCH if block.max_strip_s is None else "max_strip_s"


def _most_held_gbit(mission: Mission, index: int, recorder: Trace, time_s: Floats) -> Floats:
    """The recorder's peak while it would hold something taken at each time."""
    if mission.stations:
        return _peak_before_zero(recorder, time_s)
    orbit = mission.fleet[index].orbit
    filling = np.flatnonzero(np.diff(recorder.level) > 0)
    peak_gbit = np.zeros(len(orbit.swath_edges_s) + 1)
    swath = orbit.swath_at((recorder.time_s[filling] + recorder.time_s[filling + 1]) / 2)
    np.maximum.at(peak_gbit, swath, recorder.level[filling + 1])
    return peak_gbit[orbit.swath_at(time_s)]


def _peak_before_zero(trace: Trace, time_s: Floats) -> Floats:
    """The highest level from each time until the level next falls to zero."""
    peak = np.append(trace.level, trace.level[-1])
    for point in range(len(trace.level) - 1, 0, -1):
        emptied = trace.level[point] <= 1e-9 < trace.level[point - 1]
        peak[point] = trace.level[point] if emptied else max(peak[point], peak[point + 1])
    ahead = peak[np.searchsorted(trace.time_s, time_s, side="right")]
    return np.maximum(np.interp(time_s, trace.time_s, trace.level), ahead)
