"""The figures of summary.json."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from swathplan.pipelines.check import figures
from swathplan.pipelines.check.cells import number, numbers, seconds
from swathplan.pipelines.check.verdict import Verdict
from swathplan.pipelines.check.violations import CLAIM_SLACK, TIME_SLACK_S, Violation
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import Summary, Tables
from swathplan.reading.hints import quote


def check_headline(mission: Mission, verdict: Verdict, summary: Summary) -> Iterator[Violation]:
    bound, objective = number(summary.get("bound")), verdict.coverage.objective
    gap = (bound - number(summary.get("objective"))) / bound if bound else 0.0
    yield from _compare(summary, {**figures.totals(mission, verdict), "gap": gap})
    if not bound >= objective * (1 - CLAIM_SLACK):
        yield _misstated(summary, "bound", f"the plan earns {objective:.8g}")


def check_heading(mission: Mission, summary: Summary, acquisitions: pd.DataFrame) -> Iterator[Violation]:
    true = figures.heading(mission)
    for key in ("problem", "start", "end"):
        if summary.get(key) != true[key]:
            yield _misstated(summary, key, f"the scenario gives {true[key]}")
    step_s = number(summary.get("time_step_s"))
    edge_s = np.concatenate([seconds(acquisitions, edge, mission.horizon) for edge in ("start", "end")])
    # A plan on a coarser grid lies on the scenario's too.
    is_coarser = mission.step_s < step_s < math.inf and _on_grid(np.array([step_s]), mission.step_s)
    if step_s != mission.step_s and not (is_coarser and _on_grid(edge_s, step_s)):
        yield _misstated(summary, "time_step_s", f"the scenario gives {mission.step_s:g}")


def check_sizes(mission: Mission, verdict: Verdict, summary: Summary, tables: Tables) -> Iterator[Violation]:
    """What the summary repeats of the tables, or works out from its other figures."""
    yield from _compare(
        summary, {stem: len(tables[stem]) for stem in ("segments", "shards") if stem in tables}
    )
    if "lattice_error" in summary and (full_reward := mission.full_reward.sum()):
        error = abs(number(summary.get("model_objective")) - verdict.coverage.objective) / full_reward
        yield from _compare(summary, {"lattice_error": error})


def check_reach(mission: Mission, summary: Summary, targets: pd.DataFrame) -> Iterator[Violation]:
    """`targets` is in the mission's order."""
    reachable, covered = numbers(targets, "reachable_fraction"), numbers(targets, "coverage_fraction")
    # Version 1 left out of the total what footprints cover beyond the solver's pieces of an area.
    is_sure = (summary.get("format_version") != 1) | (mission.target_km2 == 0) | (reachable > covered)
    least, most = mission.overall_fraction(reachable * is_sure), mission.overall_fraction(reachable)
    if not least - CLAIM_SLACK <= number(summary.get("reachable_fraction")) <= most + CLAIM_SLACK:
        yield _misstated(summary, "reachable_fraction", f"targets.geojson gives {most:.8g}")


def _on_grid(time_s: np.ndarray, step_s: float) -> bool:
    return bool((np.abs(time_s - np.round(time_s / step_s) * step_s) <= TIME_SLACK_S).all())


def _compare(summary: Summary, measured: Mapping[str, float]) -> Iterator[Violation]:
    for key, value in measured.items():
        slack = 0.0 if isinstance(value, int) else CLAIM_SLACK
        if not math.isclose(number(summary.get(key)), value, rel_tol=slack, abs_tol=1e-9):
            yield _misstated(summary, key, f"the plan gives {value:.8g}")


def _misstated(summary: Summary, key: str, truth: str) -> Violation:
    stated = summary.get(key)
    says = "nothing" if stated is None else f"{stated:.8g}" if isinstance(stated, float) else quote(stated)
    return Violation(key, f"summary.json says {says}, but {truth}")
