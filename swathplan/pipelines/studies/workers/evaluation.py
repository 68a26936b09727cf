"""Plans one design on one core and measures it. Nothing here reads or writes a file."""

import time
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from swathplan.errors import SwathplanWarning
from swathplan.pipelines.api.planner import plan_mission
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.build.problems import find_opportunities
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.metrics.measuring import plan_metrics
from swathplan.pipelines.studies.metrics.revisit import revisit_metrics
from swathplan.pipelines.studies.store import DesignResult
from swathplan.runtime.cores import one_core


class Geometry(NamedTuple):
    """What designs that differ only in their limits share."""

    opportunities: Any
    revisit: dict[str, float]
    warnings: list[str]


def find_geometry(mission: Mission) -> Geometry:
    with one_core(), warnings.catch_warnings(record=True, action="always") as caught:
        opportunities = find_opportunities(mission)
        revisit = revisit_metrics(mission, opportunities.access if mission.problem == "coverage" else None)
    return Geometry(opportunities, revisit, _messages(caught))


def evaluate(mission: Mission, search: SolverSettings, geometry: Geometry) -> DesignResult:
    """Raises KeyboardInterrupt rather than pass off a search that Ctrl-C cut short as the design's result."""
    started = time.perf_counter()
    no_layers = mission.scenario.model_copy(update={"write_candidates": False})
    mission = replace(mission, scenario=no_layers)
    with one_core(), warnings.catch_warnings(record=True, action="always") as caught:
        plan = plan_mission(mission, replace(search, threads=1, longest_s=0.0), geometry.opportunities)
        if plan.summary["interrupted"]:
            raise KeyboardInterrupt
        metrics = plan_metrics(mission, plan)
    blocks = mission.scenario.satellites
    return {
        "status": "ok",
        **metrics,
        **geometry.revisit,
        "satellites_by_block": [sum(craft.block is block for craft in mission.fleet) for block in blocks],
        "bound_scope": plan.summary["bound_scope"],
        "warnings": " ".join(dict.fromkeys(geometry.warnings + _messages(caught))),
        "seconds": round(time.perf_counter() - started, 3),
    }


def _messages(caught: list[warnings.WarningMessage] | None) -> list[str]:
    return [str(each.message) for each in caught or () if each.category is SwathplanWarning]
