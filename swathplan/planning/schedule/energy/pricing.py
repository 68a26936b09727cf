"""The worker that prices the requests and each battery's charge, for a bound and for plans.

No plan earns more than the requests' prices, plus the priced energy that the batteries have to give, plus
each satellite's best path net of both. The prices move by subgradient steps.
"""

import math
from itertools import count

import numpy as np

from swathplan.planning.bounds.primal_dual import ROUNDING
from swathplan.planning.resources.battery import ROUNDING_WH, Power, power_in
from swathplan.planning.resources.battery_rows import spare_wh
from swathplan.planning.schedule.arrays import Model, with_quickest_slews
from swathplan.planning.schedule.energy.paths import best_path, graph_of, sweep
from swathplan.planning.schedule.greedy import pinned_plan
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.ranges import Floats, expand

_MOST_NODES = 2_000_000
_DRAINING = 0.3  # of the energy that there is to spend
_BLOCKS_A_TICK = 1000
_REQUEST_STEP, _ENERGY_STEP, _STEPS_TO_HALVE = 0.15, 0.6, 12
_FIRST_PRICE = 0.7
_STRETCH_S, _HOUR_S = 120.0, 3600.0


def is_slew_bound(incumbent: Incumbent[Snapshot], model: Model) -> bool:
    """Whether the plan spends much of the fleet's energy on turning, and the starts are few enough."""
    if not model.instance.is_plain:
        return False
    satellites, visits = model.data.satellites, incumbent.best.visits
    owner = satellites[model.data.windows["satellite"][visits["window"]]]
    turning_wh = (visits["slew_s"] - owner["settle_s"]) @ owner["slew_w"] / _HOUR_S
    budget_wh = sum(_Battery(model, each, 0.0).budget_wh for each in satellites[satellites["has_battery"]])
    return turning_wh > _DRAINING * budget_wh and model.data.windows["starts"].sum() <= _MOST_NODES


def price_energy(incumbent: Incumbent[Snapshot], model: Model) -> Worker:
    """Ends once it takes little more off the gap."""
    data, reward = with_quickest_slews(model.data), model.rewards.reward
    fleet = data.satellites[data.satellites["end_window"] > data.satellites["first_window"]]
    share = incumbent.best.objective / len(fleet)
    batteries, graphs = [_Battery(model, each, share) for each in fleet], []
    for satellite in fleet:
        graphs.append(graph_of(data, satellite))
        yield Update()
    price, gaps = np.zeros(len(reward)), [math.inf]
    for done in count():
        bound, step, paths = price.sum(), 1 / (1 + done / _STEPS_TO_HALVE), []
        for satellite, battery, (nodes, blocks) in zip(fleet, batteries, graphs, strict=True):
            windows, wh_price = data.windows[blocks["window"]], battery.least_price(nodes, blocks)
            imaging_wh = satellite["imaging_w"] * windows["duration_s"] / _HOUR_S
            blocks["profit"] = windows["reward"] - price[windows["request"]] - wh_price * imaging_wh
            blocks["price"] = wh_price * satellite["slew_w"] / _HOUR_S
            for first in range(0, len(blocks), _BLOCKS_A_TICK):
                sweep(satellite, data.windows, nodes, blocks, first, min(first + _BLOCKS_A_TICK, len(blocks)))
                yield Update()
            path, value = best_path(nodes)
            bound += value + battery.worth()
            battery.learn(nodes[path], _ENERGY_STEP * step)
            paths.append(nodes[path])
        taken = np.concatenate(paths)
        excess = np.bincount(data.windows["request"][taken["window"]], minlength=len(reward)) - 1
        price = np.clip(price + _REQUEST_STEP * step * reward * np.minimum(excess, 3), 0.0, reward)
        plan = pinned_plan(model, taken["window"], taken["start"], incumbent.stop, filled=True)
        yield Update(plan, bound + ROUNDING * (bound + reward.sum()))
        gaps.append(incumbent.gap)
        if done > 50 and gaps[-1] > 0.98 * gaps[done // 2]:
            return


class _Battery:
    """Prices on one satellite's energy, by short stretches of time.

    A run of stretches can spend no more than a full battery and what comes in. The whole horizon has a
    multiplier, and so has each run that a path has overdrawn. A stretch's price is the sum of those over it.
    """

    def __init__(self, model: Model, satellite: Row, reward: float) -> None:
        """At first all of the energy is worth about this reward."""
        self._power: Power = power_in(satellite)
        self._longest_s, horizon_s = satellite["longest_s"], satellite["horizon_s"]
        cuts_s = np.append(np.arange(0.0, horizon_s, _STRETCH_S), horizon_s)
        self._edge_s, self._spare_wh = spare_wh(
            self._power, model.data.sun_edges_s[satellite["first_edge"] :], cuts_s
        )
        self.budget_wh = self._spare_wh.sum() + self._power.capacity_wh
        self._unit = reward / self.budget_wh if satellite["has_battery"] and self.budget_wh > 0 else 0.0
        self._multiplier = {(0, len(self._spare_wh)): _FIRST_PRICE * self._unit}

    @property
    def price(self) -> Floats:
        """Of a watt-hour, by stretch."""
        (low, high), multiplier = np.transpose([*self._multiplier]), [*self._multiplier.values()]
        change = np.bincount(low, multiplier, len(self._edge_s)) - np.bincount(
            high, multiplier, len(self._edge_s)
        )
        return np.maximum(np.cumsum(change[:-1]), 0.0)

    def least_price(self, nodes: Rows, blocks: Rows) -> Floats:
        """By block: the lowest at any time that its slew or its image could take."""
        times_s = nodes["start_s"][blocks["first"]] - self._longest_s, nodes["end_s"][blocks["end"] - 1]
        first, last = (self._stretch(time_s) for time_s in times_s)
        block, stretch = expand(first, last + 1)
        return np.minimum.reduceat(self.price[stretch], np.flatnonzero(np.diff(block, prepend=-1)))

    def worth(self) -> float:
        """What comes in, and a full battery carried to wherever the price is about to fall."""
        price = self.price
        falls = np.maximum(-np.diff(price, append=0.0), 0.0).sum()
        return float(price @ self._spare_wh + falls * (self._power.capacity_wh + 2 * ROUNDING_WH))

    def learn(self, path: Rows, step: float) -> None:
        power = self._power
        spent_wh = (
            power.slew_w * path["slew_s"] + power.imaging_w * (path["end_s"] - path["start_s"])
        ) / _HOUR_S
        spent_wh = np.bincount(self._stretch(path["start_s"]), spent_wh, len(self._spare_wh))
        gained, drawn = (np.append(0.0, np.cumsum(wh)) for wh in (self._spare_wh, spent_wh - self._spare_wh))
        # From each time that the battery is full to the lowest level before the next.
        missing_wh = drawn - np.minimum.accumulate(drawn)
        full = np.flatnonzero(missing_wh == 0)
        for low in full[np.maximum.reduceat(missing_wh, full) > power.capacity_wh]:
            span_wh = missing_wh[low : np.append(full, len(drawn))[np.searchsorted(full, low) + 1]]
            self._multiplier.setdefault((low, low + span_wh.argmax()), 0.0)
        (low, high), multiplier = np.transpose([*self._multiplier]), np.array([*self._multiplier.values()])
        limit_wh = np.maximum(gained[high] - gained[low] + power.capacity_wh, 1e-9)
        excess = np.clip((drawn[high] - drawn[low] - power.capacity_wh) / limit_wh, -1.0, 1.0)
        rivals = ((low[:, None] < high) & (low < high[:, None]) & (excess > 0)).sum(axis=1)
        multiplier += step * self._unit * excess / np.sqrt(np.maximum(rivals, 1))
        self._multiplier = {
            (a, b): each for a, b, each in zip(low, high, multiplier, strict=True) if each > 0
        }
        self._multiplier.setdefault((0, len(self._spare_wh)), 0.0)

    def _stretch(self, time_s: Floats) -> np.ndarray:
        return np.searchsorted(self._edge_s[1:-1], time_s, "right")
