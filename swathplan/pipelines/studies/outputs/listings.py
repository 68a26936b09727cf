"""The tables of a study's page. A table or a column with nothing in it is left out."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from swathplan.phrases import counted
from swathplan.pipelines.outputs.report.tables import column, table
from swathplan.pipelines.outputs.wording import limit_words
from swathplan.pipelines.studies import statuses
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS, REVISIT
from swathplan.pipelines.studies.outputs.conclusions import cost_label, level_label, short_names
from swathplan.pipelines.studies.outputs.outcomes import OUTCOMES, is_planned, is_search, outcomes
from swathplan.pipelines.studies.verdicts import MET, UNDECIDED

Column = dict[str, Any]

_VALUE = ("objective", "gap", "coverage_fraction", "expected_clear_fraction", "reachable_fraction")
_TO_COVER = ("time_to_50_h", "time_to_90_h", "time_to_100_h")
_GROUND = ("mean_latency_h", "worst_latency_h", "delivered_fraction", "recorder_use", "antenna_use")
_LIMIT, _TIES = "Limit to ease", "Cannot tell from"
_MOST_NUMBERS = 8  # of the designs that fail for one cause
# By the columns that each explains.
_EXPLANATIONS = {
    ("gap",): "The gap is the most that a longer search could add, as a share of the bound.",
    ("reachable_fraction",): "“Ever in view” is the share of the targets that some satellite could image.",
    _TO_COVER: "Hours to a share are the plan's, and a dash there means never.",
    REVISIT: "Revisit is between chances to image, taken or not.",
    ("worst_revisit_h",): "The worst includes the wait before the first chance and after the last.",
    ("mean_latency_h", "worst_latency_h"): "Latency is the time from imaging to the ground.",
    ("recorder_use",): "Recorder use is the peak level.",
    ("antenna_use",): "Antenna use is a share of the time that a satellite was in sight.",
    (_LIMIT,): "The limit to ease is an estimate of which gains the most if it is eased twofold.",
}


class Listing(NamedTuple):
    """A table with the words above it."""

    heading: str
    note: str
    table: dict[str, Any]


def listings(settings: Settings, results: pd.DataFrame, leader: int | None) -> dict[str, Listing]:
    """By the id of each table's place on the page."""
    ordered = _in_reading_order(results, leader)
    found = _measured(settings, ordered[ordered["status"] == statuses.OK], leader)
    if len(passed := ordered[statuses.is_ruled_out(ordered)]):
        found["ruled-out"] = _ruled_out(settings, passed)
    if len(failed := results[statuses.has_failed(results)]):
        found["failed"] = _failures(failed)
    return found


def outcome_listing(settings: Settings, results: pd.DataFrame) -> Listing:
    """How many designs a search gave each outcome, and what they cost."""
    cost = results.groupby("design")["cost"].mean()
    by_outcome = (
        cost.groupby(outcomes(results))
        .agg(["size", "min", "max"])
        .reindex(list(OUTCOMES))
        .dropna(subset="size")
    )
    ends = ("Lowest cost", "Highest cost") if settings.is_priced else ("Fewest satellites", "Most satellites")
    columns = [
        column("Outcome", [OUTCOMES[key].label for key in by_outcome.index]),
        column("Designs", by_outcome["size"], "number"),
        *(column(title, by_outcome[end], "number") for title, end in zip(ends, ("min", "max"), strict=True)),
    ]
    return Listing("What became of the designs", "", table(*_filled(columns)))


def _in_reading_order(results: pd.DataFrame, leader: int | None) -> pd.DataFrame:
    verdict = results["requirement"].map({MET: 0, UNDECIDED: 1}).fillna(2) if "requirement" in results else 0
    cost = results.groupby("design")["cost"].transform("mean")
    keys = pd.DataFrame(
        {"other": results["design"] != leader, "verdict": verdict, "cost": cost, "design": results["design"]}
    )
    return results.loc[keys.sort_values(list(keys)).index]


def _measured(settings: Settings, rows: pd.DataFrame, leader: int | None) -> dict[str, Listing]:
    if rows.empty:
        return {}
    factors, others = _factor_columns(settings, rows), rows[rows["design"] != leader]
    first = [f"design {leader}"] * (len(others) < len(rows))
    if settings.requirement and (others["requirement"] == MET).any():
        first.append("the others that meet the requirement")
    order = f"At the top: {', then '.join(first)}. The rest are by cost." if first else "They are by cost."
    metrics = _metric_columns(
        rows, [*_asked(settings), *(_VALUE if is_planned(rows) else (*REVISIT, "reachable_fraction"))]
    )
    value = [*factors, _cost_column(settings, rows), *metrics, *_verdict_columns(settings, rows)]
    found = {
        "value": _listing("The designs measured" if is_search(settings) else "The designs", value, order)
    }
    if is_planned(rows):
        limits = column(_LIMIT, rows["binding_limit"].replace("", None).map(limit_words, na_action="ignore"))
        further = {
            "times": ("Time to cover, and revisit", _metric_columns(rows, (*_TO_COVER, *REVISIT))),
            "ground": ("Data and limits", _filled([*_metric_columns(rows, _GROUND), limits])),
        }
        found |= {
            name: _listing(heading, [*factors, *own]) for name, (heading, own) in further.items() if own
        }
    return found


def _ruled_out(settings: Settings, rows: pd.DataFrame) -> Listing:
    names = [each for name in _asked(settings) for each in (name, METRICS[name].bound) if each]
    columns = [
        *_factor_columns(settings, rows),
        _cost_column(settings, rows),
        *_metric_columns(rows, [*names, "reachable_fraction"]),
        column("Ruled out by", rows["status"].str.removeprefix(f"{statuses.RULED_OUT} by ")),
    ]
    return _listing(
        "Ruled out", columns, "These are not failures. A dash is a figure that the search did without."
    )


def _failures(rows: pd.DataFrame) -> Listing:
    """Causes that differ only in their numbers are one."""
    groups = [
        alike for _, alike in rows.groupby(rows["status"].str.replace(r"\d+([.,]\d+)*", "0", regex=True))
    ]
    groups.sort(key=len, reverse=True)
    columns = [
        column("Rows", map(len, groups), "number"),
        column("Designs", [_first_numbers(alike["design"].unique().tolist()) for alike in groups]),
        column("Why, for the first of them", [alike["status"].iloc[0] for alike in groups]),
    ]
    note = f"{counted(len(rows), 'row')}, by cause. The status column of results.csv has each one's own."
    return Listing("Without a result", note, table(*columns))


def _first_numbers(numbers: list[int]) -> str:
    rest = len(numbers) - _MOST_NUMBERS
    return ", ".join(map(str, numbers[:_MOST_NUMBERS])) + f" and {rest:,} more" * (rest > 0)


def _listing(heading: str, columns: list[Column], opening: str = "") -> Listing:
    columns = _filled(columns)
    titles = {each["title"] for each in columns}
    notes = [
        words
        for names, words in _EXPLANATIONS.items()
        if any((METRICS[name].label if name in METRICS else name) in titles for name in names)
    ]
    return Listing(heading, " ".join([opening, *notes]).strip(), table(*columns))


def _filled(columns: list[Column]) -> list[Column]:
    return [each for each in columns if any(value is not None for value in each["values"])]


def _asked(settings: Settings) -> list[str]:
    return [name for name in (settings.goal, *settings.requirement) if name != "cost"]


def _factor_columns(settings: Settings, rows: pd.DataFrame) -> list[Column]:
    columns = [column("Design", rows["design"], "exact")]
    for path, name in short_names(settings).items():
        values = rows[path]
        is_number = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        columns.append(column(name, values, "exact") if is_number else column(name, values.map(level_label)))
    return columns


def _cost_column(settings: Settings, rows: pd.DataFrame) -> Column:
    return column(cost_label(settings), rows["cost"], "number")


def _verdict_columns(settings: Settings, rows: pd.DataFrame) -> list[Column]:
    columns = [column("Front", rows["pareto"].map({True: "yes", False: None}))]
    if settings.requirement:
        columns.append(column("Requirement", rows["requirement"].mask(rows["cheapest"], "met, cheapest")))
    if not is_search(settings):  # Searches that stop early tie for that reason alone.
        columns.append(column(_TIES, rows["tied_with"].replace("", None)))
    return columns


def _metric_columns(rows: pd.DataFrame, names: Iterable[str]) -> list[Column]:
    return _filled(
        [
            column(METRICS[name].label, rows[name], "percent" if METRICS[name].is_share else "number")
            for name in dict.fromkeys(names)
            if name in rows
        ]
    )
