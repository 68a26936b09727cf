"""report.html: a study's conclusions, plots and rows in one file that needs no network."""

import base64
from importlib.resources import files
from typing import Any

import pandas as pd

from swathplan.phrases import counted
from swathplan.pipelines.outputs.report.page import render_page
from swathplan.pipelines.outputs.report.tables import column, table
from swathplan.pipelines.studies.definition import Settings, Study
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.conclusions import conclusions, cost_label, level_label, short_names

_VALUE = ("objective", "gap", "coverage_fraction", "expected_clear_fraction", "reachable_fraction")
_TIMES = ("time_to_50_h", "time_to_90_h", "time_to_100_h", "mean_revisit_h", "worst_revisit_h")
_GROUND = ("mean_latency_h", "worst_latency_h", "delivered_fraction", "recorder_use", "antenna_use")


def page_text(study: Study, results: pd.DataFrame, front_png: bytes, effects_png: bytes) -> str:
    settings, is_ok = study.settings, results["status"] == "ok"
    rows, failed = results[is_ok], results[~is_ok]
    asked = [name for name in (settings.goal, *settings.requirement) if name != "cost"]
    limits = column("Held back by", rows["binding_limit"])
    factors = _factor_columns(settings, rows)
    tables = {
        "value": table(*factors, *_comparison_columns(settings, rows, [*asked, *_VALUE])),
        "times": table(*factors, *_metric_columns(rows, _TIMES)),
        "ground": table(*factors, *_metric_columns(rows, _GROUND), limits),
    }
    if len(failed):
        tables["failed"] = table(*_factor_columns(settings, failed), column("Why", failed["status"]))
    return render_page(
        (files(__package__) / "study.html").read_text(encoding="utf-8"),
        title=study.title,
        tables=tables,
        scope=_scope(settings, results),
        conclusions=conclusions(settings, results),
        failures=len(failed),
        front=base64.b64encode(front_png).decode(),
        effects=base64.b64encode(effects_png).decode(),
        example=next(iter(rows["scenario_file"]), ""),
    )


def _scope(settings: Settings, results: pd.DataFrame) -> str:
    starts = f", each from {counted(len(settings.starts), 'start date')}" if settings.starts else ""
    limits = [f"{settings.time_limit_s:g} s"] if settings.time_limit_s is not None else []
    limits += [counted(settings.iterations, "iteration")] if settings.iterations is not None else []
    limit = " or ".join(limits) or "time by size"
    search = f"Solver: {settings.solver}, {limit} a design, seed {settings.seed}."
    return f"{counted(results['design'].nunique(), 'design')}{starts}. {search}"


def _factor_columns(settings: Settings, rows: pd.DataFrame) -> list[dict[str, Any]]:
    columns = [column("Design", rows["design"], "number")]
    for path, name in short_names(settings).items():
        values = rows[path]
        is_number = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        columns.append(column(name, values, "number") if is_number else column(name, values.map(level_label)))
    return columns


def _comparison_columns(settings: Settings, rows: pd.DataFrame, metrics: list[str]) -> list[dict[str, Any]]:
    verdicts = [column("Front", rows["pareto"].map({True: "yes", False: None}))]
    if settings.requirement:
        verdicts.append(column("Requirement", rows["requirement"].mask(rows["cheapest"], "met, cheapest")))
    return [
        column(cost_label(settings), rows["cost"], "number"),
        *_metric_columns(rows, tuple(dict.fromkeys(metrics))),
        *verdicts,
        column("Cannot tell from", rows["tied_with"].replace("", None)),
    ]


def _metric_columns(rows: pd.DataFrame, names: tuple[str, ...]) -> list[dict[str, Any]]:
    """A metric that no design has is left out."""
    return [
        column(METRICS[name].label, rows[name], "percent" if METRICS[name].is_share else "number")
        for name in names
        if name in rows and rows[name].notna().any()
    ]
