"""What a schedule's windows earn: the reward of their requests, and the elements that they share."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from swathplan.pipelines.build.coverage.segments import SegmentTable
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.build.schedule.swath_strips import SwathStrips, candidate_strips
from swathplan.pipelines.build.schedule.views import is_open
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.rewards.lateness import Levels, levels
from swathplan.planning.rewards.model import Rewards
from swathplan.ranges import Floats, Indices


class Earnings(NamedTuple):
    """The windows are the ranges, and then the strips."""

    request: Indices  # by window
    request_reward: Floats
    elements: Rewards | None
    period: Indices  # by request, and then by element
    strips: SwathStrips | None


def earnings(
    mission: Mission,
    found: ScheduleOpportunities,
    ranges: StartRanges,
    shown: sparse.csr_array,
    known: SegmentTable | None,
) -> Earnings:
    """`shown` says which rows of the shards each range has. The strips include those of `known`."""
    periods = mission.periods
    request, period, member = _requests(mission, found, ranges)
    is_direct = ~is_open(mission)[periods.target]
    is_fixed = is_direct & np.isinf(periods.half_life_s)
    is_fixed[found.shards.period] = False  # A swath may take the point instead, and it earns only once.
    reward = mission.period_reward[periods.target[period]] * (is_fixed[period] & (member == 0))
    aiming = np.flatnonzero((is_direct & ~is_fixed)[ranges.period] & (ranges.member == 0))
    (elements, owner), strips = _elements(mission, found, ranges, shown, aiming), None
    if found.sweeps:
        strips = candidate_strips(
            mission, found.sweeps, np.diff(elements.shows.indptr)[len(request) :], known
        )
        of_strips = strips.incidence(found.sweeps) @ elements.shows[len(request) :].astype(bool)
        shows = sparse.vstack([elements.shows[: len(request)], of_strips.astype(np.int8)], "csr")
        elements, owner = levels(Rewards(elements.reward, shows), owner, _in_full, mission.scenario.origin)
        request = np.append(request, len(reward) + np.arange(len(strips.first)))
        reward, period = (np.pad(column, (0, len(strips.first))) for column in (reward, period))
    return Earnings(request, reward, elements if len(owner) else None, np.append(period, owner), strips)


def _requests(
    mission: Mission, found: ScheduleOpportunities, ranges: StartRanges
) -> tuple[Indices, Indices, Indices]:
    """Each range's request in the instance, and the period and stereo member that each of those is for.

    The table's requests come first, for their first periods. Later periods and members follow.
    """
    target = found.requests["target"].to_numpy()
    row, first_period = np.arange(len(target)), mission.periods.first[target]
    # The sets of a stereo area exclude each other, whichever cut they aim at.
    aim = np.where(ranges.group > 0, np.searchsorted(target, target[ranges.request]), ranges.request)
    is_further = (ranges.period != first_period[aim]) | (ranges.member > 0)
    further, place = np.unique(
        np.array([aim, ranges.period, ranges.member])[:, is_further], axis=1, return_inverse=True
    )
    aim[is_further] = len(row) + place
    return aim, np.append(first_period, further[1]), np.append(np.zeros_like(row), further[2])


def _elements(
    mission: Mission,
    found: ScheduleOpportunities,
    ranges: StartRanges,
    shown: sparse.csr_array,
    aiming: Indices,
) -> Levels:
    """The shards, and the targets of the `aiming` ranges. The options are the ranges, then the segments."""
    periods, shards, step_s = mission.periods, found.shards, mission.step_s
    end_s, segments = ranges.first_step * step_s + ranges.duration_s, 0
    if found.sweeps:
        end_s = np.append(end_s, (found.sweeps.access.segments.step + 1) * step_s)
        segments = len(found.sweeps.access.footprints)
    aimed = np.setdiff1d(ranges.period[aiming], shards.period)
    period, element = np.append(shards.period, aimed), np.zeros(len(periods), np.int64)
    element[period] = np.arange(len(period))
    pairs = aiming, element[ranges.period[aiming]]
    own = sparse.csr_array((np.ones(len(aiming), bool), pairs), (len(end_s), len(period)))
    of_shards = sparse.vstack([shown @ shards.by_segment, shards.by_segment[:segments]], "csr")
    of_shards.resize(own.shape)
    reward = mission.period_reward[periods.target[period]] * np.append(shards.fraction, np.ones(len(aimed)))
    shows = (of_shards + own)[:, reward > 0].astype(np.int8)
    return levels(
        Rewards(reward[reward > 0], shows),
        period[reward > 0],
        lambda option, owner: periods.worth(owner, end_s[option]),
        mission.scenario.origin,
    )


def _in_full(option: Indices, _: Indices) -> Floats:
    return np.ones(len(option))
