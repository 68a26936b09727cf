"""Holds a plan's acquisitions and downlinks to every rule of its mission, and measures what it covers."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from swathplan.orbits.frames import Floats
from swathplan.pipelines.check import ground, intake, timing
from swathplan.pipelines.check.battery import replay_battery
from swathplan.pipelines.check.coverage import rules as coverage_rules
from swathplan.pipelines.check.measure import Coverage, measure
from swathplan.pipelines.check.recorder import replay_recorder
from swathplan.pipelines.check.schedule import rules as schedule_rules
from swathplan.pipelines.check.violations import Inspection, Trace, Violation, flag
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.terms import is_stated
from swathplan.runtime.progress import tracked


@dataclass(frozen=True, eq=False)
class Verdict:
    """The broken rules, and what the checker learned on the way."""

    violations: list[Violation]
    coverage: Coverage
    delivered_s: Floats  # by acquisition as written; NaN if it stays on board
    slew_s: Floats  # by acquisition as written
    derived: pd.DataFrame  # the same: the columns of plan.geojson on stereo and on clouds, where those apply
    recorders: list[Trace]  # by satellite, in Gbit
    batteries: list[Trace | None]  # by satellite, in Wh


def check(mission: Mission, written: gpd.GeoDataFrame, written_downlinks: pd.DataFrame) -> Verdict:
    """The tables are those of plan.geojson and downlinks.csv."""
    acquisitions, violations = intake.take_acquisitions(mission, written)
    downlinks, unsound = intake.take_downlinks(mission, written_downlinks)
    inspection = _inspect(mission, acquisitions, downlinks)
    violations += [
        *unsound,
        *inspection.violations,
        *timing.check_quota(mission, acquisitions),
        *ground.check_antennas(mission, downlinks),
        *_check_target_lists(mission, acquisitions, inspection.views),
    ]

    delivered_s, slew_s = np.full(len(written), np.nan), np.zeros(len(written))
    slew_s[acquisitions["row"]] = inspection.slew_s
    recorders, batteries = [], []
    plain = pd.DataFrame(acquisitions.drop(columns="geometry"))
    for index, spacecraft in enumerate(tracked(mission.fleet, "Checking the plan")):
        own, sent = (table[table["spacecraft"] == index] for table in (plain, downlinks))
        recording = replay_recorder(mission, spacecraft, own, sent)
        drained, battery = replay_battery(mission, spacecraft, own, inspection.slew_s[own.index])
        violations += [
            *timing.check_timing(mission, spacecraft, own),
            *ground.check_sending(mission, spacecraft, sent),
            *recording.violations,
            *drained,
        ]
        delivered_s[own["row"]] = recording.delivered_s
        recorders.append(recording.trace)
        batteries.append(battery)
    coverage = measure(mission, _as_looks(mission, acquisitions, inspection))
    derived = (
        _derived(mission, acquisitions, inspection, coverage)
        .set_axis(acquisitions["row"])
        .reindex(range(len(written)))
    )
    return Verdict(violations, coverage, delivered_s, slew_s, derived, recorders, batteries)


def _as_looks(mission: Mission, acquisitions: pd.DataFrame, inspection: Inspection) -> gpd.GeoDataFrame:
    """The views, with when each sees its clouds, whether it sees through them, and the set that it is in."""
    views = inspection.views
    taken = acquisitions.iloc[views["acquisition"].to_numpy(int)]
    spacecraft, end_s = taken["spacecraft"].to_numpy(int), views["end_s"].to_numpy(float)
    length_s = np.where(mission.sweeps[spacecraft], mission.step_s, taken["end_s"] - taken["start_s"])
    in_set = np.full(len(views), np.nan)
    if inspection.stereo is not None:
        is_stereo = mission.targets["stereo"].to_numpy()[views["target"].to_numpy(int)] > 1
        in_set = np.where(is_stereo, inspection.stereo["stereo_set"].reindex(views["acquisition"]), np.nan)
    return views.assign(
        middle_s=end_s - length_s / 2, sees_through=mission.sees_through[spacecraft], stereo_set=in_set
    )


def _derived(
    mission: Mission, acquisitions: pd.DataFrame, inspection: Inspection, coverage: Coverage
) -> pd.DataFrame:
    table = pd.DataFrame(index=acquisitions.index)
    if inspection.stereo is not None and is_stated(mission.targets, "stereo").any():
        table = inspection.stereo.reindex(table.index).round(4).astype({"stereo_set": "Int64"})
    if clear := coverage.clear:
        looks = clear.looks
        reward = looks.worth * mission.period_reward[mission.periods.target[looks.period]]
        table["clear_probability"] = clear.probability.reindex(table.index).round(6)
        table["expected_clear_gain"] = clear.total(
            looks.acquisition, len(table), mission.period_weight[looks.period]
        )
        table["expected_reward_gain"] = clear.total(looks.acquisition, len(table), reward)
    return table


def _inspect(mission: Mission, acquisitions: gpd.GeoDataFrame, downlinks: pd.DataFrame) -> Inspection:
    """Strips and scenes each have rules of their own."""
    violations, views, slew_s, stereo = [], [], np.zeros(len(acquisitions)), None
    for sweeps in np.unique(mission.sweeps):
        rows = np.flatnonzero(mission.sweeps[acquisitions["spacecraft"]] == sweeps)
        rules = coverage_rules if sweeps else schedule_rules
        found = rules.inspect(mission, acquisitions.iloc[rows].reset_index(drop=True), downlinks)
        violations += found.violations
        slew_s[rows] = found.slew_s
        views.append(found.views.assign(acquisition=rows[found.views["acquisition"].to_numpy(int)]))
        if found.stereo is not None:
            stereo = found.stereo.set_axis(rows[found.stereo.index])
    return Inspection(violations, slew_s, pd.concat(views, ignore_index=True), stereo)


def _check_target_lists(mission: Mission, acquisitions: pd.DataFrame, views: pd.DataFrame) -> list[Violation]:
    ids, seen = mission.targets["id"].tolist(), [set[str]() for _ in range(len(acquisitions))]
    for row, target in zip(views["acquisition"], views["target"], strict=True):
        seen[row].add(ids[target])
    wrong = [
        not is_list_like(listed) or sorted(map(str, listed)) != sorted(earned)
        for listed, earned in zip(acquisitions["targets"], seen, strict=True)
    ]
    return flag("targets", acquisitions, wrong, "does not list the very targets that it earns from")
