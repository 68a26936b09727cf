"""Plans one design on one core and measures it. Nothing here reads or writes a file."""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

from swathplan.pipelines.api.planner import plan_mission
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.build.problems import find_opportunities
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.metrics.counts import counts_of
from swathplan.pipelines.studies.metrics.measuring import plan_metrics
from swathplan.pipelines.studies.metrics.revisit import revisit_metrics
from swathplan.pipelines.studies.statuses import OK
from swathplan.pipelines.studies.store import DesignResult
from swathplan.pipelines.studies.workers.jobs import Asked, quietly
from swathplan.pipelines.studies.workers.remembering import Recent
from swathplan.pipelines.studies.workers.screening import Screen
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.stopping import Goal


class Geometry(NamedTuple):
    """What designs that differ only in their limits share."""

    opportunities: Any
    revisit: dict[str, float]
    warnings: list[str]


GEOMETRIES = Recent[Geometry](300_000_000)  # in bytes, roughly


def find_geometry(mission: Mission) -> Geometry:
    with quietly() as warned:
        opportunities = find_opportunities(mission)
        # Revisit goes by the rolls that span a band, and a plan may have more.
        is_swept = mission.problem == "coverage" and not any(craft.is_free_to_roll for craft in mission.fleet)
        revisit = revisit_metrics(mission, opportunities.access if is_swept else None)
    return Geometry(opportunities, revisit, warned)


def remembered_geometry(mission: Mission, key: str) -> Geometry:
    if geometry := GEOMETRIES.get(key):
        return geometry
    geometry = find_geometry(mission)
    shown, ranges = geometry.opportunities.shards.by_segment, getattr(geometry.opportunities, "ranges", ())
    size = 1000 * sum(shown.shape) + 10 * shown.nnz + 100 * sum(len(each.request) for each in ranges)
    return GEOMETRIES.add(key, geometry, size + 100_000)


def evaluate(mission: Mission, search: SolverSettings, geometry: Geometry, asked: Asked) -> DesignResult:
    started = time.perf_counter()
    mission = replace(mission, scenario=mission.scenario.model_copy(update={"write_candidates": False}))
    search = replace(search, threads=1, longest_s=0.0)
    with quietly() as warned:
        if asked.floors:
            screen = Screen(mission, geometry.opportunities, asked)
            record = screen.ruled_out(search) or _planned(mission, screen.until_decided(search), geometry)
        else:
            record = _planned(mission, search, geometry)
    return {
        **record,
        **geometry.revisit,
        **counts_of(mission),
        "warnings": " ".join(dict.fromkeys(geometry.warnings + warned)),
        "seconds": round(time.perf_counter() - started, 3),
    }


def _planned(mission: Mission, search: SolverSettings, geometry: Geometry) -> DesignResult:
    """Raises KeyboardInterrupt rather than pass off a search that Ctrl-C cut short as the design's result."""
    plan = plan_mission(mission, search, geometry.opportunities)
    if plan.summary["interrupted"]:
        raise KeyboardInterrupt
    record = {"status": OK, **plan_metrics(mission, plan), "bound_scope": plan.summary["bound_scope"]}
    goal = Goal(enough=search.enough, least=search.least)
    if any(
        goal.is_decided(each["objective"], math.inf if each["bound"] is None else each["bound"])
        for each in plan.summary["progress"]
    ):
        record["is_cut_short"] = plan.summary["gap"] > TIE
    return record
