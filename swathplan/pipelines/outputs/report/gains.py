"""The bars of the report's chart of what easing each limit would gain."""

from typing import NamedTuple

from swathplan.pipelines.outputs import wording
from swathplan.pipelines.scenario.tables import Summary


class Bar(NamedTuple):
    key: str
    label: str
    figure: str
    length: float  # as a share of the longest


def gain_bars(summary: Summary) -> list[Bar]:
    """The largest first; none if nothing gains, or with no estimate."""
    gains = summary.get("limit_gains") or {}
    return [
        Bar(key, wording.easing_words(key), f"+{wording.rough_percent(gain)}", gain / max(gains.values()))
        for key, gain in sorted(gains.items(), key=lambda pair: -pair[1])
    ]
