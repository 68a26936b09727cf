"""What a program's variables ask of a satellite in time, and how that falls into stretches of time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.program import Program, Term
from swathplan.ranges import Floats, Indices, expand


class Activities(NamedTuple):
    """If its variable is 1, an activity starts at some time from `first_s` to `last_s`, and lasts so long."""

    variable: Indices
    first_s: Floats
    last_s: Floats
    duration_s: Floats

    @classmethod
    def fixed(cls, variable: Indices, start_s: Floats, duration_s: Floats | float) -> "Activities":
        return cls(variable, start_s, start_s, np.full(len(variable), duration_s, float))

    @property
    def end_s(self) -> Floats:
        """The latest end."""
        return self.last_s + self.duration_s

    @property
    def is_movable(self) -> NDArray[np.bool_]:
        return self.last_s > self.first_s

    def take(self, rows: NDArray) -> "Activities":
        return Activities._make(column[rows] for column in self)


class Parts(NamedTuple):
    """For each stretch that an activity may touch, in order: the share of its span that lies there."""

    activity: Indices
    stretch: Indices
    share: Floats


def parts_between(activities: Activities, edge_s: Floats) -> Parts:
    """Stretch k runs from edge k to edge k + 1. What lies outside the edges is left out."""
    start_s, end_s = activities.first_s, activities.end_s
    first = np.maximum(np.searchsorted(edge_s, start_s, "right") - 1, 0)
    activity, stretch = expand(first, np.minimum(np.searchsorted(edge_s, end_s), len(edge_s) - 1))
    start_s, end_s = start_s[activity], end_s[activity]
    inside_s = np.minimum(end_s, edge_s[stretch + 1]) - np.maximum(start_s, edge_s[stretch])
    return Parts(activity, stretch, inside_s / (end_s - start_s))


def load_terms(program: Program, activities: Activities, amount: Floats, parts: Parts) -> list[Term]:
    """Terms, by stretch, for amounts that are spent evenly while the activities last.

    Movable activities that may touch the same stretches load a pool, which helpers share out in any way.
    """
    activity, stretch, share = parts
    size = np.bincount(activity, minlength=len(amount))
    is_pooled = activities.is_movable & (size > 1)
    direct = ~is_pooled[activity]
    terms: list[Term] = [
        (stretch[direct], activities.variable[activity[direct]], (amount[activity] * share)[direct])
    ]

    pooled, last = np.flatnonzero(is_pooled), np.cumsum(size)[is_pooled] - 1
    spans, pool = np.unique([stretch[last - size[pooled] + 1], stretch[last]], axis=1, return_inverse=True)
    inside = (amount * np.bincount(activity, share, len(amount)))[pooled]
    source, shared_to = expand(spans[0], spans[1] + 1)
    helper = program.add_variables(len(source), upper=np.bincount(pool, inside).astype(float)[source])
    program.add_rows(
        spans.shape[1], (pool, activities.variable[pooled], inside), (source, helper, -1.0), upper=0
    )
    return [*terms, (shared_to, helper, 1.0)]


def add_levels(
    program: Program, terms: list[Term], drain: Floats, most: Floats, opens: NDArray[np.bool_]
) -> None:
    """A level for each stretch: the one before, plus the terms, less up to `drain`, and from 0 to `most`.

    The level before a stretch that `opens` is 0.
    """
    row, level = np.arange(len(most)), program.add_variables(len(most), upper=most)
    before = np.where(opens, -1, np.roll(level, 1))
    program.add_rows(len(row), *terms, (row, before, 1.0), (row, level, -1.0), upper=drain)
