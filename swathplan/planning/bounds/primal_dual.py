"""Solve the linear relaxation by a first-order method whose every step proves a bound.

Pay each element's options a share of its reward, and charge a price y >= 0 for each row of `A z <= b`.
No plan earns more than the unpaid rewards, plus `b y`, plus every positive profit that is left to a
variable at its upper bound. The method is Chambolle and Pock's, with diagonal steps,
reflection, and Halpern's pull towards an anchor that moves at each restart.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from swathplan.compiling import kernel
from swathplan.planning.program import Packing, Program
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.rewards.terms import Shares, full_shares, pulled, step_shares
from swathplan.ranges import Floats

ROUNDING = 1e-11  # Of the terms' total size: far more than adding them up can lose.

_ENTRIES_A_TICK = 1_000_000
_FIRST_CHECK = 32
_ROUGH_STEPS = 120
_STEPS_A_SEPARATION = 24  # at least

# `now` is the iterate, `next` its image under a step and `anchor` the point of the last restart.
_VARIABLE = np.dtype(
    [(name, "f8") for name in ("upper", "step", "now", "next", "anchor", "profit", "anchor_profit")]
)
_PRICE = np.dtype([(name, "f8") for name in ("limit", "step", "now", "next", "anchor")])


class _Rows(NamedTuple):
    first: NDArray[np.uint32]
    variable: NDArray[np.uint32]
    entry: Floats


class _Point(NamedTuple):
    variables: NDArray
    prices: NDArray
    shares: Shares
    granted: Floats  # to each variable, for elements that are left out of `shares`
    reflected: Floats
    profit: Floats  # of each variable, at the `next` shares and prices


class PrimalDual:
    """`bound` falls as it advances, and `fraction` nears an optimal fractional plan, worth `estimate`.

    Variable i of the program is option i, and its rows count in typical options.
    """

    def __init__(self, rewards: Rewards, program: Program, typical_price: float = 0.5) -> None:
        """`typical_price` is what a row that binds may cost, in typical options."""
        self.rewards, self.packing = rewards, program.packing()
        variables = np.zeros(program.variables, _VARIABLE)
        variables["upper"], variables["profit"][: rewards.options] = self.packing.upper, rewards.standalone
        self._shares = full_shares(rewards)
        self._point = _Point(variables, np.zeros(0, _PRICE), self._shares, *np.zeros((3, program.variables)))
        self._separators = program.separators
        self._price = typical_price * rewards.typical
        first_lazy_row = program.rows if program.first_lazy_row is None else program.first_lazy_row
        self._active, self._lazy = np.zeros(0, np.int64), np.arange(first_lazy_row, program.rows)
        self._activate(np.flatnonzero(np.isfinite(self.packing.limit[:first_lazy_row])))
        self.steps, self._since_restart, self._balance = 0, 0, 1.0
        self._overlook_overlaps(False)
        self._first_residual = self._last_residual = math.inf
        self._rising = False
        self.bound, self.estimate, self.bound_error = math.inf, 0.0, math.inf

    @property
    def fraction(self) -> Floats:
        """By option."""
        return self._point.variables["next"][: self.rewards.options].copy()

    @property
    def profit(self) -> Floats:
        """By option: its pay less its charge."""
        return self._point.profit[: self.rewards.options].copy()

    @property
    def prices(self) -> Floats:
        """By row."""
        return np.bincount(self._active, self._point.prices["next"], len(self.packing.limit)).astype(float)

    @property
    def charge(self) -> Floats:
        """What the rows' prices add up to for each option."""
        return (self.prices @ self.packing.matrix)[: self.rewards.options]

    @property
    def unpaid(self) -> Floats:
        """By element, the reward that its options are not paid."""
        return self._shares.unpaid

    def descend(self) -> Iterator[bool]:
        """Yields every few milliseconds, and True when the steps have doubled and `bound_error` is renewed.

        `bound_error` is about how much further the bound can fall.
        """
        if len(self._shares.holders) > max(_ENTRIES_A_TICK, 0.8 * self._entries):
            self._overlook_overlaps(True)  # Elements are nearly all of the work, so find rough prices first.
            while self.steps < _ROUGH_STEPS:
                self.advance(8)
                yield False
            self._overlook_overlaps(False)
        check, earlier = _FIRST_CHECK, math.inf
        while True:
            self.advance(min(max(1, _ENTRIES_A_TICK // self._entries), check - self.steps))
            is_due = self.steps == check
            if is_due:
                self.bound_error = max(earlier - self.bound, self.bound - self.estimate)
                check, earlier = 2 * check, self.bound
            yield is_due

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            restart = self._is_time_to_restart()
            self._since_restart = 0 if restart else self._since_restart + 1
            self.steps += 1
            pull = 1 / (self._since_restart + 1)
            bound, self.estimate, residual, primal, dual = _step(self._point, self._rows, self._balance, pull)
            self._rising = residual > self._last_residual
            self._last_residual = residual
            if self._since_restart == 1:
                self._first_residual = residual
            self.bound = min(self.bound, bound)
            if restart and self.steps > 1:
                self._rebalance(primal, dual)

    def _overlook_overlaps(self, overlook: bool) -> None:
        """Pay every reward in full for now. Steps then skip the elements."""
        shares = self._shares._replace(paid=self._shares.paid[:0]) if overlook else self._shares
        self._point.granted[: self.rewards.options] = self.rewards.standalone * overlook
        self._point = self._point._replace(shares=shares)
        self._entries = (
            len(shares.holders) * (not overlook) + len(self._rows.entry) + 6 * len(self._point.profit)
        )
        self.steps = self._since_restart = self._separated_at = 0
        self._balance = 1.0

    def _is_time_to_restart(self) -> bool:
        if self._since_restart < 8:
            return self.steps == 0
        decay = self._last_residual / self._first_residual if self._first_residual > 0 else 0.0
        return decay < 0.2 or (decay < 0.6 and self._rising) or self._since_restart > 0.36 * self.steps

    def _rebalance(self, primal: float, dual: float) -> None:
        """Give the longer steps to the side that has moved farther, and take in lazy rows that are broken."""
        if primal > 0 and dual > 0:
            self._balance = float(np.clip(math.sqrt(self._balance * math.sqrt(primal / dual)), 1e-3, 1e3))
        if len(self._lazy):
            broken = (self.packing.matrix @ self._point.variables["next"] - self.packing.limit)[
                self._lazy
            ] > 0.02
            if broken.any():
                self._activate(self._lazy[broken])
                self._lazy = self._lazy[~broken]
        if self._separators and self.steps >= self._separated_at + _STEPS_A_SEPARATION:
            self._separate()

    def _separate(self) -> None:
        cuts, self._separated_at = Program(), self.steps
        cuts.add_variables(len(self.packing.upper))
        for separator in self._separators:
            separator(cuts, self._point.variables["next"].copy())
        if cuts.rows:
            (matrix, limit, upper), more = self.packing, cuts.packing()
            self.packing = Packing(
                sparse.vstack([matrix, more.matrix], "csr"), np.append(limit, more.limit), upper
            )
            self._activate(np.arange(len(limit), len(limit) + cuts.rows))

    def _activate(self, rows: NDArray[np.int64]) -> None:
        """Add rows. Steps suit variables that range over their bounds, and prices near the typical one."""
        self._active = np.append(self._active, rows)
        vars(self).pop("_rows", None)  # On a large program the copies made here set the peak of memory.
        matrix = self.packing.matrix[self._active]
        self._rows = _Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
        size = sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        prices = np.append(self._point.prices, np.zeros(len(rows), _PRICE))
        variables, price = self._point.variables, self._price
        pull = price * size.sum(axis=0)
        pull[: self.rewards.options] += self.rewards.standalone
        variables["step"] = variables["upper"] / np.maximum(pull, 1e-9 * price)
        prices["limit"] = self.packing.limit[self._active]
        prices["step"] = price / np.maximum(size @ variables["upper"], 1e-9)
        self._point = self._point._replace(prices=prices)


@kernel
def _step(
    point: _Point, rows: _Rows, balance: float, pull: float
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
    unpaid, value, share_length, share_distance = step_shares(
        point.shares, point.reflected, point.profit, balance, pull
    )
    charged, size, price_length, price_distance = _step_prices(point, rows, balance, pull)
    bound = unpaid + charged
    for index in range(len(point.variables)):
        z, profit = point.variables[index], point.profit[index]
        bound += z["upper"] * max(profit, 0.0)
        size += z["upper"] * abs(profit)
        z["now"], z["anchor"] = pulled(z["now"], z["next"], z["anchor"], pull)
        z["profit"], z["anchor_profit"] = pulled(z["profit"], profit, z["anchor_profit"], pull)
    length += share_length + price_length
    return bound + ROUNDING * (size + unpaid), value, length, primal, share_distance + price_distance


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
        y["now"], y["anchor"] = pulled(y["now"], y["next"], y["anchor"], pull)
    return charged, size, length * balance, distance
