"""Designs against one another: the Pareto front, ties, and the cheapest that meets the requirement.

A design that runs from several start dates is judged by its means, and has to meet the requirement from all.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.statuses import BY_COST, OK, has_failed
from swathplan.pipelines.studies.verdicts import MET, MISSED, VERDICTS, allows_cost, verdict

MOST_TIES_LISTED = 10
_DIGITS = 9  # Figures that agree to this many digits are equal.


def compare(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """By design number: `cost`, the goal's `value`, its `bound`, `low` and `high`, and the verdicts.

    A design that failed from any start is left out. A search for the cheapest measures too few for a front.
    """
    goal = METRICS[settings.goal]
    rows = rows[(~has_failed(rows)).groupby(rows["design"]).transform("all")]
    by_design = rows.groupby("design")
    designs = pd.DataFrame(
        {
            "cost": by_design["cost"].mean(skipna=False),
            "value": by_design[settings.goal].mean(skipna=False),
            "bound": by_design[goal.bound or settings.goal].mean(skipna=False),
            "low": by_design[settings.goal].min(skipna=False),
            "high": by_design[settings.goal].max(skipna=False),
        },
        dtype=float,
    )
    cost, value, bound = (_rounded(designs[name]) for name in ("cost", "value", "bound"))
    designs["pareto"] = _pareto_front(cost, goal.sign * value) & (settings.search == "all")
    designs["ties"], designs["tied_with"] = _ties(designs.index.to_numpy(), value, bound)
    if settings.requirement:
        verdicts = [_verdict(settings, row) for row in rows.to_dict("records")]
        rank = pd.Series(pd.Categorical(verdicts, VERDICTS).codes, rows.index).groupby(rows["design"]).max()
        designs["requirement"] = np.array([*VERDICTS, None])[rank.to_numpy(dtype=int)]
        ranked = designs.index[np.lexsort((-goal.sign * value, cost))]
        meeting = ranked[((designs["requirement"] == MET) & designs["cost"].notna())[ranked]]
        designs["cheapest"] = designs.index.isin(meeting[:1])
    return designs


def _pareto_front(cost: Floats, value: Floats) -> NDArray[np.bool_]:
    """Those that no other matches in both cost and value and beats in one. NaN is never on the front."""
    on_front, leader = np.zeros(len(cost), dtype=bool), (np.nan, -np.inf)
    for row in np.lexsort((-value, cost)):
        if not np.isnan(cost[row]) and (value[row] > leader[1] or (cost[row], value[row]) == leader):
            on_front[row], leader = True, (cost[row], value[row])
    return on_front


def _overlapping(value: Floats, bound: Floats, row: int) -> NDArray[np.intp]:
    """The other rows whose interval from value to bound meets this row's."""
    others = np.flatnonzero((value <= bound[row]) & (bound >= value[row]))
    return others[others != row]


def _ties(numbers: NDArray[np.integer], value: Floats, bound: Floats) -> tuple[list[int], list[str]]:
    counts, lists = [], []
    for row in range(len(numbers)):
        others = numbers[_overlapping(value, bound, row)]
        counts.append(len(others))
        lists.append(
            " ".join(map(str, others[:MOST_TIES_LISTED])) + " ..." * (len(others) > MOST_TIES_LISTED)
        )
    return counts, lists


def _verdict(settings: Settings, row: dict[Any, Any]) -> str | None:
    """Nothing is known of a design that was too dear to look at, unless its cost is what is asked."""
    if row["status"] != BY_COST:
        return verdict(settings.requirement, row) if row["status"] == OK else MISSED
    return None if allows_cost(settings, row["cost"]) else MISSED


def _rounded(figures: pd.Series) -> Floats:
    return np.array([float(f"{figure:.{_DIGITS}g}") for figure in figures])
