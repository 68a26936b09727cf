"""Annealing by flips and swaps of single segments, for instances with no rule on strips.

Storage is soft here. A segment pays a rent while selected and data that overflows pays a fine, the two
lying on either side of the relaxation's price. So the search can move room from one leg to another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel, whole
from swathplan.planning.coverage.default.chance import Stream, below, uniform
from swathplan.planning.coverage.default.heat import Heat
from swathplan.planning.coverage.state.cover import Cover, flip, handed_over
from swathplan.planning.coverage.state.storage import Storage, store

_HOPELESS = 12.0  # temperatures
_NONE = whole(-1)


class Terms(NamedTuple):
    order: NDArray[np.int64]  # The segments worth trying; neighbours in it share storage.
    places: NDArray
    cost: NDArray[np.float64]
    price: NDArray[np.float64]  # per unit of cost


@kernel
def anneal(cover: Cover, storage: Storage, terms: Terms, heat: Heat, stream: Stream, work: int) -> None:
    """Visit segments in turn from a random one. Try to flip each, and if it stays out, to swap it in.

    A visit is one unit of work.
    """
    position = below(stream, len(terms.order))
    while work > 0:
        position = position + 1 if position + 1 < len(terms.order) else 0
        segment = terms.order[position]
        merit, was_selected = _merit(cover, terms, heat, segment), cover.selected[segment]
        if was_selected:
            work -= _try(cover, storage, terms, heat, stream, segment, _NONE, -merit)
        elif merit > -_HOPELESS * heat.temperature:
            work -= _try(cover, storage, terms, heat, stream, _NONE, segment, merit)
        work -= 1
        if was_selected or cover.selected[segment]:
            continue
        draw = uniform(stream)
        if draw < 0.1:
            leaving = rival(cover, segment, stream)
            merit += handed_over(cover, leaving, segment) if leaving >= 0 else 0.0
        else:
            near = position + int((2 * uniform(stream) - 1) * (4 + 300 * draw**4))
            leaving = terms.order[near % len(terms.order)]
        if leaving >= 0 and cover.selected[leaving]:
            place = terms.places[segment]
            merit -= heat.bond * (leaving == place["before"] or leaving == place["after"])
            merit -= _merit(cover, terms, heat, leaving)
            work -= _try(cover, storage, terms, heat, stream, leaving, segment, merit)


@kernel
def _merit(cover: Cover, terms: Terms, heat: Heat, segment: int) -> float:
    """What it adds to have this segment in the plan, fines aside."""
    place = terms.places[segment]
    bonds = int(place["before"] >= 0 and cover.selected[place["before"]])
    bonds += int(place["after"] >= 0 and cover.selected[place["after"]])
    rent = max(terms.price[segment] - heat.fine, 0.0) * terms.cost[segment]
    return cover.worth[segment] + heat.bond * (bonds - 1) - rent - heat.toll


@kernel
def rival(cover: Cover, segment: int, stream: Stream) -> int:
    """The only selected segment over a random shard of this one, or -1."""
    first, last = whole(cover.shard_start[segment]), whole(cover.shard_start[segment + 1])
    if first == last:
        return -1
    shard = cover.shards[cover.shard_index[first + below(stream, last - first)]]
    return whole(shard["owner"]) if shard["count"] == 1 else -1


@kernel
def _try(
    cover: Cover,
    storage: Storage,
    terms: Terms,
    heat: Heat,
    stream: Stream,
    leaving: int,
    entering: int,
    merit: float,
) -> int:
    """Metropolis's rule for dropping one segment and adding another, either of them -1. Returns its work."""
    hope, overfull = merit, storage.overfull[0]
    if leaving >= 0 and overfull > 0:
        hope += _fine(terms.price[leaving], heat) * terms.cost[leaving] + heat.stigma
    if hope < -_HOPELESS * heat.temperature:
        return 0
    least = heat.temperature * np.log(1.0 - uniform(stream))
    if hope < least:
        return 0
    for segment, sign in ((leaving, -1.0), (entering, 1.0)):
        if segment >= 0:
            merit -= store(storage, segment, sign) * _fine(terms.price[segment], heat)
    accepted = merit - heat.stigma * (storage.overfull[0] - overfull) >= least
    work = 2
    for segment, sign in ((leaving, 1.0), (entering, -1.0)):
        if segment >= 0 and accepted:
            flip(cover, segment)
            work += whole(cover.shard_start[segment + 1] - cover.shard_start[segment]) // 8
        elif segment >= 0:
            store(storage, segment, sign)
    return work


@kernel
def _fine(price: float, heat: Heat) -> float:
    return min(price, heat.fine) + heat.fine


@kernel
def shed(cover: Cover, storage: Storage, order: NDArray[np.int64]) -> None:
    """Drop selected segments, in this order, wherever that lessens an overflow."""
    for segment in order:
        if storage.overfull[0] > 0 and cover.selected[segment]:
            if store(storage, segment, -1.0) < 0:
                flip(cover, segment)
            else:
                store(storage, segment, 1.0)


@kernel
def fill(cover: Cover, storage: Storage, order: NDArray[np.int64], least: NDArray[np.float64]) -> None:
    """Add segments, in this order, that fit and are worth more than their entry in `least`."""
    for segment in order:
        if not cover.selected[segment] and cover.worth[segment] > least[segment]:
            if store(storage, segment, 1.0) <= 0:
                flip(cover, segment)
            else:
                store(storage, segment, -1.0)
