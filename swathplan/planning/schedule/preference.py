"""The trials of a preference for windows."""

from collections.abc import Callable

import numpy as np

from swathplan.planning.schedule.arrays import Model, restricted
from swathplan.planning.schedule.greedy import by_reward, fill, greedy_plan
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.sequences import empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, complete, incumbent_for, restore, snapshot
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.preference import Restriction
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Indices

Improve = Callable[[Incumbent[Snapshot], Model], None]


class WindowNeighbourhood:
    """A window counts as ending where an acquisition in its middle would."""

    def __init__(self, model: Model, improve: Improve) -> None:
        self._model, self._improve, self.horizon_s = model, improve, model.instance.horizon_s
        windows = model.data.windows
        self.end_s = (windows["first_s"] + windows["last_s"]) / 2 + windows["duration_s"]

    def options(self, plan: Snapshot) -> Indices:
        return plan.visits["window"].astype(np.int64)

    def acquisitions(self, plan: Snapshot) -> int:
        return len(plan.visits)

    def search(self, plan: Snapshot, restriction: Restriction, stop: Stop) -> Snapshot:
        model = restricted(self._model, restriction.rewards.only(restriction.usable), restriction.quota)
        incumbent = incumbent_for(model, stop)
        if not incumbent.closed:
            incumbent.offer(_refilled(model, plan, stop))
        if not incumbent.closed:
            incumbent.offer(greedy_plan(model, stop))
        if not incumbent.finished and incumbent.best.objective > 0:
            self._improve(incumbent, model)
        return incumbent.best

    def thinned(self, plan: Snapshot, restriction: Restriction, floor: float) -> Snapshot:
        """Acquisitions cannot be joined."""
        return plan


def _refilled(model: Model, plan: Snapshot, stop: Stop) -> Snapshot:
    """The richest visits that still earn and that the quota allows, and whatever fits beside them."""
    reward = model.data.windows["reward"][plan.visits["window"]]
    richest = np.argsort(-reward, kind="stable")[: min(model.data.max_acquisitions, np.count_nonzero(reward))]
    visits, sequences = plan.visits[np.sort(richest)], empty_sequences(model)
    recorders, fleet = (
        recorders_with(model, plan.links),
        np.arange(len(model.data.satellites), dtype=np.int32),
    )
    restore(model, sequences, visits if complete(model, recorders, sequences, visits, fleet) else visits[:0])
    fill(model, recorders, sequences, by_reward(model), stop)
    return snapshot(model, sequences, plan.links)
