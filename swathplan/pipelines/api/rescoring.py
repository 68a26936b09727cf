"""Gives a plan its scenario, so that it can be checked and scored again once it has been edited."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from swathplan.errors import PlanRejectedError
from swathplan.pipelines.api.checking import lacking_columns, mission_of
from swathplan.pipelines.api.matching import matching_solution
from swathplan.pipelines.api.scoring import builder, scored_plan
from swathplan.pipelines.api.solving import gap
from swathplan.pipelines.check import intake
from swathplan.pipelines.check.cells import numbers, times
from swathplan.pipelines.check.claims.acquisitions import check_images
from swathplan.pipelines.check.claims.layers import in_order
from swathplan.pipelines.check.findings import Violation
from swathplan.pipelines.check.verdict import check
from swathplan.pipelines.plans import digests
from swathplan.pipelines.plans.plan import FORMAT_VERSION, Plan
from swathplan.pipelines.plans.stored import read_plan
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario

_ROUNDING = 1e-9


def load_plan(folder: str | Path, scenario: Scenario | None = None) -> Plan:
    """The plan that `Plan.write` or `swathplan plan` left in a folder.

    Give its `scenario` to write or show it after an edit, whether that was made in the files or in memory.
    """
    plan = read_plan(folder)
    return plan if scenario is None else with_mission(plan, mission_of(scenario, plan.summary))


def with_mission(plan: Plan, mission: Mission) -> Plan:
    return replace(plan, _rescore=partial(rescore, mission))


def rescore(mission: Mission, edited: Plan) -> Plan:
    """The edited acquisitions and downlinks, with all that follows from them renewed."""
    acquisitions = edited.acquisitions.drop(columns=["slew_s", "delivered"], errors="ignore")
    acquisitions, downlinks = acquisitions.reset_index(drop=True), edited.downlinks.reset_index(drop=True)
    _reject(lacking_columns(edited.tables))
    verdict = check(mission, acquisitions, downlinks)
    _reject(verdict.violations or list(check_images(mission, acquisitions)))
    taken, sent = (
        intake.take_acquisitions(mission, acquisitions)[0],
        intake.take_downlinks(mission, downlinks)[0],
    )

    # Why a target is missed depends on what else could have been taken, which only the instance knows.
    model = builder(mission).build_model(mission, builder(mission).find_opportunities(mission))
    solution, is_whole = matching_solution(model, taken, sent)
    outcome = model.outcome(solution)
    own_layers = {stem: layer for stem, layer in edited.layers.items() if stem not in digests.COLUMNS}
    layers = {**(outcome.layers if is_whole else {}), **own_layers}
    outcome = replace(outcome, acquisitions=taken.sort_values("row", ignore_index=True), layers=layers)

    search = {
        **_history(mission, edited.summary),
        **_proof(mission, edited, verdict.coverage.objective),
        "model_objective": float(solution.objective),
    }
    plan = scored_plan(mission, _typed(acquisitions), _typed(downlinks), verdict, outcome, search)
    return replace(plan, targets=_with_own_columns(plan.targets, edited.targets))


def _reject(violations: list[Violation]) -> None:
    if violations:
        raise PlanRejectedError([str(violation) for violation in violations])


def _history(mission: Mission, summary: dict[str, Any]) -> dict[str, Any]:
    """How the plan was first made, and any keys of the user's. The search's progress led to another plan."""
    kept = {key: value for key, value in summary.items() if key not in ("digests", "lattice_error")}
    blank = {"name": mission.scenario.name, "solver": "", "options": {}, "seed": 0, "interrupted": False}
    for key, value in (blank | {"seconds": {}, "versions": {"swathplan": ""}}).items():
        if not isinstance(kept.get(key), type(value)):
            kept[key] = value
    version = 1 if summary.get("format_version") == 1 else FORMAT_VERSION
    return kept | {"format_version": version, "edited": True, "progress": []}


def _proof(mission: Mission, edited: Plan, objective: float) -> dict[str, Any]:
    """The search's bound where it still holds. Otherwise one that needs no search."""
    summary = edited.summary
    is_intact = "proof" not in digests.changed_parts(summary.get("digests"), {}, summary)
    if is_intact and digests.is_made_for(mission, summary) and objective <= edited.bound * (1 + _ROUNDING):
        return {"gap": max(gap(objective, edited.bound), 0.0)}
    bound = float(mission.full_reward.sum())
    return {
        "bound": bound,
        "gap": max(gap(objective, bound), 0.0),
        "bound_scope": "all plans, as it is the reward of all targets. An edit voided the search's bound",
        "bound_brief": "among all plans",
    }


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """An edit may have put text or a time of no zone where the checker read a time or a number."""
    figures = [name for name in ("duration_s", "roll_deg", "volume_gbit") if name in table]
    return table.assign(
        **{name: times(table, name).dt.as_unit("us") for name in ("start", "end")},
        **{name: numbers(table, name) for name in figures},
    )


def _with_own_columns(targets: pd.DataFrame, edited: pd.DataFrame) -> pd.DataFrame:
    rows = in_order(edited, "id", targets["id"])
    return targets.assign(**{str(name): rows[name].to_numpy() for name in edited if name not in targets})
