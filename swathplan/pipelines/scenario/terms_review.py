"""Warns where the targets' terms and rewards will not do what was most likely meant."""

import numpy as np

from swathplan.errors import warn
from swathplan.phrases import counted
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.terms import is_stated

_SWAMPED = 100  # times the points' priorities


def review_terms(mission: Mission) -> None:
    targets, origin = mission.targets, mission.scenario.origin
    unsized = [index for index, block in enumerate(mission.scenario.satellites) if block.gsd_m is None]
    if unsized and (count := int(is_stated(targets, "max_gsd_m").sum())):
        warn(
            f"{origin}, satellites.{unsized[0]}: with no `gsd_m`, its images do not count for the "
            f"{counted(count, 'target')} with a `max_gsd_m`."
        )
    if mission.problem == "coverage" and (count := int(is_stated(targets, "stereo").sum())):
        warn(
            f"{origin}: the {counted(count, 'target')} with `stereo` can earn nothing, as only satellites "
            'that point take stereo. Give a block `imaging = "agile"`.'
        )
    if (
        mission.clouds is None
        and not mission.sees_through.all()
        and (count := int(is_stated(targets, "max_cloud_pct").sum()))
    ):
        warn(f"{origin}: the `max_cloud_pct` of {counted(count, 'target')} does nothing without [clouds].")
    _warn_of_swamped_points(mission)


def _warn_of_swamped_points(mission: Mission) -> None:
    reward, priority = mission.period_reward, mission.targets["priority"].to_numpy()
    is_point = (mission.target_km2 == 0) & (priority > 0)
    by_km2 = (mission.target_km2 > 0) & (mission.targets["reward"] == "area").to_numpy() & (priority > 0)
    if not (is_point.any() and by_km2.any()):
        return
    area, point = np.median(reward[by_km2]), np.median(reward[is_point])
    if area > _SWAMPED * point:
        warn(
            f"{mission.scenario.origin}: areas earn their priority for each km², so the median area is worth "
            f"{area:,.0f} and the median point {point:g}. For an area to earn its priority once, give its "
            'block `reward = "fraction"`.'
        )
