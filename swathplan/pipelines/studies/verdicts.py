"""Whether a design's figures meet a requirement, and whether a miss is proved."""

import math
from collections.abc import Mapping
from typing import Any

from swathplan.pipelines.studies.definition import Settings, Threshold
from swathplan.pipelines.studies.metrics.catalogue import METRICS, PERCENTS_TIMED
from swathplan.pipelines.studies.statuses import BY_BOUND, BY_GEOMETRY, OK

MET, UNDECIDED, MISSED = VERDICTS = "met", "undecided", "missed"  # from the best
SLACK = 1e-9
_SHARE_SLACK = 1e-6  # by which a share that is timed may fall short

Requirement = Mapping[str, Threshold]


def verdict(requirement: Requirement, figures: Mapping[str, Any]) -> str:
    """Undecided where the plan falls short but its bound does not. A missing figure misses."""
    return worst(*(_verdict(name, threshold, figures) for name, threshold in requirement.items()))


def worst(*verdicts: str) -> str:
    return max(verdicts, key=VERDICTS.index, default=MET)


def is_refuted(settings: Settings, figures: Mapping[str, Any]) -> bool:
    """Whether no plan at all could meet the requirement. Another might well have a shorter latency."""
    if figures["status"] != OK:
        return figures["status"] in (BY_GEOMETRY, BY_BOUND)
    return verdict(settings.geometric_requirement, figures) == MISSED or any(
        _falls_short(figures, METRICS[name].bound, least) for name, least in floors(settings).items()
    )


def allows_cost(settings: Settings, least_cost: float) -> bool:
    """Whether a design that costs this before any plan could meet a requirement on cost."""
    asked = settings.requirement.get("cost")
    if asked and settings.prices_data:
        asked = asked.model_copy(update={"at_least": None})
    return asked is None or _verdict("cost", asked, {"cost": least_cost}) == MET


def floors(settings: Settings) -> dict[str, float]:
    """The least that the requirement needs of each metric that has a bound."""
    least = {
        name: threshold.at_least
        for name, threshold in settings.requirement.items()
        if METRICS[name].bound and threshold.at_least
    }
    for percent in PERCENTS_TIMED:
        if f"time_to_{percent}_h" in settings.requirement:
            least["coverage_fraction"] = max(
                least.get("coverage_fraction", 0.0), percent / 100 - _SHARE_SLACK
            )
    return least


def _verdict(name: str, threshold: Threshold, figures: Mapping[str, Any]) -> str:
    most, least = threshold.at_most, threshold.at_least
    if most is not None and not _figure(figures, name) <= most + SLACK * abs(most):
        return MISSED
    if least is None or not _falls_short(figures, name, least):
        return MET
    return MISSED if _falls_short(figures, METRICS[name].bound or name, least) else UNDECIDED


def _falls_short(figures: Mapping[str, Any], name: str | None, least: float) -> bool:
    return not _figure(figures, name) >= least - SLACK * abs(least)


def _figure(figures: Mapping[str, Any], name: str | None) -> float:
    value = figures.get(name or "")
    return float(value) if isinstance(value, int | float) else math.nan
