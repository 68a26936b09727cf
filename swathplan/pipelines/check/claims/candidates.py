"""segments.geojson and shards.geojson, as far as the plan bears on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from swathplan.pipelines.check.cells import column_of, numbers, seconds
from swathplan.pipelines.check.measure import Coverage
from swathplan.pipelines.check.violations import TIME_SLACK_S, Violation
from swathplan.pipelines.scenario.mission import Mission

_SHARE_SLACK = 1e-3  # The overlay that cuts shards drops slivers.


def check_segments(mission: Mission, stated: pd.DataFrame, acquisitions: pd.DataFrame) -> Iterator[Violation]:
    """The selected segments must be the pieces of the acquisitions, and all of them."""
    segments, strips = _spans(mission, stated), _spans(mission, acquisitions)
    known = segments.dropna().reset_index()
    last = pd.merge_asof(
        known.assign(at_s=(known["start_s"] + known["end_s"]) / 2).sort_values("at_s"),
        strips.sort_values("start_s"),
        left_on="at_s",
        right_on="start_s",
        by="satellite",
        suffixes=("", "_taken"),
    )
    inside = (last["at_s"] < last["end_s_taken"]) & np.isclose(last["roll_deg"], last["roll_deg_taken"], 0)
    is_taken = np.isin(np.arange(len(stated)), last["index"][inside])
    for row in np.flatnonzero(numbers(stated, "selected") != is_taken):
        truth = "takes it" if is_taken[row] else "does not take it"
        yield Violation("selected", f"segments.geojson, feature {row + 1}: the plan {truth}")

    length_s = (segments["end_s"] - segments["start_s"]).to_numpy()
    for row in np.flatnonzero(~(np.abs(numbers(stated, "duration_s") - length_s) <= TIME_SLACK_S)):
        yield Violation(
            "duration_s", f"segments.geojson, feature {row + 1}: it is not its end less its start"
        )
    if (strips["end_s"] - strips["start_s"]).sum() - length_s[is_taken].sum() > mission.step_s / 2:
        yield Violation("selected", "segments.geojson lacks a segment that the plan takes")


def check_shards(mission: Mission, coverage: Coverage, stated: pd.DataFrame) -> Iterator[Violation]:
    """A shard earns its share of its target. Exact shards that are collected add up to the plan."""
    target = pd.Index(mission.targets["id"]).get_indexer(column_of(stated, "target").astype(object))
    target_km2, collected = mission.target_km2[target], numbers(stated, "collected")
    share = np.divide(numbers(stated, "area_km2"), target_km2, where=target_km2 > 0, out=np.ones(len(stated)))
    sound = (target >= 0) & np.isin(collected, (0, 1))
    sound &= np.isclose(numbers(stated, "reward"), share * mission.period_reward[target], atol=0)
    for row in np.flatnonzero(~sound):
        yield Violation("shards", f"shards.geojson, feature {row + 1}: it is no true share of a target")
    if not sound.all():
        return

    on_lattice = (stated.geom_type == "Point").to_numpy() & (target_km2 > 0)
    total = np.bincount(target, share * collected, len(mission.targets)) / mission.periods.count
    wrong = (np.abs(total - coverage.fraction) > _SHARE_SLACK) & (
        (mission.target_km2 == 0) | ~on_lattice.any()
    )
    for row in np.flatnonzero(wrong):
        name, covered = mission.targets["id"][row], coverage.fraction[row]
        yield Violation(
            "collected", f"shards.geojson has {total[row]:.6g} of {name}, but the plan covers {covered:.6g}"
        )


def _spans(mission: Mission, table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    fleet = pd.Index([craft.name for craft in mission.fleet])
    edges_s = {f"{edge}_s": seconds(table, edge, mission.horizon) for edge in ("start", "end")}
    satellite = fleet.get_indexer(column_of(table, "satellite").astype(object))
    return pd.DataFrame({"satellite": satellite, "roll_deg": numbers(table, "roll_deg"), **edges_s})
