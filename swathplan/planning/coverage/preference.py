"""The trials of a preference for segments, and the closing of holes between a lattice's samples."""

import math
from itertools import chain

import numpy as np
from scipy import sparse

from swathplan.planning.coverage.annealing.searches import search_for
from swathplan.planning.coverage.annealing.worker import anneal, selection_of
from swathplan.planning.coverage.problem import Problem, Segments, Selection
from swathplan.planning.coverage.relaxation.worker import relax
from swathplan.planning.coverage.thinning import prune, thin
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.incumbent import Incumbent
from swathplan.planning.search.portfolio import run_portfolio
from swathplan.planning.search.preference import Holes, Preference, Restriction, Trials, preferred, slack_of
from swathplan.planning.search.randomness import stream_of
from swathplan.planning.search.stopping import Stop

_MOST_RELAXED_SEGMENTS = 20_000  # A larger relaxation takes longer to set up than a trial lasts.


def preferred_selection(
    incumbent: Incumbent[Selection], problem: Problem, preference: Preference | None, seed: int
) -> Selection:
    """With no preference of the caller's, a strip is also cut wherever it adds nothing."""
    plan = incumbent.best
    if problem.instance.timeline is not None:
        plan = preferred(incumbent, SegmentNeighbourhood(problem, seed), preference or Preference())
    if preference is None:
        state = problem.state(plan.links, plan.selected)
        for splitting in (False, True):
            prune(problem, state, splitting=splitting)
        return selection_of(state, plan.links)
    holes = preference.holes(plan.selected) if preference.holes and not incumbent.stop.interrupted else None
    return plan if holes is None else _closed(incumbent, problem, plan, holes, preference)


class SegmentNeighbourhood:
    def __init__(self, problem: Problem, seed: int) -> None:
        assert problem.instance.timeline is not None
        self._problem, self._seed = problem, seed
        self.horizon_s, self.end_s = problem.instance.timeline.horizon_s, problem.recordings.end_s

    def options(self, plan: Selection) -> Segments:
        return plan.selected

    def acquisitions(self, plan: Selection) -> int:
        return self._problem.count_acquisitions(plan.selected)

    def search(self, plan: Selection, restriction: Restriction, stop: Stop) -> Selection:
        problem, kept = self._restricted(restriction), plan.selected[restriction.usable[plan.selected]]
        if restriction.quota is not None:
            marginal, strips = problem.state(plan.links, kept).gains.marginal, problem.acquisitions(kept)
            kept = np.concatenate(sorted(strips, key=lambda run: -marginal[run].sum())[: restriction.quota])
        self._seed += 1
        state, search = problem.state(plan.links), search_for(problem, stop, stream_of(self._seed))
        search.admit(state, kept)
        search.finish(state)
        first = selection_of(state, plan.links)
        incumbent = Incumbent(problem.rewards, stop, first, problem.rewards.in_view())
        bounding = relax(incumbent, problem) if problem.segments <= _MOST_RELAXED_SEGMENTS else ()
        one, other = (anneal(incumbent, problem, self._seed, worker) for worker in range(2))
        run_portfolio(incumbent, chain(bounding, one), other)
        return incumbent.best

    def thinned(self, plan: Selection, restriction: Restriction, floor: float) -> Selection:
        problem = self._restricted(restriction)
        state = problem.state(plan.links, plan.selected)
        thin(problem, state, floor)
        return selection_of(state, plan.links)

    def _restricted(self, restriction: Restriction) -> Problem:
        if restriction.rewards is not self._problem.rewards:  # Its empty state serves every later trial.
            self._problem = self._problem.restricted(restriction.rewards, np.ones_like(restriction.usable))
        return self._problem.restricted(*restriction)


def _closed(
    incumbent: Incumbent[Selection], problem: Problem, plan: Selection, holes: Holes, preference: Preference
) -> Selection:
    """Add what closes the holes, then take back as much of that as a tie allows."""
    # To drop a segment could open a new hole, so each of the plan's gets an element that outweighs all holes.
    kept, weight = len(plan.selected), 2 * (holes.rewards.reward.sum() + preference.tie * holes.earned)
    own = sparse.csr_array(
        (np.ones(kept, np.int8), (plan.selected, np.arange(kept))), (problem.segments, kept)
    )
    reward = np.append(holes.rewards.reward, np.full(kept, weight))
    rewards = Rewards(reward, sparse.hstack([holes.rewards.shows, own], "csr")).only(problem.usable)
    around, stop = SegmentNeighbourhood(problem, 0), incumbent.stop
    everything = Restriction(rewards, np.ones(problem.segments, np.bool_))
    filled = around.search(plan, everything, stop.part(math.inf, 0))
    if not np.isin(plan.selected, filled.selected).all():
        return plan
    value = holes.earned + holes.rewards.value(filled.selected)
    slack = slack_of(value, max(value, incumbent.bound), stop.goal, preference.tie)
    trials = Trials(around, rewards, filled, slack, stop, greedy=True)
    if preference.sooner:
        trials.hasten()
    trials.thin()
    return trials.plan
