"""Annealing by flips and swaps of single segments, for instances with no rule on strips.

The storage limit is relaxed here: a selected segment pays a little under the relaxation's dual price, and
overflow a little over it. So the search can move room from one leg to another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.coverage.annealing.weights import Weights
from swathplan.planning.coverage.storage import Storage, store
from swathplan.planning.rewards.gains import Gains, flip, handed_over
from swathplan.planning.search.randomness import Stream, below, uniform

_NEVER_ACCEPTED = 12.0  # temperatures
_NONE = as_int64(-1)


class Terms(NamedTuple):
    order: NDArray[np.int64]  # The segments worth trying; neighbours in it share storage.
    places: NDArray
    cost: NDArray[np.float64]
    price: NDArray[np.float64]  # per unit of cost
    scale: NDArray[np.float64]  # for the marginal gain


@kernel
def anneal(gains: Gains, storage: Storage, terms: Terms, weights: Weights, stream: Stream, work: int) -> None:
    """Visit segments in turn from a random one. Try to flip each, and if it stays out, to swap it in.

    A visit is one unit of work.
    """
    position = below(stream, len(terms.order))
    while work > 0:
        position = position + 1 if position + 1 < len(terms.order) else 0
        segment = terms.order[position]
        delta, was_selected = _net_gain(gains, terms, weights, segment), gains.selected[segment]
        if was_selected:
            work -= _try(gains, storage, terms, weights, stream, segment, _NONE, -delta)
        elif delta > -_NEVER_ACCEPTED * weights.temperature:
            work -= _try(gains, storage, terms, weights, stream, _NONE, segment, delta)
        work -= 1
        if was_selected or gains.selected[segment]:
            continue
        draw = uniform(stream)
        if draw < 0.1:
            leaving = rival(gains, segment, stream)
            delta += handed_over(gains, leaving, segment) if leaving >= 0 else 0.0
        else:
            near = position + int((2 * uniform(stream) - 1) * (4 + 300 * draw**4))
            leaving = terms.order[near % len(terms.order)]
        if leaving >= 0 and gains.selected[leaving]:
            place = terms.places[segment]
            delta -= weights.start_penalty * (leaving == place["before"] or leaving == place["after"])
            delta -= _net_gain(gains, terms, weights, leaving)
            work -= _try(gains, storage, terms, weights, stream, leaving, segment, delta)


@kernel
def _net_gain(gains: Gains, terms: Terms, weights: Weights, segment: int) -> float:
    """What it adds to have this segment in the plan, overflow aside."""
    place = terms.places[segment]
    neighbours = int(place["before"] >= 0 and gains.selected[place["before"]])
    neighbours += int(place["after"] >= 0 and gains.selected[place["after"]])
    threshold = max(terms.price[segment] - weights.overflow_penalty, 0.0) * terms.cost[segment]
    return (
        gains.marginal[segment] * terms.scale[segment]
        + weights.start_penalty * (neighbours - 1)
        - threshold
        - weights.segment_penalty
    )


@kernel
def rival(gains: Gains, segment: int, stream: Stream) -> int:
    """The only selected segment over a random shard of this one, or -1."""
    first, last = as_int64(gains.first[segment]), as_int64(gains.first[segment + 1])
    if first == last:
        return -1
    shard = gains.elements[gains.element[first + below(stream, last - first)]]
    return as_int64(shard["owner"]) if shard["count"] == 1 else -1


@kernel
def _try(
    gains: Gains,
    storage: Storage,
    terms: Terms,
    weights: Weights,
    stream: Stream,
    leaving: int,
    entering: int,
    delta: float,
) -> int:
    """Metropolis's rule for dropping one segment and adding another, either of them -1. Returns its work."""
    best_case, overfull = delta, storage.overfull[0]
    if leaving >= 0 and overfull > 0:
        best_case += (
            _overflow_price(terms.price[leaving], weights) * terms.cost[leaving] + weights.overfull_penalty
        )
    if best_case < -_NEVER_ACCEPTED * weights.temperature:
        return 0
    least = weights.temperature * np.log(1.0 - uniform(stream))
    if best_case < least:
        return 0
    for segment, sign in ((leaving, -1.0), (entering, 1.0)):
        if segment >= 0:
            delta -= store(storage, segment, sign) * _overflow_price(terms.price[segment], weights)
    accepted = delta - weights.overfull_penalty * (storage.overfull[0] - overfull) >= least
    work = 2
    for segment, sign in ((leaving, 1.0), (entering, -1.0)):
        if segment >= 0 and accepted:
            flip(gains, segment)
            work += as_int64(gains.first[segment + 1] - gains.first[segment]) // 8
        elif segment >= 0:
            store(storage, segment, sign)
    return work


@kernel
def _overflow_price(price: float, weights: Weights) -> float:
    return min(price, weights.overflow_penalty) + weights.overflow_penalty


@kernel
def shed(gains: Gains, storage: Storage, order: NDArray[np.int64]) -> None:
    """Drop selected segments, in this order, wherever that lessens an overflow."""
    for segment in order:
        if storage.overfull[0] > 0 and gains.selected[segment]:
            if store(storage, segment, -1.0) < 0:
                flip(gains, segment)
            else:
                store(storage, segment, 1.0)


@kernel
def fill(gains: Gains, storage: Storage, order: NDArray[np.int64], least: NDArray[np.float64]) -> None:
    """Add segments, in this order, that fit and are worth more than their entry in `least`."""
    for segment in order:
        if not gains.selected[segment] and gains.marginal[segment] > least[segment]:
            if store(storage, segment, 1.0) <= 0:
                flip(gains, segment)
            else:
                store(storage, segment, -1.0)
