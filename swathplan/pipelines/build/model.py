"""What each kind of problem gives the pipeline that both share."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.causes import Causes
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.preference import Preference
from swathplan.ranges import Indices


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution in the mission's terms.

    `acquisitions` has `spacecraft` (an index into the fleet), `start_s`, `end_s`, `roll_deg`,
    `volume_gbit`, `targets` (a list of ids), `geometry`, and any further columns to be written as they are.

    `passed_over` has opportunities that would have added to a target and were not taken: `target` (a row
    of the mission's targets), `spacecraft`, `start_s`, `end_s`, `volume_gbit`, and in a schedule the
    instance's `window`. A few a target will do.
    """

    acquisitions: gpd.GeoDataFrame
    passed_over: pd.DataFrame
    reachable_fraction: Floats  # by target: the share that some usable opportunity covers
    unreachable_cause: Causes  # by target: why the rest is out of reach
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)  # further map layers, by file stem
    figures: dict[str, Any] = field(default_factory=dict)  # further entries of summary.json
    overcast_fraction: Floats | float = 0.0  # by target: the share in reach that no look has a chance at


class MissionModel(Protocol):
    """A solver's instance, with the way back from its solutions."""

    @property
    def mission(self) -> Mission: ...

    @property
    def instance(self) -> Any: ...

    @property
    def bound_scope(self) -> str:
        """Of which model the instance's bound is a proof."""

    @property
    def bound_brief(self) -> str:
        """The same in a few words, to follow "the best"."""

    @property
    def preference(self) -> Preference:
        """The scenario's `prefer`, in the instance's terms."""

    def outcome(self, solution: Any) -> Outcome: ...

    def bound(self, solution: Any, outcome: Outcome, objective: float) -> float:
        """The solution's bound, carried over to real footprints. On those the plan earns `objective`."""


def untaken(rewards: Rewards, target: np.ndarray, chosen: np.ndarray) -> tuple[Indices, Indices]:
    """Pairs of an option and a target of which it shows a missed part, by target. `target` is by element."""
    missed = np.flatnonzero(~rewards.shown(chosen) & (rewards.reward > 0))
    option, element = rewards.shows[:, missed].nonzero()
    owner, option = np.divmod(np.unique(target[missed[element]].astype(np.int64) << 32 | option), 1 << 32)
    return option, owner
