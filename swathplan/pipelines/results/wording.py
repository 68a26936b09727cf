"""A plan's summary in plain words, for the terminal, the map and the report."""

from collections.abc import Mapping
from typing import Any


def describe(summary: Mapping[str, Any]) -> list[str]:
    """What was collected, how near the best that is, and what holds the plan back."""
    count, reachable = summary["acquisitions"], summary["reachable_fraction"]
    collected = (
        f"{count:,} acquisition{' covers' if count == 1 else 's cover'} "
        f"{percent(summary['coverage_fraction'])} of the targets"
    )
    if reachable < 0.9995:
        collected += f"; {percent(reachable)} could be seen at all"
    sentences = [f"{collected}.", nearness_to_best(summary["objective"], summary["bound"], summary["gap"])]
    if summary["binding_limit"]:
        sentences.append(f"What holds it back the most: {summary['binding_limit']}.")
    return sentences


def nearness_to_best(objective: float, bound: float, gap: float) -> str:
    if gap < 1e-6:
        return f"It earns {amount(objective)}, which is proved to be the best."
    within = f"{gap:.2%}" if gap >= 1e-4 else "0.01%"
    return f"It earns {amount(objective)}, proved within {within} of the best (at most {amount(bound)})."


def percent(fraction: float) -> str:
    """To a tenth of a point, but never 0% for something or 100% for less than all."""
    if 1e-9 < fraction < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= fraction < 1 - 1e-6 else f"{fraction:.1%}"


def amount(reward: float) -> str:
    return f"{reward:,.0f}" if reward >= 10_000 else f"{reward:,.5g}"
