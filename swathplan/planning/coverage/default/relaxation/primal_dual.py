"""Solve the linear relaxation by a first-order method whose every step proves a bound.

Pay each shard's segments a share w of its reward, 0 <= w <= 1, and charge a price y >= 0 for each row
of `A z <= b`. No plan earns more than the unpaid rewards, plus `b y`, plus every positive profit
that is left to a variable at its upper bound. The method is Chambolle and Pock's, with diagonal steps,
reflection, and Halpern's pull towards an anchor that moves at each restart.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from swathplan.compiling import kernel
from swathplan.planning.coverage.default.relaxation.limits import Limits
from swathplan.planning.coverage.state.cover import Cover

Floats = NDArray[np.float64]
_ROUNDING = 1e-11  # Of the terms' total size: far more than adding them up can lose.
_TYPICAL_PRICE, _TYPICAL_STRIP_PRICE = 0.5, 2.0  # of a row, in a segment's worth

# `now` is the iterate, `next` its image under a step and `anchor` the point of the last restart.
_VARIABLE = np.dtype(
    [(name, "f8") for name in ("upper", "step", "now", "next", "anchor", "profit", "anchor_profit")]
)
_PRICE = np.dtype([(name, "f8") for name in ("limit", "step", "now", "next", "anchor")])
_SHARE = np.dtype([("reward", "f8"), ("now", "f4"), ("anchor", "f4")])


class _Rows(NamedTuple):
    first: NDArray[np.uint32]
    variable: NDArray[np.uint32]
    entry: Floats


class _Point(NamedTuple):
    variables: NDArray
    prices: NDArray
    shares: NDArray
    granted: Floats  # to each variable, for shards that are left out of `shares`
    reflected: Floats
    profit: Floats  # of each variable, at the `next` shares and prices


class PrimalDual:
    """`bound` falls as it advances, and `fraction` nears an optimal fractional plan, worth `estimate`."""

    def __init__(self, cover: Cover, limits: Limits) -> None:
        arrays = limits.program.arrays()
        shape = (limits.program.rows, limits.program.variables)
        self._matrix = sparse.csr_array((arrays["value"], arrays["index"], arrays["start"]), shape)
        self._limit = arrays["row_upper"]
        self._cover, self._segments = cover, len(cover.worth)
        self._holder_first = np.append(cover.shards["first"], len(cover.holders)).astype(np.uint32)
        variables, shares = np.zeros(shape[1], _VARIABLE), np.zeros(len(cover.shards), _SHARE)
        variables["upper"] = arrays["upper"]
        shares["reward"] = cover.shards["reward"] * (cover.shards["last"] > cover.shards["first"])
        shares["now"] = 1.0
        variables["profit"][: self._segments] = cover.worth
        self._point = _Point(variables, np.zeros(0, _PRICE), shares, *np.zeros((3, shape[1])))
        share = _TYPICAL_STRIP_PRICE if len(limits.start) else _TYPICAL_PRICE
        self._price = share * (
            float(np.average(cover.worth, weights=cover.worth)) if cover.worth.any() else 1.0
        )
        self._active = np.zeros(0, np.int64)
        self._activate(np.flatnonzero(np.isfinite(self._limit[: limits.first_lazy_row])))
        self._lazy = np.arange(limits.first_lazy_row, shape[0])
        self._shares = shares
        self.overlook_overlaps(False)
        self._first_residual = self._last_residual = math.inf
        self._rising = False
        self.bound, self.estimate = math.inf, 0.0

    @property
    def fraction(self) -> Floats:
        return self._point.variables["next"].copy()

    @property
    def charge(self) -> Floats:
        """What the rows' prices add up to for each segment."""
        return (self._matrix[self._active].T @ self._point.prices["next"])[: self._segments]

    def overlook_overlaps(self, overlook: bool) -> None:
        """Pay every reward in full for now. Steps then skip the shards, and find rough prices quickly."""
        self._point.granted[: self._segments] = self._cover.worth * overlook
        self._point = self._point._replace(shares=self._shares[:0] if overlook else self._shares)
        self.entries = (
            len(self._cover.holders) * (not overlook) + len(self._rows.entry) + 6 * len(self._point.profit)
        )
        self._steps = self._since_restart = 0
        self._balance = 1.0

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            restart = self._is_time_to_restart()
            self._since_restart = 0 if restart else self._since_restart + 1
            self._steps += 1
            pull = 1 / (self._since_restart + 1)
            bound, self.estimate, residual, primal, dual = _step(
                self._point, self._rows, self._holder_first, self._cover.holders, self._balance, pull
            )
            self._rising = residual > self._last_residual
            self._last_residual = residual
            if self._since_restart == 1:
                self._first_residual = residual
            self.bound = min(self.bound, bound)
            if restart and self._steps > 1:
                self._rebalance(primal, dual)

    def _is_time_to_restart(self) -> bool:
        if self._since_restart < 8:
            return self._steps == 0
        decay = self._last_residual / self._first_residual if self._first_residual > 0 else 0.0
        return decay < 0.2 or (decay < 0.6 and self._rising) or self._since_restart > 0.36 * self._steps

    def _rebalance(self, primal: float, dual: float) -> None:
        """Give the longer steps to the side that has moved farther, and take in lazy rows that are broken."""
        if primal > 0 and dual > 0:
            self._balance = float(np.clip(math.sqrt(self._balance * math.sqrt(primal / dual)), 1e-3, 1e3))
        if len(self._lazy):
            broken = (self._matrix @ self.fraction - self._limit)[self._lazy] > 0.02
            if broken.any():
                self._activate(self._lazy[broken])
                self._lazy = self._lazy[~broken]

    def _activate(self, rows: NDArray[np.int64]) -> None:
        """Add rows. Steps suit variables that range over their bounds, and prices near a segment's worth."""
        self._active = np.append(self._active, rows)
        matrix = self._matrix[self._active]
        self._rows = _Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
        prices = np.append(self._point.prices, np.zeros(len(rows), _PRICE))
        variables, worth, price = self._point.variables, self._cover.worth, self._price
        pull = price * abs(matrix).sum(axis=0)
        pull[: self._segments] += worth
        variables["step"] = variables["upper"] / np.maximum(pull, 1e-9 * price)
        prices["limit"] = self._limit[self._active]
        prices["step"] = price / np.maximum(abs(matrix) @ variables["upper"], 1e-9)
        self._point = self._point._replace(prices=prices)


@kernel
def _step(
    point: _Point, rows: _Rows, holder_first: NDArray, holders: NDArray, balance: float, pull: float
) -> tuple[float, float, float, float, float]:
    """One step; a pull of 1 restarts from its result.

    Returns the bound, the fractional plan's value, the step's squared length, and the squared
    distances of the primal and the dual side from the anchor.
    """
    length = primal = 0.0
    for index in range(len(point.variables)):
        z = point.variables[index]
        z["next"] = min(max(z["now"] + balance * z["step"] * z["profit"], 0.0), z["upper"])
        point.reflected[index], point.profit[index] = 2 * z["next"] - z["now"], point.granted[index]
        if z["step"] > 0:
            length += (z["next"] - z["now"]) ** 2 / (balance * z["step"])
            primal += (z["next"] - z["anchor"]) ** 2 / z["step"]
    unpaid, value, share_length, share_distance = _step_shares(point, holder_first, holders, balance, pull)
    charged, size, price_length, price_distance = _step_prices(point, rows, balance, pull)
    bound = unpaid + charged
    for index in range(len(point.variables)):
        z, profit = point.variables[index], point.profit[index]
        bound += z["upper"] * max(profit, 0.0)
        size += z["upper"] * abs(profit)
        z["now"], z["anchor"] = _pulled(z["now"], z["next"], z["anchor"], pull)
        z["profit"], z["anchor_profit"] = _pulled(z["profit"], profit, z["anchor_profit"], pull)
    length += share_length + price_length
    return bound + _ROUNDING * (size + unpaid), value, length, primal, share_distance + price_distance


@kernel
def _step_shares(
    point: _Point, holder_first: NDArray, holders: NDArray, balance: float, pull: float
) -> tuple[float, float, float, float]:
    unpaid = value = length = distance = 0.0
    for index in range(len(point.shares)):
        share, first, last = point.shares[index], holder_first[index], holder_first[index + 1]
        covered, degree = 0.0, max(float(last - first), 1.0)
        for holder in range(first, last):
            covered += point.reflected[holders[holder]]
        paid = min(max(share["now"] + (1.0 - covered) / (balance * degree), 0.0), 1.0)
        if paid > 0:
            for holder in range(first, last):
                point.profit[holders[holder]] += paid * share["reward"]
        unpaid += (1.0 - paid) * share["reward"]
        value += min(covered, 1.0) * share["reward"]
        length += (paid - share["now"]) ** 2 * share["reward"] * degree
        distance += (paid - share["anchor"]) ** 2 * share["reward"] * degree
        share["now"], share["anchor"] = _pulled(float(share["now"]), paid, float(share["anchor"]), pull)
    return unpaid, value, length * balance, distance


@kernel
def _step_prices(
    point: _Point, rows: _Rows, balance: float, pull: float
) -> tuple[float, float, float, float]:
    charged = size = length = distance = 0.0
    for index in range(len(point.prices)):
        y, first, last = point.prices[index], rows.first[index], rows.first[index + 1]
        excess = -y["limit"]
        for entry in range(first, last):
            excess += rows.entry[entry] * point.reflected[rows.variable[entry]]
        y["next"] = max(y["now"] + y["step"] / balance * excess, 0.0)
        if y["next"] > 0:
            for entry in range(first, last):
                point.profit[rows.variable[entry]] -= y["next"] * rows.entry[entry]
        charged += y["next"] * y["limit"]
        size += y["next"] * (abs(y["limit"]) + 1.0)
        length += (y["next"] - y["now"]) ** 2 / y["step"]
        distance += (y["next"] - y["anchor"]) ** 2 / y["step"]
        y["now"], y["anchor"] = _pulled(y["now"], y["next"], y["anchor"], pull)
    return charged, size, length * balance, distance


@kernel
def _pulled(now: float, stepped: float, anchor: float, pull: float) -> tuple[float, float]:
    """The new iterate and anchor."""
    if pull == 1.0:
        return stepped, stepped
    return (1.0 - pull) * (2.0 * stepped - now) + pull * anchor, anchor
