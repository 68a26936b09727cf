"""The trials of a preference for windows."""

from collections.abc import Callable

import numpy as np

from swathplan.compiling import as_int64, kernel
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.rewards.gains import Tally, empty_tally, marginal, recount
from swathplan.planning.schedule.arrays import Model, ScheduleArrays, restricted
from swathplan.planning.schedule.greedy import by_reward, fill, greedy_plan
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.groups import in_whole_groups, over_group
from swathplan.planning.schedule.limits import keeps_limits
from swathplan.planning.schedule.sequences import (
    NONE,
    Sequences,
    commit,
    empty_sequences,
    orphan,
    remove,
    undo,
)
from swathplan.planning.schedule.solutions import Snapshot, complete, incumbent_for, restore, snapshot
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.preference import Restriction
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Floats, Indices

Improve = Callable[[Incumbent[Snapshot], Model], None]


class WindowNeighbourhood:
    """A window counts as ending where the last acquisition of its group would, once centred."""

    def __init__(self, model: Model, improve: Improve) -> None:
        self._model, self._improve, self.horizon_s = model, improve, model.instance.horizon_s
        windows = model.data.windows
        end_s = windows["first_s"] + windows["centre"] * windows["step_s"] + windows["duration_s"]
        self.end_s = over_group(windows, end_s, np.maximum)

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
        if not self._model.data.has_shares:  # Acquisitions cannot be joined.
            return plan
        return thinned(restricted(self._model, restriction.rewards, None), plan, floor)


def thinned(model: Model, plan: Snapshot, floor: float) -> Snapshot:
    """Drop the acquisitions and groups that add the least, for as long as the rest earn `floor`."""
    data, sequences, recorders = model.data, empty_sequences(model), recorders_with(model, plan.links)
    restore(model, sequences, plan.visits)
    window = plan.visits["window"].astype(np.int64)
    window = window[data.windows["shares"][window] | (data.windows["mate"][window] != NONE)]
    order = np.lexsort((data.windows["reward"][window], _losses(model, plan.visits["window"], window)))
    _drop_each(data, recorders, sequences, window[order], floor)
    return snapshot(model, sequences, plan.links)


@kernel
def _drop_each(
    data: ScheduleArrays, recorders: Recorders, plan: Sequences, order: Indices, floor: float
) -> None:
    for window in order:
        is_taken = plan.taken[data.windows[window].request] == window
        if not is_taken or plan.totals[0].reward - marginal(plan.tally, window, as_int64(1)) < floor:
            continue
        member, holds = window, True
        while holds and member != NONE:
            holds, member = remove(data, plan, member), orphan(data, plan)
        if holds and plan.totals[0].reward >= floor and keeps_limits(data, recorders, plan):
            commit(plan)
        else:
            undo(data, plan)


def _losses(model: Model, taken: Indices, window: Indices) -> Floats:
    """What each of these windows alone earns, of those taken."""
    tally, losses = empty_tally(model.rewards), np.zeros(len(window))
    recount(tally, taken.astype(np.int64))
    _fill_losses(tally, window, losses)
    return losses


@kernel
def _fill_losses(tally: Tally, window: Indices, losses: Floats) -> None:
    for index in range(len(window)):
        losses[index] = marginal(tally, window[index], as_int64(1))


def _refilled(model: Model, plan: Snapshot, stop: Stop) -> Snapshot:
    """The richest visits that still earn and that the quota allows, and whatever fits beside them."""
    windows, window = model.data.windows, plan.visits["window"].astype(np.int64)
    reward = np.where(windows["shares"][window], _losses(model, window, window), windows["reward"][window])
    richest = np.argsort(-reward, kind="stable")[: min(model.data.max_acquisitions, np.count_nonzero(reward))]
    richest = richest[in_whole_groups(windows, window[richest])]
    visits, sequences = plan.visits[np.sort(richest)], empty_sequences(model)
    recorders, fleet = (
        recorders_with(model, plan.links),
        np.arange(len(model.data.satellites), dtype=np.int32),
    )
    restore(model, sequences, visits if complete(model, recorders, sequences, visits, fleet) else visits[:0])
    fill(model, recorders, sequences, by_reward(model), stop)
    return snapshot(model, sequences, plan.links)
