"""What a study found, in plain words, for the terminal, the plots and the page."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from swathplan.phrases import amount, counted
from swathplan.pipelines.studies.comparison import MOST_TIES_LISTED, compare
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.outcomes import metric_noun, metric_text
from swathplan.pipelines.studies.outputs.proof import effort, proof_of
from swathplan.pipelines.studies.statuses import has_failed
from swathplan.pipelines.studies.table import factors
from swathplan.pipelines.studies.verdicts import UNDECIDED

_WHOLE_MINUTE = re.compile(r"^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00Z$")


def conclusions(settings: Settings, results: pd.DataFrame) -> list[str]:
    """A paragraph each for the requirement, the best design and the front, with what stays in doubt."""
    designs = compare(results, settings)
    if settings.search == "cheapest":
        return [" ".join(sentences) for sentences in _search(settings, results, designs) if sentences]
    paragraphs = [_requirement(settings, results, designs)] if settings.requirement and len(designs) else []
    for number, best in _best(settings, designs).iterrows():
        if not best.get("cheapest"):
            paragraphs.append(
                [f"The best is {_describe(settings, results, number, best)}.", *_ties(settings, best)]
            )
    if len(front := designs["cost"][designs["pareto"]].sort_values(kind="stable").index):
        paragraphs.append([f"On the Pareto front, from the cheapest: {_design_list(front)}."])
    return [" ".join(sentences) for sentences in paragraphs]


def leading_design(settings: Settings, results: pd.DataFrame) -> int | None:
    """The number of the cheapest design that meets the requirement, or else of the best by the goal."""
    designs = compare(results, settings)
    if settings.requirement and designs["cheapest"].any():
        return int(designs["cheapest"].idxmax())
    return next(map(int, _best(settings, designs).index), None)


def failure_note(results: pd.DataFrame) -> str:
    """How many rows have no result and why the first has none, or ""."""
    failed = results[has_failed(results)]
    if failed.empty:
        return ""
    design, status = failed.iloc[0][["design", "status"]]
    return f"{len(failed):,} of {counted(len(results), 'row')} without a result. Design {design}: {status}"


def short_names(settings: Settings) -> dict[str, str]:
    """For each factor, the shortest end of its path that is no other's and does not start with a number."""
    paths = factors(settings)
    endings = {path: [path.split(".", cut)[-1] for cut in range(path.count("."), -1, -1)] for path in paths}
    uses = Counter(ending for options in endings.values() for ending in options)
    return {
        path: next((end for end in options if uses[end] == 1 and end[0] not in "0123456789*"), path)
        for path, options in endings.items()
    }


def level_label(value: Any) -> str:
    """A factor's value as a label. Blocks, such as a set of stations, go by their names."""
    if isinstance(value, float):
        return f"{value:.10g}"
    with suppress(ValueError, TypeError, LookupError):
        if isinstance(items := json.loads(value), list):
            return " + ".join(item if isinstance(item, str) else item["name"] for item in items) or "none"
    return _WHOLE_MINUTE.sub(r"\1 \2", str(value)).removesuffix(" 00:00")


def design_label(settings: Settings, results: pd.DataFrame, number: Any) -> str:
    """What sets one design apart, such as `satellites 4, swath_km 60`."""
    row, names = results[results["design"] == number].iloc[0], short_names(settings)
    parts = [f"{names[path]} {level_label(row[path])}" for path in settings.vary]
    return ", ".join([row["variant"], *parts] if settings.variants else parts) or "the scenario as it is"


def cost_label(settings: Settings) -> str:
    return "Cost" if settings.is_priced else "Satellites"


def _best(settings: Settings, designs: pd.DataFrame) -> pd.DataFrame:
    """The row of the best by the goal, if any has that figure."""
    ranked = designs.assign(rank=-METRICS[settings.goal].sign * designs["value"]).dropna(subset="rank")
    return ranked.sort_values(["rank", "cost"]).head(1)


def _requirement_text(settings: Settings) -> str:
    return " and ".join(
        f"{metric_noun(name)} {side.replace('_', ' ')} {_threshold_text(name, threshold)}"
        for name, ask in settings.requirement.items()
        for side, threshold in ask
        if threshold is not None
    ) + (" from every start" if settings.starts else "")


def _threshold_text(name: str, value: float) -> str:
    unit = " h" * METRICS[name].label.endswith("(h)")
    return f"{100 * value:.10g}%" if METRICS[name].is_share else f"{value:,.10g}{unit}"


def _requirement(settings: Settings, results: pd.DataFrame, designs: pd.DataFrame) -> list[str]:
    asked, cheapest = _requirement_text(settings), designs[designs["cheapest"]]
    sentences = [
        f"No design with a cost has {asked}." if designs["cost"].isna().any() else f"No design has {asked}."
    ]
    for number, design in cheapest.iterrows():
        sentences = [f"The cheapest with {asked} is {_describe(settings, results, number, design)}."]
        sentences += _ties(settings, design)
    limit = cheapest["cost"].min() if len(cheapest) else np.inf
    undecided = designs[(designs["requirement"] == UNDECIDED) & (designs["cost"] < limit)]
    if len(undecided):
        sentences.append(
            f"A longer search might meet the requirement{' for less' * len(cheapest)} with "
            f"{_design_list(undecided.sort_values('cost').index)}: the plan falls short, but not its bound."
        )
    return sentences


def _search(settings: Settings, results: pd.DataFrame, designs: pd.DataFrame) -> list[list[str]]:
    """The answer and whether it is proved, what stays undecided, and how the rest were decided."""
    asked, cheapest = _requirement_text(settings), designs[designs["cheapest"]]
    proof = proof_of(settings, results, designs)
    doubts = [f"Undecided, {_design_list(own)}: {cause}." for cause, own in proof.undecided.items()]
    if settings.prices_data and len(cheapest):
        doubts.append("Costs include the data that each plan sends, and other plans might send less.")
    which = "design with a cost" if designs["cost"].isna().any() else "design"
    answer = [f"No {which} {'was found with' if doubts else 'has'} {asked}."]
    for number, design in cheapest.iterrows():
        found = "found " * bool(doubts)
        answer = [f"The cheapest {found}with {asked} is {_describe(settings, results, number, design)}."]
    if doubts:
        answer.append("This is not proved.")
    elif len(designs):
        rival, among = "cheaper design" if len(cheapest) else which, "sample" if settings.sample else "study"
        answer.append(f"This is proved: no {rival} in the {among} can meet it.")
        if proof.is_sampled:
            answer.append("The bounds rest on sampled areas, and allow for their error by an estimate.")
    if proof.as_cheap:
        doubts.append(f"The requirement is also met, for the same cost, by {_design_list(proof.as_cheap)}.")
    return [answer, doubts, effort(settings, results)]


def _describe(settings: Settings, results: pd.DataFrame, number: Any, design: pd.Series) -> str:
    goal = settings.goal
    value = f"{metric_noun(goal)} {metric_text(goal, design['value'])}"
    if design["low"] < design["high"]:
        value += f" ({metric_text(goal, design['low'])} to {metric_text(goal, design['high'])} by start)"
    price = f", cost {amount(design['cost'])}" if settings.is_priced and design["cost"] >= 0 else ""
    return f"design {number} ({design_label(settings, results, number)}): {value}{price}"


def _ties(settings: Settings, design: pd.Series) -> list[str]:
    if not design["ties"]:
        return []
    why = "their intervals from value to bound overlap" if METRICS[settings.goal].bound else "they are equal"
    others = _design_list(design["tied_with"].removesuffix(" ...").split(), design["ties"])
    return [f"The study cannot tell it apart from {others}: {why}."]


def _design_list(numbers: Iterable[Any], count: int | None = None) -> str:
    words = [str(number) for number in numbers]
    count = count or len(words)
    if count > MOST_TIES_LISTED:
        words = [*words[: MOST_TIES_LISTED - 1], f"{count - MOST_TIES_LISTED + 1:,} more"]
    return f"design {words[0]}" if count == 1 else f"designs {', '.join(words[:-1])} and {words[-1]}"
