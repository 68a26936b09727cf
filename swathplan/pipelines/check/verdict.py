"""Holds a plan's acquisitions and downlinks to every rule of its mission, and measures what it covers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.pipelines.check import ground, intake, timing
from swathplan.pipelines.check.battery import replay_battery
from swathplan.pipelines.check.coverage import rules as coverage_rules
from swathplan.pipelines.check.findings import TIME_SLACK_S, Trace, Violation, flag
from swathplan.pipelines.check.measure import Coverage, measure
from swathplan.pipelines.check.recorder import replay_recorder
from swathplan.pipelines.check.schedule import rules as schedule_rules
from swathplan.pipelines.mission import Mission
from swathplan.pipelines.progress import tracked

_CLAIM_SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class Verdict:
    """The broken rules, and what the checker learned on the way."""

    violations: list[Violation]
    coverage: Coverage
    delivered_s: Floats  # by acquisition as written; NaN if it stays on board
    slew_s: Floats  # by acquisition as written
    recorders: list[Trace]  # by satellite, in Gbit
    batteries: list[Trace | None]  # by satellite, in Wh


def check(mission: Mission, written: gpd.GeoDataFrame, written_downlinks: pd.DataFrame) -> Verdict:
    """The tables are those of plan.geojson and downlinks.csv."""
    acquisitions, violations = intake.take_acquisitions(mission, written)
    downlinks, unsound = intake.take_downlinks(mission, written_downlinks)
    rules = coverage_rules if mission.problem == "coverage" else schedule_rules
    findings = rules.inspect(mission, acquisitions, downlinks)
    violations += [
        *unsound,
        *findings.violations,
        *timing.check_quota(mission, acquisitions),
        *ground.check_antennas(mission, downlinks),
        *_check_target_lists(mission, acquisitions, findings.views),
    ]

    delivered_s, slew_s = np.full(len(written), np.nan), np.zeros(len(written))
    slew_s[acquisitions["row"]] = findings.slew_s
    recorders, batteries = [], []
    plain = pd.DataFrame(acquisitions.drop(columns="geometry"))
    for index, spacecraft in enumerate(tracked(mission.fleet, "Checking the plan")):
        own, sent = (table[table["spacecraft"] == index] for table in (plain, downlinks))
        recording = replay_recorder(mission, spacecraft, own, sent)
        drained, battery = replay_battery(mission, spacecraft, own, findings.slew_s[own.index])
        violations += [
            *timing.check_timing(mission, spacecraft, own),
            *ground.check_sending(mission, spacecraft, sent),
            *recording.violations,
            *drained,
        ]
        delivered_s[own["row"]] = recording.delivered_s
        recorders.append(recording.trace)
        batteries.append(battery)
    return Verdict(violations, measure(mission, findings.views), delivered_s, slew_s, recorders, batteries)


def check_claims(
    mission: Mission, coverage: Coverage, acquisitions: int, summary: Mapping[str, Any], targets: pd.DataFrame
) -> Iterator[Violation]:
    """Compare what summary.json and targets.geojson say with what was measured."""
    bound = summary["bound"]
    measured = {
        "objective": coverage.objective,
        "coverage_fraction": coverage.total_fraction,
        "acquisitions": acquisitions,
        "gap": (bound - summary["objective"]) / bound if bound else 0.0,
    }
    for key, value in measured.items():
        if not math.isclose(summary[key], value, rel_tol=_CLAIM_SLACK, abs_tol=1e-9):
            yield Violation(key, f"summary.json says {summary[key]:.8g}, but the plan gives {value:.8g}")
    if not bound >= coverage.objective * (1 - _CLAIM_SLACK):
        yield Violation(
            "bound", f"summary.json says {bound:.8g}, but the plan earns {coverage.objective:.8g}"
        )

    claimed = dict(zip(targets["id"], targets["coverage_fraction"], strict=True))
    for name, fraction in zip(mission.targets["id"], coverage.fraction, strict=True):
        if not abs(claimed.get(name, math.nan) - fraction) <= _CLAIM_SLACK:
            says = f"says {claimed[name]:.6g} for {name}" if name in claimed else f"lacks {name}"
            yield Violation("coverage_fraction", f"targets.geojson {says}, but the plan gives {fraction:.6g}")


def check_deliveries(mission: Mission, delivered_s: Floats, written: pd.DataFrame) -> Iterator[Violation]:
    """No acquisition may be said to reach the ground sooner than its downlinks take it there."""
    if "delivered" not in written:
        return
    claimed_s = (pd.to_datetime(written["delivered"], utc=True) - mission.horizon.start).dt.total_seconds()
    for row in np.flatnonzero(claimed_s.notna() & ~(claimed_s >= delivered_s - TIME_SLACK_S)):
        truth = "never" if np.isnan(delivered_s[row]) else f"at {mission.horizon.text(delivered_s[row])}"
        yield Violation("delivered", f"acquisition {row + 1} is on the ground {truth}, not when it says")


def _check_target_lists(mission: Mission, acquisitions: pd.DataFrame, views: pd.DataFrame) -> list[Violation]:
    ids, seen = mission.targets["id"].tolist(), [set[str]() for _ in range(len(acquisitions))]
    for row, target in zip(views["acquisition"], views["target"], strict=True):
        seen[row].add(ids[target])
    wrong = [set(listed) != earned for listed, earned in zip(acquisitions["targets"], seen, strict=True)]
    return flag("targets", acquisitions, wrong, "does not list the very targets that it earns from")
