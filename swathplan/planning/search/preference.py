"""Among the plans that tie with the best one: the soonest to finish, and the fewest acquisitions.

Both are found by trials. A trial searches under a deadline or a quota until it earns enough to tie.
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.incumbent import TIE, Feasible, Incumbent
from swathplan.planning.search.stopping import Goal, Stop
from swathplan.ranges import Floats, Indices

_OF_HORIZON, _OF_FINISH = 0.005, 0.025  # Finishes that differ by the lesser of these shares count alike.
_RESERVE_SHARE, _MOST_RESERVE_S = 0.1, 0.5
_SHORTEST_TRIAL_S, _FEWEST_ITERATIONS, _TRIALS_A_RUN = 0.15, 4, 10
_PATIENCE, _LONGEST_RETRIAL_S = 2.5, 1.0
_NEARLY_ALL = 0.98  # of the reward in view
_ROUNDING = 1e-12


class Holes(NamedTuple):
    """The exact ground that a choice of options misses, as elements of its own, and what the choice earns."""

    rewards: Rewards
    earned: float


class Preference(NamedTuple):
    """By default the fewest acquisitions, among plans of the very same value."""

    sooner: bool = False
    tie: float = 0.0  # the share of the value that may be given up
    target: NDArray[np.integer] | None = None  # by element: what it is a part of
    holes: Callable[[Indices], Holes | None] | None = None  # where the elements are only samples
    horizon_s: float = 0.0  # the mission's, where the instance has only a prefix of it


class Restriction(NamedTuple):
    rewards: Rewards
    usable: NDArray[np.bool_]  # by option
    quota: int | None = None


class Neighbourhood(Protocol[Feasible]):
    """What the trials need of a kind of instance. Its plans are valued by the restriction's rewards."""

    horizon_s: float
    end_s: Floats  # by option

    def options(self, plan: Feasible) -> Indices: ...

    def acquisitions(self, plan: Feasible) -> int: ...

    def search(self, plan: Feasible, restriction: Restriction, stop: Stop) -> Feasible:
        """Cut the plan down to fit, fill it up greedily, and then search for as long as `stop` allows."""

    def thinned(self, plan: Feasible, restriction: Restriction, floor: float) -> Feasible:
        """A plan with no more acquisitions that earns at least `floor`, found with no search."""


def reserve_time(incumbent: Incumbent[Feasible], preference: Preference) -> None:
    """Keep a part of the run for the trials."""
    stop = incumbent.stop
    incumbent.tie = min(preference.tie, math.inf if stop.goal.gap is None else stop.goal.gap)
    if stop.time_limit_s is not None:
        incumbent.reserve_s += min(_RESERVE_SHARE * stop.time_limit_s, _MOST_RESERVE_S)


def slack_of(value: float, bound: float, goal: Goal, tie: float) -> float:
    """The reward that a preference may give up. A gap within a tie, or within the goal, stays so."""
    slack = 0.0 if goal.gap == 0 else tie * value
    for least in (goal.least, *((1 - gap) * bound for gap in (tie, goal.gap) if gap is not None)):
        slack = min(slack, value - least) if value >= least else slack
    return 0.99 * slack


def preferred(
    incumbent: Incumbent[Feasible], neighbourhood: Neighbourhood[Feasible], preference: Preference
) -> Feasible:
    """Its `objective` is by rewards of the trials' own, so the caller must value it again."""
    best, rewards, stop = incumbent.best, incumbent.rewards, incumbent.stop
    if best.objective == 0:
        return best
    slack = slack_of(best.objective, incumbent.bound, stop.goal, preference.tie)
    if preference.target is not None:
        rewards = _guarded(rewards, neighbourhood.options(best), preference.target, slack)
    trials = Trials(neighbourhood, rewards, best, slack, stop)
    # A value that took the whole search to reach is not reached again in a moment, with less to choose from.
    is_hard_won = incumbent.gap > TIE and incumbent.improved_at > incumbent.used / 2
    is_open = not is_hard_won or best.objective >= _NEARLY_ALL * incumbent.rewards.in_view()
    if preference.sooner and is_open:
        trials.hasten(preference.horizon_s)
    elif preference.sooner:
        trials.keep_finish()
    trials.thin()
    if is_open:
        trials.lessen()
    return trials.plan


def _guarded(rewards: Rewards, chosen: Indices, target: NDArray[np.integer], slack: float) -> Rewards:
    """A target that earns less than the slack is made to weigh more, so that no tie gives it up whole."""
    earned = rewards.reward * rewards.chance(chosen)
    by_target = np.bincount(target, earned)[target]
    small = (earned > 0) & (by_target < 2 * slack)
    if not small.any():
        return rewards
    return rewards.reweighted(
        np.divide(2 * slack * rewards.reward, by_target, rewards.reward.copy(), where=small)
    )


class Trials(Generic[Feasible]):
    """`plan` is the most preferred so far. It earns no more than `slack` less than the first."""

    def __init__(
        self,
        neighbourhood: Neighbourhood[Feasible],
        rewards: Rewards,
        plan: Feasible,
        slack: float,
        stop: Stop,
        *,
        greedy: bool = False,
    ) -> None:
        """With `greedy`, trials do not search, and go on after the time limit."""
        self.plan, self._around, self._rewards, self._stop = plan, neighbourhood, rewards, stop
        self._floor = rewards.value(neighbourhood.options(plan)) * (1 - _ROUNDING) - slack
        self._too_early_s, self._deadline_s, self._greedy = 0.0, math.inf, greedy
        self._trial_s = max(_SHORTEST_TRIAL_S, stop.elapsed_s())
        self._trials_left = math.inf if stop.iterations is None else _TRIALS_A_RUN

    @property
    def finish_s(self) -> float:
        return float(self._around.end_s[self._around.options(self.plan)].max(initial=0.0))

    def hasten(self, horizon_s: float = 0.0) -> None:
        """Bisect the deadline. A trial may fail merely for being short, so longer ones may follow."""
        self._too_early_s = self._earliest_s()
        low_s = self._bisect(self._too_early_s, 0)
        tolerance_s = 2 * _OF_HORIZON * max(self._around.horizon_s, horizon_s)
        while self._is_patient() and self.finish_s > self._too_early_s + tolerance_s:
            self._trial_s *= _PATIENCE
            low_s = self._bisect(self._too_early_s, 1)
        self._deadline_s = max(self.finish_s, low_s + self._leeway_s(low_s))

    def _bisect(self, low_s: float, first_turn: int) -> float:
        """Try the earliest finish, then one just before the plan's, then halve. Returns the last to fail."""
        for turn in range(first_turn, 64):
            if self.finish_s <= low_s + self._leeway_s(low_s) or self._is_over():
                break
            if turn == 1:
                deadline_s = self.finish_s - self._leeway_s(self.finish_s)
            else:
                deadline_s = (low_s + self.finish_s) / 2 if turn else low_s + self._leeway_s(low_s)
            if not self._try(deadline_s, None):
                low_s = max(low_s, deadline_s)
        return low_s

    def _is_patient(self) -> bool:
        is_timed = self._stop.iterations is None and not self._greedy
        return is_timed and _PATIENCE * self._trial_s <= min(_LONGEST_RETRIAL_S, self._stop.remaining_s() / 3)

    def keep_finish(self) -> None:
        self._deadline_s = self.finish_s + self._leeway_s(self.finish_s)

    def thin(self) -> None:
        self.plan = self._around.thinned(self.plan, self._restriction(self._deadline_s), self._floor)

    def lessen(self) -> None:
        """Lower the quota by ever shorter strides, until one acquisition fewer fails."""
        stride = 1 + self._around.acquisitions(self.plan) // 20
        while (count := self._around.acquisitions(self.plan)) > 1 and stride and not self._is_over():
            if self._try(self._deadline_s, max(1, count - stride)):
                self.thin()
            else:
                stride = min(stride - 1, 1 + stride // 4)

    def _is_over(self) -> bool:
        return self._stop.interrupted or (self._stop.remaining_s() == 0 and not self._greedy)

    def _leeway_s(self, finish_s: float) -> float:
        return min(_OF_HORIZON * self._around.horizon_s, _OF_FINISH * finish_s)

    def _earliest_s(self) -> float:
        """When enough has been in view."""
        shown_by = self._rewards.shown_by
        seen = np.flatnonzero(np.diff(shown_by.indptr))
        first_s = np.minimum.reduceat(self._around.end_s[shown_by.indices], shown_by.indptr[seen])
        order = np.argsort(first_s)
        enough = int(np.searchsorted(np.cumsum(self._rewards.reward[seen[order]]), self._floor))
        return float(first_s[order[min(enough, len(order) - 1)]])

    def _restriction(self, deadline_s: float, quota: int | None = None) -> Restriction:
        return Restriction(self._rewards, self._around.end_s <= deadline_s, quota)

    def _try(self, deadline_s: float, quota: int | None) -> bool:
        stop = self._stop
        if self._greedy or self._trials_left <= 0:
            trial = stop.part(math.inf, 0)
        elif stop.iterations is None:
            trial = stop.part(min(self._trial_s, stop.remaining_s() / 3), None)
        else:
            trial = stop.part(stop.remaining_s(), _FEWEST_ITERATIONS + stop.iterations // _TRIALS_A_RUN)
        trial.goal = Goal(enough=self._floor, least=self._floor)
        found = self._around.search(self.plan, self._restriction(deadline_s, quota), trial)
        self._trials_left -= 1
        if found.objective >= self._floor:
            self.plan = found
        elif quota is None and trial.is_decided:  # Its bound rules this deadline out.
            self._too_early_s = max(self._too_early_s, deadline_s)
        return found.objective >= self._floor
