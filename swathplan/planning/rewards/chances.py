"""Marginal gains where a look is clear only by chance.

Of an element's chosen looks on one day only the clearest counts, and days are independent. So the chance
that it is missed is a product over days.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.rewards.model import Rewards

_END = -1
_LEAST_MISS = 1e-30  # so that a sure look's factor can be divided out


class Offered(NamedTuple):
    """Every look, as `Rewards.looks` has them, and which options are chosen."""

    looks: NDArray
    chosen: NDArray[np.bool_]


class Taken(NamedTuple):
    """Each element's chosen looks, linked by day and falling chance. A look is an entry of `shows`."""

    chance: NDArray[np.float32]
    day: NDArray[np.int32]
    following: NDArray[np.int32]
    head: NDArray[np.int32]  # by element
    copies: NDArray[np.int32]  # by option: a search may count one twice for a moment


def none_taken(rewards: Rewards) -> Taken:
    shows = rewards.shows
    following, head = np.zeros(shows.nnz, np.int32), np.full(len(rewards.reward), _END, np.int32)
    return Taken(shows.data, rewards.day_of(shows), following, head, np.zeros(rewards.options, np.int32))


@kernel
def added(taken: Taken, element: int, look: int) -> float:
    """The chance that this look adds to the element's other chosen looks."""
    other, day, miss, best = taken.head[element], as_int64(-(2**31)), 1.0, 0.0
    while other != _END:
        if other != look and taken.day[other] != day:
            day = as_int64(taken.day[other])
            if day == taken.day[look]:
                best = float(taken.chance[other])
            else:
                miss *= 1.0 - taken.chance[other]
        other = taken.following[other]
    return miss * max(taken.chance[look] - best, 0.0)


@kernel
def relink(taken: Taken, element: int, look: int, adding: bool) -> None:
    before, other = as_int64(_END), as_int64(taken.head[element])
    key = taken.day[look], -taken.chance[look]
    while other not in (_END, look) and not (adding and (taken.day[other], -taken.chance[other]) > key):
        before, other = other, as_int64(taken.following[other])
    if adding:
        taken.following[look] = other
    successor = look if adding else as_int64(taken.following[look])
    if before == _END:
        taken.head[element] = successor
    else:
        taken.following[before] = successor


@kernel
def added_by(offered: Offered, element: np.void, option: int, without: int) -> float:
    """The chance that an option adds to the element's other chosen options, less one that it is `without`."""
    miss, own, best, day, own_day = 1.0, 0.0, 0.0, as_int64(-(2**31)), as_int64(-(2**31))
    counted = 0.0  # on `day`
    for index in range(element["first"], element["last"]):
        look = offered.looks[index]
        if look["option"] == option:
            own, own_day = float(look["chance"]), as_int64(look["day"])
            best = counted if day == own_day else 0.0
        elif offered.chosen[look["option"]] and look["option"] != without and look["day"] != day:
            day, counted = as_int64(look["day"]), float(look["chance"])
            miss *= max(1.0 - counted, _LEAST_MISS)
            best = counted if day == own_day else best
    return miss / max(1.0 - best, _LEAST_MISS) * max(own - best, 0.0)


@kernel
def credit(offered: Offered, element: np.void, marginal: NDArray[np.float64], sign: float) -> None:
    """Add to each option's marginal gain what this element gives it, or take that off."""
    looks, first, last = offered.looks, as_int64(element["first"]), as_int64(element["last"])
    worth, day = sign * element["reward"], as_int64(-(2**31))
    if element["count"] == 0:
        for index in range(first, last):
            marginal[looks[index]["option"]] += worth * looks[index]["chance"]
        return
    for index in range(first, last):
        if offered.chosen[looks[index]["option"]] and looks[index]["day"] != day:
            day = as_int64(looks[index]["day"])
            worth *= max(1.0 - looks[index]["chance"], _LEAST_MISS)
    while first < last:
        end, best, second = first, as_int64(_END), 0.0
        while end < last and looks[end]["day"] == looks[first]["day"]:
            if offered.chosen[looks[end]["option"]]:
                second = second if best == _END else max(second, float(looks[end]["chance"]))
                best = end if best == _END else best
            end += 1
        clearest, other_days = 0.0, worth
        if best != _END:
            clearest = float(looks[best]["chance"])
            other_days /= max(1.0 - clearest, _LEAST_MISS)
            marginal[looks[best]["option"]] += other_days * (clearest - second)
        for index in range(first, end if best == _END else best):
            marginal[looks[index]["option"]] += other_days * (looks[index]["chance"] - clearest)
        first = end
