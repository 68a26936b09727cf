"""Partition crossover: where two plans differ falls into parts, and each comes from the better."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.records import Rows
from swathplan.planning.schedule.sequences import empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, complete

_MOST_SINGLE_SWAPS = 8


class Crossover:
    """One thread uses it at a time."""

    def __init__(self, model: Model) -> None:
        self._model, self._plan = model, empty_sequences(model)

    def merge(self, one: Snapshot, other: Snapshot) -> Snapshot:
        """The better plan, with those parts of the other that earn more and keep every rule."""
        base, donor = (other, one) if other.objective > one.objective else (one, other)
        windows = self._model.data.windows
        visits = np.concatenate([base.visits, donor.visits], dtype=base.visits.dtype)
        order = np.lexsort((visits["window"], visits["start_s"], windows["satellite"][visits["window"]]))
        visits, kept = visits.take(order), order < len(base.visits)
        part, reward = _parts(self._model, visits), windows["reward"][visits["window"]]
        gain = np.bincount(part, np.where(kept, -reward, reward))
        better = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 1e-12 * base.objective)]
        if len(better) == 0:
            return base
        recorders = recorders_with(self._model, base.links)
        for parts in (better, *better[:_MOST_SINGLE_SWAPS, None]) if len(better) > 1 else (better,):
            swapped = np.isin(part, parts)
            child = visits.take(np.flatnonzero(kept ^ swapped))
            changed = np.unique(windows["satellite"][visits["window"][swapped]])
            if complete(self._model, recorders, self._plan, child, changed):
                kept ^= swapped
                base, visits[kept] = (
                    Snapshot(child, base.links, self._model.rewards.value(child["window"])),
                    child,
                )
                if parts is better:
                    break
        return base


def _parts(model: Model, visits: Rows) -> NDArray[np.int64]:
    """Number the visits of both plans, which are in time order, so that parts do not bear on each other.

    A stretch ends at a visit that both plans have, or at a gap that fits any transition. Stretches
    that share a request are one part.
    """
    windows, window = model.data.windows, visits["window"]
    satellite, request = windows["satellite"][window], windows["request"][window]
    twin = np.zeros(len(visits) + 1, bool)  # whether a visit repeats the one before it
    twin[1:-1] = (np.diff(window) == 0) & (np.diff(visits["start"]) == 0)
    free_s = visits["end_s"] + model.data.satellites["longest_s"][satellite]
    free_s[1:] = np.maximum(free_s[1:], np.where(np.diff(satellite) == 0, free_s[:-1], 0.0))
    opens = twin[1:].copy()
    opens[1:] |= twin[:-2] | (np.diff(satellite) != 0) | (visits["start_s"][1:] > free_s[:-1])
    stretch, nodes = np.cumsum(opens & ~twin[:-1]), len(visits) + len(model.data.request_start)
    links = sparse.coo_array(
        (np.ones(len(visits)), (stretch, len(visits) + 1 + request)), shape=(nodes, nodes)
    )
    return connected_components(links, directed=False)[1][stretch]
