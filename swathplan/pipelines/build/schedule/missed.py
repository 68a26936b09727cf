"""What a schedule misses: the ground that is out of reach, and the windows that it passes over."""

import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.build.causes import Cause, Causes
from swathplan.pipelines.build.coverage.unreached import unreachable_causes
from swathplan.pipelines.build.model import untaken
from swathplan.pipelines.build.schedule.finder import furthest, progress_of
from swathplan.pipelines.build.schedule.imagers import imagers
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.ranges import Floats, Indices

_WINDOWS_TRIED = 4


def out_of_reach(mission: Mission, found: ScheduleOpportunities, offered: Indices) -> tuple[Floats, Causes]:
    """By target: the share that has a window, and what stops the rest. The instance has `offered`."""
    targets, reachable = mission.targets, found.reachable_fraction.copy()
    suits = np.any([way.suits(targets) for craft in mission.fleet for way in imagers(craft)], axis=0)
    cause = np.where(suits, Cause.OUT_OF_VIEW, Cause.SENSOR).astype(np.int8)
    target, stopped = found.requests["target"].to_numpy(), _stopped(mission, found)
    stopped = stopped[np.argsort(progress_of(found.cause[stopped]), kind="stable")]
    cause[target[stopped]] = furthest([cause[target[stopped]], found.cause[stopped]])
    has_request = np.bincount(target, minlength=len(targets)) > 0
    cause[suits & (targets["stereo"] > 1) & ~has_request] = Cause.STEREO_SCENE
    if found.sweeps:
        swept = unreachable_causes(mission.of_kind(sweeping=True)[0], found.sweeps.access, reachable)
        cause = np.where(
            (swept == Cause.NONE) | (suits & (targets["stereo"] > 1)), cause, furthest([cause, swept])
        )
    cause[(cause == Cause.SENSOR) & (targets["mode"] != "")] = Cause.MODE
    cause[reachable >= 1 - COVERED_SLACK] = Cause.NONE
    reachable[cause == Cause.NONE] = 1.0

    # Nothing but a swath's end takes all of a request's starts from the instance.
    aimed = np.bincount(target, found.cause == Cause.NONE, len(targets)) > 0
    cut = aimed & (reachable > 0) & (mission.full_reward > 0) & ~np.isin(np.arange(len(targets)), offered)
    cause[cut], reachable[cut] = Cause.SWATH_END, 0.0
    return reachable, cause


def _stopped(mission: Mission, found: ScheduleOpportunities) -> Indices:
    """The requests that have no window, less those whose aim point another request of the target shows."""
    target = found.requests["target"].to_numpy()
    stopped = np.flatnonzero(
        (found.cause != Cause.NONE) & (found.reachable_fraction[target] < 1 - COVERED_SLACK)
    )
    aims = shapely.points(found.requests[["lon_deg", "lat_deg"]].to_numpy()[stopped])
    is_inside = shapely.intersects(mission.targets.geometry.to_numpy()[target[stopped]], aims)
    aim, row = shapely.STRtree(found.footprints).query(aims, predicate="intersects")
    shards = found.shards
    shows = np.diff(shards.by_segment.indptr)[row] > 0
    aim, shard = aim[shows], shards.by_segment.indices[shards.by_segment.indptr[row[shows]]]
    is_inside[aim[shards.target[shard] == target[stopped[aim]]]] = False
    return stopped[is_inside | (found.reachable_fraction[target[stopped]] == 0)]


def passed_over(
    instance: ScheduleInstance, rewards: Rewards, taken: np.ndarray, target: Indices
) -> pd.DataFrame:
    """A few windows that would add to each target, each taken in its middle. `target` is by element."""
    window, owner = untaken(rewards, target, taken)
    _, first, count = np.unique(owner, return_index=True, return_counts=True)
    sample = np.unique(first[:, None] + count[:, None] * np.arange(_WINDOWS_TRIED) // _WINDOWS_TRIED)
    tried = instance.windows.take(window[sample])
    start_s = tried.first_start_s + tried.starts // 2 * instance.step_s
    columns = {
        "target": owner[sample],
        "spacecraft": tried.satellite,
        "start_s": start_s,
        "end_s": start_s + tried.duration_s,
        "volume_gbit": tried.volume_gbit,
        "window": window[sample],
    }
    return pd.DataFrame(columns)
