"""What became of each design, and how the page and the pictures show that."""

from typing import NamedTuple

import pandas as pd

from swathplan.phrases import amount, percent
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.studies import statuses
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.verdicts import MET, MISSED, UNDECIDED


class Outcome(NamedTuple):
    label: str
    colour: str


OUTCOMES = {
    MET: Outcome("meets the requirement", "#009E73"),
    UNDECIDED: Outcome("undecided", "#E69F00"),
    MISSED: Outcome("misses the requirement", colours.CANDIDATE),
    statuses.OK: Outcome("design", colours.CANDIDATE),  # where nothing is required
    statuses.BY_BOUND: Outcome(statuses.BY_BOUND, "#CC79A7"),
    statuses.BY_GEOMETRY: Outcome(statuses.BY_GEOMETRY, "#56B4E9"),
    statuses.BY_COST: Outcome(statuses.BY_COST, colours.GRID),
    statuses.FAILED: Outcome("no result", "#eadfb8"),
}


def outcomes(results: pd.DataFrame) -> pd.Series:
    """A key of `OUTCOMES` by design number. Of a design's starts, the one that fared worst counts."""
    verdict = results["requirement"].fillna(statuses.OK) if "requirement" in results else statuses.OK
    by_row = results["status"].mask(results["status"] == statuses.OK, verdict)
    by_row = by_row.mask(statuses.has_failed(results), statuses.FAILED)
    # Cost can rule out a design's other starts only while none has a better reason.
    order = [
        MET,
        statuses.OK,
        UNDECIDED,
        statuses.BY_COST,
        MISSED,
        statuses.BY_BOUND,
        statuses.BY_GEOMETRY,
        statuses.FAILED,
    ]
    return (
        by_row.astype(pd.CategoricalDtype(order, ordered=True)).groupby(results["design"]).max().astype(str)
    )


def is_search(settings: Settings) -> bool:
    """Whether designs were measured only as far as the requirement needed."""
    return settings.search == "cheapest"


def is_planned(results: pd.DataFrame) -> bool:
    """A study of geometry alone plans nothing, whatever its `plan` key says."""
    return bool(results["objective"].notna().any())


def metric_noun(name: str) -> str:
    """Its label for use in a sentence, without the unit."""
    return METRICS[name].label.lower().removesuffix(" (h)").replace("gbit", "Gbit")


def metric_text(name: str, value: float) -> str:
    if METRICS[name].is_share:
        return percent(value)
    return (
        f"{float(f'{value:.3g}' if value < 100 else round(value)):,g} h"
        if METRICS[name].label.endswith("(h)")
        else amount(value)
    )
