"""How far a search's results prove that its answer is the cheapest."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from swathplan.phrases import counted
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.statuses import BY_BOUND, BY_COST, BY_GEOMETRY, OK, has_failed, is_impossible
from swathplan.pipelines.studies.verdicts import MET, MISSED, SLACK, UNDECIDED, floors, is_refuted

_CAUSES = {
    UNDECIDED: "the plan falls short, but not its bound. A longer search might decide",
    MISSED: "the plan misses on a figure that has no bound, so another plan might not",
    None: "there is no result",
}


class Proof(NamedTuple):
    undecided: dict[str, list[int]]  # by cause: the cheaper designs that nothing rules out, by rising cost
    is_sampled: bool  # whether a bound of a cheaper design includes an estimate
    as_cheap: list[int]  # the other designs that meet the requirement for the answer's cost


def proof_of(settings: Settings, results: pd.DataFrame, designs: pd.DataFrame) -> Proof:
    """`designs` is what `compare` makes of the results."""
    answer = designs["cost"][designs["cheapest"]]
    cost = results.groupby("design")["cost"].transform("mean")
    is_cheaper = cost < (answer.min() - SLACK * abs(answer.min()) if len(answer) else np.inf)
    is_unread = has_failed(results) & cost.isna() & ~is_impossible(results)  # It might have been cheaper.
    rivals = results[(is_cheaper | is_unread) & (results["status"] != BY_COST)]
    refuted = [row["design"] for row in rivals.to_dict("records") if is_refuted(settings, row)]
    numbers = rivals["design"][cost[rivals.index].sort_values(kind="stable").index]
    undecided, verdicts = dict[str, list[int]](), designs["requirement"].dropna().to_dict()
    for number in numbers[~numbers.isin(refuted)].unique():
        undecided.setdefault(_CAUSES[verdicts.get(number)], []).append(int(number))
    is_equal = np.isclose(designs["cost"], answer.min(), SLACK, 0) & (designs["requirement"] == MET)
    return Proof(
        undecided,
        bool(floors(settings)) and any("estimate" in scope for scope in rivals["bound_scope"].dropna()),
        designs.index[is_equal].difference(answer.index).tolist(),
    )


def effort(settings: Settings, results: pd.DataFrame) -> list[str]:
    """How the designs were decided. Each goes by the most that was done for it from any start."""
    ways = {
        OK: "planned" if settings.needs_plans else "measured by geometry",
        BY_BOUND: "ruled out by a bound",
        BY_GEOMETRY: "ruled out by geometry",
        BY_COST: "ruled out by cost",
    }
    rank = results["status"].map({status: rank for rank, status in enumerate(ways)}).astype(float)
    uses = rank.groupby(results["design"]).min().fillna(len(ways)).value_counts()
    named = enumerate([*ways.values(), "without a result"])
    parts = [f"{uses[rank]:,} {way}" for rank, way in named if rank in uses.index]
    sentences = [f"Of {counted(results['design'].nunique(), 'design')}: {', '.join(parts)}."]
    if floors(settings) and results["objective"].notna().any():
        sentences.append("A search may stop once the requirement is decided, so a full plan may do better.")
    return sentences
