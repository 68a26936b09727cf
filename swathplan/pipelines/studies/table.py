"""The rows of results.csv."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from swathplan.errors import warn
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.comparison import compare
from swathplan.pipelines.studies.costs import cost
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.designs import Design, cell, varied_values
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.statuses import OK, has_failed
from swathplan.pipelines.studies.store import DesignResult

SCENARIOS_FOLDER = "designs"
_COUNTS = ("acquisitions", "satellite_count", "plane_count", "station_count")
_LAST_COLUMNS = ("seconds", "bound_scope", "warnings", "scenario_file")


def factors(settings: Settings) -> list[str]:
    """The columns that say which design a row is."""
    return [*["variant"] * bool(settings.variants), *settings.vary, *["start"] * bool(settings.starts)]


def results_table(batch: Batch, records: Iterable[DesignResult]) -> pd.DataFrame:
    """`records` has one for each design of the batch."""
    settings = batch.study.settings
    first_columns = ["design", *factors(settings), "status", *METRICS, "binding_limit"]
    names = [*first_columns, *_LAST_COLUMNS]
    rows = (_row(batch, *each) for each in zip(batch.designs, batch.keys, records, strict=True))
    table = pd.DataFrame(([row.get(name) for name in names] for row in rows), columns=names)
    table = table.astype({**dict.fromkeys(METRICS, float), "seconds": float})
    if (table["cost"].isna() & ~has_failed(table)).any():
        warn(
            f"{batch.study.origin}, prices.per_satellite: some designs leave a priced limit out, which "
            "makes it endless. They have no cost, and so are neither the cheapest nor on the front."
        )
    compared = _comparison_columns(table, settings)
    table = table.astype(dict.fromkeys(_COUNTS, "Int64")).join(compared, on="design")
    flags = [name for name in ("pareto", "cheapest") if name in compared]
    table[flags] = table[flags].fillna(False).astype(bool)
    table = table[[*first_columns, *compared, *_LAST_COLUMNS]]
    if settings.cloud_metrics or batch.study.base.clouds or table["expected_clear_fraction"].notna().any():
        return table
    return table.drop(columns=[name for name, metric in METRICS.items() if metric.needs_clouds])


def _row(batch: Batch, design: Design, key: str, record: DesignResult) -> dict[str, Any]:
    study = batch.study
    row = {"design": design.number, "start": design.start and cell(design.start), **record}
    row |= {path: cell(value) for path, value in varied_values(study, design).items()}
    if design.variant:
        row["variant"] = design.variant.name
    if batch.has_scenario(key):
        row["scenario_file"] = f"{SCENARIOS_FOLDER}/{design.file_name}"
    if record["status"] == OK and "cost" not in record:
        row["cost"] = cost(study.settings, design, batch.scenario(design), record)
    return row


def _comparison_columns(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    designs = compare(table, settings).astype({"ties": "Int64", "pareto": "boolean"})
    spread = {"low": "min", "value": "mean", "high": "max"} if settings.starts else {}
    kept = [*spread, *designs.columns.drop(["cost", "value", "bound", "low", "high"])]
    return designs[kept].rename(columns={old: f"{settings.goal}_{new}" for old, new in spread.items()})
