"""How each target fared, and why. Every count of targets that is shown comes from here, so all agree."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.phrases import percent
from swathplan.pipelines.build.causes import REASONS, Cause
from swathplan.pipelines.scenario.mission import COVERED_SLACK

# "Never in view" is not said of a target that is in view for the most part.
_OF_A_PART = {REASONS[Cause.OUT_OF_VIEW]: "out of view", REASONS[Cause.DURATION]: "in view too briefly"}
_OF_PLACE = (*_OF_A_PART, REASONS[Cause.DARK], REASONS[Cause.DATES], REASONS[Cause.UNAVAILABLE])
_SHARE = re.compile(r" in (under |over )?[\d.]+% of its (area over all periods|area|periods)")


def in_part(cause: str, share: float) -> str:
    """Why a share of a target is out of reach.

    >>> in_part("never in view", 1.0), in_part("never in view", 0.001)
    ('never in view', 'out of view in 0.1% of its area')
    """
    if share >= 1 - COVERED_SLACK:
        return cause
    return f"{_OF_A_PART.get(cause, cause)} in {percent(max(share, COVERED_SLACK))} of its area"


def in_some_periods(share: float, terms: list[str], *, is_area: bool) -> str:
    """The same for a target that repeats, whose periods may each have a cause of their own."""
    whole = "area over all periods" if is_area else "periods"
    within = f" that meets its {' and '.join(terms)}" if terms else ""
    return f"no usable pass{within} in {percent(max(share, COVERED_SLACK))} of its {whole}"


def reasons(targets: pd.DataFrame) -> pd.Series:
    """The `reason` column, with the share that version 1 left out of a cause that holds for a part."""

    def with_share(reason: str, reachable: float) -> str:
        return "; ".join(
            in_part(cause, 1 - reachable) if cause in _OF_PLACE else cause for cause in reason.split("; ")
        )

    given = targets[["reason", "reachable_fraction"]].itertuples(index=False)
    texts = [
        with_share(reason, reachable) if isinstance(reason, str) else None for reason, reachable in given
    ]
    return pd.Series(texts, targets.index, dtype=object)


def main_causes(targets: pd.DataFrame) -> dict[str, int]:
    """How many targets each cause is the main one for, the commonest first."""
    main = [_SHARE.sub(" in part", reason.split("; ")[0]) for reason in reasons(targets).dropna()]
    return dict(Counter(main).most_common())


def target_status(targets: pd.DataFrame) -> NDArray[np.str_]:
    """For each target: `taken` (in full), `partly`, `lost` (to a limit) or `unreachable`."""
    covered, reachable = targets["coverage_fraction"].to_numpy(), targets["reachable_fraction"].to_numpy()
    tests = [covered >= 1 - COVERED_SLACK, covered > 0, reachable > 0]
    return np.select(tests, ["taken", "partly", "lost"], "unreachable")
