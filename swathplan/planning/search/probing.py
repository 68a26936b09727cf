"""Short searches of looser instances, which start from one plan and share a small budget.

A control searches the plan's own instance alongside, so that what more search would find anyway is not
taken for a gain.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple, Protocol

from swathplan.planning.search.incumbent import TIE, Incumbent
from swathplan.planning.search.stopping import Stop

SHORT_TICK = 1 / 16  # of a worker's tick. A run of a fifth of a second has time for only a few whole ones.

_FREE_TICKS, _FREE_STARTS = 5, 4  # for the time that any run takes to build and check its plan
_FIRST_STEPS, _GROWTH = 2, 1.6
# A probe gets only a share of its turns once it has stalled, with less than half the leader's gain, and with
# a bound that is little above that of the limits that gain the least.
_BEHIND_SHARE, _RISING, _CLOSE, _ROOMY = 0.25, 2, 0.5, 1.03
_PATIENCE, _FEWEST_STEPS, _STEPS_AN_OPTION = 4, 200, 0.1  # before a probe is given up
_AMPLE_S, _CLEAR_GAIN, _CLEAR_LEAD = 4.0, 0.1, 3  # a time after which a gain so far ahead ends the comparison


class Probe(Protocol):
    """A search that can be taken up and put down. All probes of a comparison number their options alike.

    One is made from an instance, the stopping rule, and an earlier probe whose rewards it may share.
    """

    incumbent: Incumbent[Any]
    start_ticks: float  # about the work of making a plan from nothing
    iteration_ticks: float  # the same for an iteration of the default solver

    def start(self, solution: Any) -> None:
        """Take up a solution of the tightest instance, and add what fits."""

    def adopt(self, plan: Any) -> None:
        """The same for another probe's plan, less what does not fit."""

    def cycle(self, number: int, steps: int) -> Iterator[float]:
        """Search for a while. Yields the work of each step, in ticks."""


class Values(NamedTuple):
    """The best that each search reached."""

    control: float
    eased: dict[str, float]


class _Budget:
    """Seconds or, with no time limit, a count of ticks that is the same on each run."""

    def __init__(self, stop: Stop) -> None:
        self._stop, self._ticks, self._most_ticks = stop, 0.0, 0.0

    @property
    def spent(self) -> float:
        return self._ticks if self._stop.time_limit_s is None else self._stop.elapsed_s()

    @property
    def left(self) -> float:
        if self._stop.time_limit_s is None and not self._stop.interrupted:
            return self._most_ticks - self._ticks
        return self._stop.remaining_s()

    @property
    def was_ample(self) -> bool:
        return self._stop.time_limit_s is not None and self.spent > _AMPLE_S

    def scale_to(self, probe: Probe) -> None:
        searching_ticks = (self._stop.iterations or 0) * probe.iteration_ticks
        self._most_ticks = _FREE_TICKS + _FREE_STARTS * probe.start_ticks + searching_ticks

    def spend(self, ticks: float) -> None:
        self._ticks += ticks


class _Entry:
    """A probe, with the record that decides whose turn it is."""

    def __init__(self, probe: Probe, start_cost: float) -> None:
        self.probe, self.start_cost = probe, start_cost
        self.cost = self.cost_at_gain = self._step_cost = 0.0  # in the budget's unit
        self.steps, self._numbers = 0, count()

    @property
    def value(self) -> float:
        return self.probe.incumbent.best.objective

    @property
    def bound(self) -> float:
        return self.probe.incumbent.bound

    @property
    def is_rising(self) -> bool:
        """Quicker slews and set-ups pay only as a search rearranges the plan."""
        return self.cost <= _RISING * self.cost_at_gain

    @property
    def is_settled(self) -> bool:
        """Whether its gap is closed, or a thorough search has long found nothing."""
        incumbent = self.probe.incumbent
        is_thorough = self.steps > _FEWEST_STEPS + _STEPS_AN_OPTION * incumbent.rewards.options
        return incumbent.gap <= TIE or (is_thorough and self.cost > _PATIENCE * self.cost_at_gain)

    def take_turn(self, budget: _Budget) -> None:
        number, began, before = next(self._numbers), budget.spent, self.value
        fitting = budget.left / self._step_cost if self._step_cost else math.inf
        steps = max(1, round(min(_FIRST_STEPS * _GROWTH**number, fitting)))
        for ticks in self.probe.cycle(number, steps):
            budget.spend(ticks)
            if budget.left <= 0:
                break
        self.steps += steps
        self.cost += budget.spent - began
        self._step_cost = (budget.spent - began) / steps
        if self.value > before * (1 + 10 * TIE):
            self.cost_at_gain = self.cost


def compare(
    probe_of: Callable[..., Probe], own: Any, solution: Any, eased: Mapping[str, Any], stop: Stop
) -> Values | None:
    """`solution` is one of the instance `own`. None if time ran out before each had a first look."""
    if not eased:
        return Values(solution.objective, {})
    budget, entries = _Budget(stop), list[_Entry]()
    is_proved = solution.objective >= solution.bound * (1 - TIE)
    for instance in (*eased.values(), *[own] * (not is_proved)):
        began = budget.spent
        if stop.remaining_s() == 0:
            return None
        probe = probe_of(instance, stop, entries[0].probe if entries else None)
        probe.start(solution)
        budget.spend(probe.start_ticks)
        budget.scale_to(probe)
        entries.append(_Entry(probe, budget.spent - began))
    control = None if is_proved else entries[-1]
    if control:
        control.probe.incumbent.prove(solution.bound)

    while entry := _next_up(entries, solution.objective, budget):
        if control and control.value > entry.value * (1 + TIE):
            _hand_over(control, entry, budget)
        before = entry.value
        entry.take_turn(budget)
        if control and max(before, control.value) < entry.value <= solution.bound:
            _hand_over(entry, control, budget)
        if budget.was_ample and _has_clear_leader(entries, solution.objective):
            break
    values = {key: entry.value for key, entry in zip(eased, entries, strict=False)}
    return Values(max(solution.objective, control.value if control else 0.0), values)


def _next_up(entries: list[_Entry], value: float, budget: _Budget) -> _Entry | None:
    """The one that has had the least of its due, among those with time to begin."""
    close = value + _CLOSE * (max(entry.value for entry in entries) - value)
    roomy = _ROOMY * sorted(entry.bound for entry in entries)[:2][-1]

    def due(entry: _Entry) -> float:
        return 1.0 if entry.value >= close or entry.is_rising or entry.bound > roomy else _BEHIND_SHARE

    waiting = [entry for entry in entries if not entry.is_settled and entry.start_cost < budget.left]
    return min(waiting, key=lambda entry: entry.cost / due(entry), default=None)


def _has_clear_leader(entries: list[_Entry], value: float) -> bool:
    """Whether all have searched, and more time would only refine the leader's gain."""
    *_, second, first = sorted([0.0, *(entry.value - value for entry in entries)])
    have_searched = all(entry.steps or entry.is_settled for entry in entries)
    return have_searched and first > max(_CLEAR_GAIN * value, _CLEAR_LEAD * second)


def _hand_over(giver: _Entry, taker: _Entry, budget: _Budget) -> None:
    taker.probe.adopt(giver.probe.incumbent.best)
    budget.spend(taker.probe.start_ticks / 2)
