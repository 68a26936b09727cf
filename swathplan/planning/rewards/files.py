"""The rewards in an instance file: what each option shows and, under clouds, with what chance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.rewards.model import Days, Rewards
from swathplan.reading.documents import Fields

_MOST_DAYS = 1e9


def chances_to_json(rewards: Rewards, option: str, element: str) -> dict[str, Any]:
    """The keys that clouds add, named after an instance's options and elements."""
    if rewards.days is None:
        return {}
    chances = np.split(rewards.shows.data.astype(float), rewards.shows.indptr[1:])[:-1]
    return {
        f"{option}_chances": chances,
        f"{option}_day": rewards.days.option,
        f"{element}_day": rewards.days.element,
    }


def read_rewards(fields: Fields, lists: str, option: str, element: str, like: str) -> Rewards:
    """`lists` is the key of the elements that each option shows."""
    reward = fields.numbers(f"{element}_reward")
    start, index = fields.index_lists(lists, len(reward), f"{element}s", like=like)
    keys = f"{option}_chances", f"{option}_day", f"{element}_day"
    if not any(key in fields for key in keys):
        return Rewards.of_lists(reward, *_each_once(start, index, len(reward)))
    if len(_each_once(start, index, len(reward))[1]) < len(index):
        raise fields.error(lists, f"with {keys[0]}, no list may name one {element} twice.")
    chance = fields.number_lists(keys[0], np.diff(start), most=1.0)
    days = Days(
        fields.numbers(keys[1], like=like, least=-_MOST_DAYS, most=_MOST_DAYS),
        fields.numbers(keys[2], like=f"{element}_reward", least=-_MOST_DAYS, most=_MOST_DAYS),
    )
    return Rewards.of_lists(reward, start, index, chance, days)


def _each_once(
    start: NDArray[np.int64], index: NDArray[np.int32], count: int
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Lists of indices below `count`, without any that a list repeats."""
    pair = np.repeat(np.arange(len(start) - 1), np.diff(start)) * count + index
    if (np.diff(pair) > 0).all():
        return start, index
    first = np.sort(np.unique(pair, return_index=True)[1])
    return np.searchsorted(first, start).astype(np.int64), index[first]
