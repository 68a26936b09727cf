"""Options, elements, and the sparse matrix between them.

An option is a segment or a window, and an element is a shard or a request. An element earns its reward
once, if any chosen option shows it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Rewards:
    reward: NDArray[np.float64]  # by element
    shows: sparse.csr_array  # a row for each option, and a column for each element

    @classmethod
    def of_lists(cls, reward: NDArray[np.float64], first: NDArray, element: NDArray) -> Self:
        """Option i shows `element[first[i]:first[i + 1]]`."""
        shape = len(first) - 1, len(reward)
        return cls(reward, sparse.csr_array((np.ones(len(element), np.int8), element, first), shape))

    @classmethod
    def one_each(cls, reward: NDArray[np.float64], element: NDArray) -> Self:
        return cls.of_lists(reward, np.arange(len(element) + 1), np.ascontiguousarray(element))

    def only(self, usable: NDArray[np.bool_]) -> Self:
        """The same options, but those that are not usable show nothing."""
        if usable.all():
            return self
        shows = sparse.diags_array(usable, dtype=np.int8).tocsr() @ self.shows
        shows.eliminate_zeros()
        return type(self)(self.reward, shows)

    def reweighted(self, reward: NDArray[np.float64]) -> Self:
        other = type(self)(reward, self.shows)
        vars(other)["shown_by"] = self.shown_by
        return other

    @property
    def options(self) -> int:
        return self.shows.shape[0]

    @cached_property
    def shown_by(self) -> sparse.csr_array:
        """A row for each element, which lists its options in order."""
        return self.shows.T.tocsr()

    @cached_property
    def standalone(self) -> NDArray[np.float64]:
        """What each option earns when no other is chosen."""
        return np.asarray(self.shows @ self.reward, float)

    @cached_property
    def typical(self) -> float:
        """What an option earns alone, on average over the reward on offer; 1 if there is none."""
        total = self.standalone.sum()
        return float(np.sum(self.standalone * (self.standalone / total))) if total else 1.0

    def value(self, chosen: NDArray[np.integer]) -> float:
        return float(self.reward[self.shown(chosen)].sum())

    def shown(self, chosen: NDArray[np.integer]) -> NDArray[np.bool_]:
        """By element."""
        is_shown = np.zeros(len(self.reward), np.bool_)
        is_shown[self.shows[chosen].indices] = True
        return is_shown

    def in_view(self, most_elements: int | None = None) -> float:
        """The simplest bound: the elements that some option shows, or the best so many of them."""
        reward = self.reward[np.diff(self.shown_by.indptr) > 0]
        return float(reward.sum() if most_elements is None else np.sort(reward)[::-1][:most_elements].sum())

    @cached_property
    def unit(self) -> float:
        """The greatest number that every reward, and so every plan's value, is a multiple of; 0 if none."""
        eighths = 8 * self.reward  # exact in floating point
        if eighths.sum() > 2**52 or (eighths != np.floor(eighths)).any():
            return 0.0
        return float(np.gcd.reduce(eighths.astype(np.int64))) / 8

    def rounded_down(self, bound: float) -> float:
        """The most that a plan can earn under this bound."""
        if self.unit and math.isfinite(bound):
            return math.floor(bound / self.unit * (1 + 1e-12)) * self.unit
        return 0.0 if bound < self._least * (1 - 1e-9) else bound

    @cached_property
    def _least(self) -> float:
        """A plan that earns anything earns at least this."""
        return float(self.standalone[self.standalone > 0].min(initial=math.inf))
