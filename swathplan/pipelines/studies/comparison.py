"""Designs against one another: the Pareto front, ties, and the cheapest that meets the requirement.

A design that runs from several start dates is judged by its means, and has to meet the requirement from all.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS

MET, UNDECIDED, MISSED = "met", "undecided", "missed"
MOST_TIES_LISTED = 10
_DIGITS = 9  # Figures that agree to this many digits are equal.
_SLACK = 1e-9


def compare(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """By design number: `cost`, the goal's `value`, its `bound`, `low` and `high`, and the verdicts.

    A design that failed from any start is left out.
    """
    goal = METRICS[settings.goal]
    rows = rows[(rows["status"] == "ok").groupby(rows["design"]).transform("all")]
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
    designs["pareto"] = _pareto_front(cost, goal.sign * value)
    designs["ties"], designs["tied_with"] = _ties(designs.index.to_numpy(), value, bound)
    if settings.requirement:
        verdict = _verdicts(rows, settings).groupby(rows["design"]).max()
        designs["requirement"] = np.array([MET, UNDECIDED, MISSED])[verdict.to_numpy(dtype=int)]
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


def _verdicts(rows: pd.DataFrame, settings: Settings) -> pd.Series:
    """0 if met, 1 if the plan falls short but its bound does not, and else 2. A missing figure misses."""
    verdict = pd.Series(0, rows.index)
    for name, threshold in settings.requirement.items():
        if threshold.at_most is not None:
            verdict[~(rows[name] <= threshold.at_most + _SLACK * abs(threshold.at_most))] = 2
        if threshold.at_least is not None:
            least = threshold.at_least - _SLACK * abs(threshold.at_least)
            verdict[~(rows[name] >= least) & (verdict == 0)] = 1
            verdict[~(rows[METRICS[name].bound or name] >= least)] = 2
    return verdict


def _rounded(figures: pd.Series) -> Floats:
    return np.array([float(f"{figure:.{_DIGITS}g}") for figure in figures])
