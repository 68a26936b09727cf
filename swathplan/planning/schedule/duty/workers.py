"""The workers. Both put a price on each request, and let the satellites choose chains one after another."""

import math
from itertools import count

import numpy as np

from swathplan.planning.bounds.primal_dual import ROUNDING
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.duty.chains import Chains, most_starts
from swathplan.planning.schedule.greedy import pinned_plan
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.search.cycles import cycles
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.planning.search.randomness import generator, turns
from swathplan.ranges import Floats, Indices

_NEARLY_FULL = 0.6  # of the starts that the limit allows
_WORK_A_TICK = 500_000  # windows and cells
# In units of a start's typical profit:
_FIRST_STEP, _PRICE_STEP, _NOISE = 0.05, 0.05, 0.08
_STEPS_TO_HALVE, _ROUNDS_A_PROOF = 5, 10
_FIRST_SWEEPS, _MOST_SWEEPS = 8, 2000
_OFFERED = 0.7  # of the windows, each time: fewer offer a request twice to one chain
_SETTLED_FROM, _UNPRICED_FROM = 0.9, 0.93  # of a cycle
_MOST_REPEATS = 3


def is_duty_bound(incumbent: Incumbent[Snapshot], model: Model) -> bool:
    return model.instance.is_plain and len(incumbent.best.visits) >= _NEARLY_FULL * most_starts(model) > 0


def price_chains(incumbent: Incumbent[Snapshot], model: Model, seed: int) -> Worker:
    """The incremental subgradient method, until it takes little more off the gap.

    No plan earns more than the prices, plus what each satellite's chains can earn above them.
    """
    chains, reward, rng = Chains(model, strict=False), model.rewards.reward, generator(seed)
    price, unit = _first_prices(model)
    mean, fleet, earlier = price.copy(), len(chains.cells), [math.inf]
    for done in count():
        step = _FIRST_STEP * unit / (1 + done / _STEPS_TO_HALVE)
        for turn, satellite in enumerate(rng.permutation(fleet), 1):
            request = chains.cells[satellite].request
            window, _, _ = chains.best(satellite, (reward - price)[request])
            np.add.at(price, request[window], step * chains.count[satellite])
            price = np.clip(price - step / fleet, 0.0, reward)
            if turn % _turns_a_tick(chains) == 0:
                yield Update()
        mean += (price - mean) * 4 / (done + 4)
        if done % _ROUNDS_A_PROOF == 0:
            earned = [
                chains.best(index, (reward - mean)[own.request])[2] for index, own in enumerate(chains.cells)
            ]
            earlier.append(min(earlier[-1], (mean.sum() + chains.count @ earned) * (1 + ROUNDING)))
            yield Update(bound=earlier[-1])
            fall = earlier[len(earlier) // 2] - earlier[-1]
            if len(earlier) > 3 and fall <= 0.02 * (earlier[-1] - incumbent.best.objective):
                return


def negotiate(incumbent: Incumbent[Snapshot], model: Model, seed: int) -> Worker:
    """Chains may share a request at first, at a growing loss. Ends if its plans are not the best."""
    search = _Negotiation(model, generator(seed))
    turns_a_tick = _turns_a_tick(search.chains)
    sweep = len(search.owner) / turns_a_tick
    waiting = turns(len(search.owner), turns_a_tick, search.rng)
    for cycle in cycles(incumbent, _FIRST_SWEEPS * sweep, _MOST_SWEEPS * sweep):
        for progress in cycle:
            for chain in next(waiting):
                search.choose(chain, progress)
            yield Update()
        plan = pinned_plan(model, *search.starts(), incumbent.stop)
        is_behind = plan.objective < 0.995 * incumbent.best.objective
        yield Update(plan)
        if is_behind:
            return


def _first_prices(model: Model) -> tuple[Floats, float]:
    """What leaves every request the profit of the poorest that there is room for; and that profit."""
    reward = model.rewards.reward
    in_view = np.sort(reward[(np.diff(model.data.request_start) > 0) & (reward > 0)])[::-1]
    marginal = float(in_view[min(int(0.9 * most_starts(model)), len(in_view) - 1)])
    return np.maximum(reward - marginal, 0.0), marginal


def _turns_a_tick(chains: Chains) -> int:
    work = np.mean([len(own.request) + own.best.shape[1] for own in chains.cells]) + 20_000
    return max(1, int(_WORK_A_TICK / work))


class _Negotiation:
    """Each chain has windows of its `owner`'s own, with their cells."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self.chains, self.rng, self._reward = Chains(model, strict=True), rng, model.rewards.reward
        self.owner = np.repeat(np.arange(len(self.chains.count)), self.chains.count)
        self._first_window = model.data.satellites["first_window"]
        self._chosen = [np.zeros((2, 0), np.int64)] * len(self.owner)
        self._takers, self._turns = np.zeros(len(self._reward), np.int64), 0
        self._price, self._unit = _first_prices(model)
        self._draws = rng.random(2 * max(len(self._reward), *(len(own.request) for own in self.chains.cells)))

    def choose(self, chain: int, progress: float) -> None:
        satellite, takers = self.owner[chain], self._takers
        request, window = self.chains.cells[satellite].request, self._chosen[chain][0]
        self._turns += 1
        if self._turns % len(self.owner) == 0:
            self._price = np.clip(self._price + _PRICE_STEP * self._unit * (takers - 1), 0.0, self._reward)
        takers[request[window]] -= 1
        gain = self._reward
        if progress < _UNPRICED_FROM:
            noise = _NOISE * self._unit * (1 - progress) * self._random(len(gain)) * (gain > 0)
            gain = gain - self._price + noise
        gain = gain * np.where(takers > 0, max(0.0, 1 - (progress / _SETTLED_FROM) ** 2), 1.0)
        profit = gain[request] * (self._random(len(request)) < _OFFERED)
        for _ in range(_MOST_REPEATS):  # A request of the chain is offered in that window alone.
            is_held = np.zeros(len(gain), np.bool_)
            is_held[request[window]] = True
            profit[is_held[request]], profit[window] = 0.0, gain[request[window]]
            found = np.stack(self.chains.best(satellite, profit)[:2])
            self._chosen[chain] = found[:, np.unique(request[found[0]], return_index=True)[1]]
            window = self._chosen[chain][0]
            if len(window) == found.shape[1]:
                break
        takers[request[window]] += 1

    def starts(self) -> tuple[Indices, Indices]:
        """The model's windows that the chains take, and the start of each."""
        pairs = list(zip(self.owner.tolist(), self._chosen, strict=True))
        window = [self._first_window[satellite] + chosen[0] for satellite, chosen in pairs]
        start = [self.chains.start(satellite, *chosen) for satellite, chosen in pairs]
        return np.concatenate(window), np.concatenate(start)

    def _random(self, size: int) -> Floats:
        return self._draws[self.rng.integers(len(self._draws) - size + 1) :][:size]
