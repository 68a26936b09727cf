"""Barahona and Anbil's volume method, which lowers a Lagrangean bound whose subproblem the caller solves."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from swathplan.planning.bounds.primal_dual import ROUNDING, PrimalDual
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.rewards.terms import unpaid_line
from swathplan.ranges import Floats

_FIRST_STEP, _LAST_STEP = 0.1, 1e-4
_MISSES_PER_SHRINK = 20


class PricedRows(NamedTuple):
    """Rows `loads @ x <= limit` over the options, each with a price from 0 to its ceiling."""

    loads: sparse.csr_array
    limit: Floats
    price: Floats
    ceiling: Floats
    weight: Floats | float = 1.0  # on a row's steps
    cloudy: Rewards | None = None  # if the elements' limits depend on their prices, as under clouds

    def charge(self, price: Floats) -> tuple[Floats, float]:
        """The rows' limits at these prices, and the bound's term for them."""
        if self.cloudy is None:
            return self.limit, float(np.sum(price * self.limit))
        slope, offset = unpaid_line(self.cloudy, price[: len(self.cloudy.reward)])
        limit = np.append(slope, self.limit[len(slope) :])
        return limit, float(np.sum(price * limit)) + offset * (1 - ROUNDING)


def rows_over_options(linear: PrimalDual) -> PricedRows:
    """A relaxation with no helper variables, at prices that give the linear program's bound.

    The first rows are the elements, whose price is their unpaid reward. Priced rows that helpers tie together
    become one row: their sum, weighted by the prices, with each helper set so as to leave the most room.
    """
    rewards, (matrix, limit, upper), price = linear.rewards, linear.packing, linear.prices
    helpers = matrix[:, rewards.options :]
    is_tied = np.diff(helpers.indptr) > 0
    priced, free = np.flatnonzero(is_tied & (price > 0)), np.flatnonzero(~is_tied & np.isfinite(limit))
    ties = sparse.block_array([[None, helpers[priced]], [helpers[priced].T, None]])
    group = np.unique(connected_components(ties, directed=False)[1][: len(priced)], return_inverse=True)[1]
    groups = group.max(initial=-1) + 1
    merged_row = np.append(np.arange(len(free)), len(free) + group)
    weights = sparse.csr_array(
        (np.append(np.ones(len(free)), price[priced]), (merged_row, np.append(free, priced))),
        shape=(len(free) + groups, len(price)),
    )
    room = (-weights @ helpers).maximum(0) @ upper[rewards.options :]
    merged_limit = weights @ (limit + ROUNDING * (np.abs(limit) + abs(matrix) @ upper)) + room
    return PricedRows(
        sparse.vstack([rewards.shown_by.astype(float), weights @ matrix[:, : rewards.options]], "csr"),
        np.append(np.ones(len(rewards.reward)), merged_limit),
        np.concatenate([linear.unpaid, price[free], np.ones(groups)]),
        np.append(rewards.reward, np.full(len(merged_limit), math.inf)),
        np.append(_share_of_options(rewards), np.ones(len(merged_limit))),
        None if rewards.days is None else rewards,
    )


def _share_of_options(rewards: Rewards) -> Floats:
    """By element, its share of what its options earn alone. A sliver's price must move as little."""
    shown_by = rewards.shown_by
    of_options = shown_by @ rewards.standalone
    share = np.ones(len(of_options))
    return np.divide(
        rewards.reward * shown_by.power(2).sum(axis=1, dtype=float), of_options, share, where=of_options > 0
    )


class VolumeMethod:
    """Steps from the best prices along the running mean of the rows' excess.

    In turn, the caller finds the options that earn the most `profit`, and tells them to `learn`.
    """

    def __init__(self, reward: Floats, rows: PricedRows) -> None:
        self._reward, self._rows, self._by_option = reward, rows, rows.loads.T.tocsr()
        self._row_sizes = np.abs(rows.limit) + abs(rows.loads).sum(axis=1)
        # A row's steps shrink as its load answers more sharply to its price.
        sharpness = rows.loads.power(2).sum(axis=1)
        self._scale = rows.weight / np.where(sharpness > 1e-100, sharpness, math.inf)
        self.bound, self.prices, self.rounds = math.inf, rows.price, 0
        self.usage = np.zeros(len(reward))  # the running mean of the subproblem's solutions
        self._excess = np.zeros(len(rows.price))
        self._step, self._misses = _FIRST_STEP, 0
        self._try(rows.price)

    @property
    def converged(self) -> bool:
        return self._step < _LAST_STEP

    @property
    def entries(self) -> int:
        return self._rows.loads.nnz

    def cost(self, first_row: int = 0) -> Floats:
        """What each option pays at the best prices, for the rows from this one on."""
        return self._by_option @ np.where(np.arange(len(self.prices)) < first_row, 0.0, self.prices)

    def learn(self, earned: float, taken: Floats, objective: float) -> None:
        """`taken` earns the most, `earned`, at the present profits. `objective` sizes the next step."""
        rounding = ROUNDING * (earned + np.sum(self._trial * self._row_sizes))
        limit, charged = self._rows.charge(self._trial)
        bound = float(earned + charged + rounding)
        self.rounds += 1
        excess = self._rows.loads @ taken - limit
        share = max(1 / self.rounds, min(0.1, max(0.01, self._step)))
        self.usage += share * (taken - self.usage)
        self._excess += share * (excess - self._excess)
        if bound < self.bound:
            self.bound, self.prices, self._misses = bound, self._trial, 0
            if np.sum(self._scale * excess * self._direction()) >= 0.0:
                self._step = min(2.0, self._step * 1.1)
        else:
            self._misses += 1
            if self._misses % _MISSES_PER_SHRINK == 0:
                self._step *= 0.66
        self._try(self._next_prices(objective))

    def _try(self, prices: Floats) -> None:
        self._trial, self.profit = prices, self._reward - self._by_option @ prices

    def _direction(self) -> Floats:
        blocked = np.where(self._excess < 0.0, self.prices <= 0.0, self.prices >= self._rows.ceiling)
        return np.where(blocked, 0.0, self._excess)

    def _next_prices(self, objective: float) -> Floats:
        direction = self._direction()
        slope = np.sum(self._scale * direction**2)
        if slope == 0.0:  # The mean keeps every limit, and fills those that have a price.
            return self.prices
        length = self._step * max(self.bound - objective, 1e-3 * self.bound) / slope
        return np.clip(self.prices + length * self._scale * direction, 0.0, self._rows.ceiling)
