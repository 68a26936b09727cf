"""What the JSON files of both instance types share. Reading checks every index, as compiled loops do not."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pydantic
import pydantic_core
from numpy.typing import NDArray

from swathplan.planning.rewards.model import Days, Rewards
from swathplan.reading.documents import Fields
from swathplan.writing import write_file

VERSION = 1
NEWEST_VERSION = 2  # of an instance. One that needs nothing of it is written as version 1.

_MOST_DAYS = 1e6


def solution_header(format_name: str, objective: float, bound: float) -> dict[str, Any]:
    return {
        "format": format_name,
        "version": VERSION,
        "objective": float(objective),
        "bound": float(bound),
        "gap": float(1 - objective / bound) if bound > 0 else 0.0,
    }


def read_solution_header(fields: Fields, format_name: str) -> tuple[float, float]:
    """The objective and the bound. Unknown keys are notes on the run, such as the solver's name."""
    if "format" in fields:
        fields.format(VERSION, format_name)
    return fields.number("objective", most=sys.float_info.max), fields.number(
        "bound", most=sys.float_info.max
    )


def each_once(
    start: NDArray[np.int64], index: NDArray[np.int32], count: int
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Lists of indices below `count`, without any that a list repeats."""
    pair = np.repeat(np.arange(len(start) - 1), np.diff(start)) * count + index
    if (np.diff(pair) > 0).all():
        return start, index
    first = np.sort(np.unique(pair, return_index=True)[1])
    return np.searchsorted(first, start).astype(np.int64), index[first]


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
        return Rewards.of_lists(reward, *each_once(start, index, len(reward)))
    if len(each_once(start, index, len(reward))[1]) < len(index):
        raise fields.error(lists, f"with {keys[0]}, no list may name one {element} twice.")
    chance = fields.number_lists(keys[0], np.diff(start), most=1.0)
    days = Days(
        fields.numbers(keys[1], like=like, least=-_MOST_DAYS, most=_MOST_DAYS),
        fields.numbers(keys[2], like=f"{element}_reward", least=-_MOST_DAYS, most=_MOST_DAYS),
    )
    return Rewards.of_lists(reward, start, index, chance, days)


def write_json(path: str | Path, document: Mapping[str, Any]) -> None:
    """Write a key a line, and replace an earlier file only once the new one is whole.

    Values may be arrays and pydantic models. An infinite number becomes null.
    """
    data = _encode(document) + b"\n"
    write_file(Path(path), lambda draft: draft.write_bytes(data))


def _encode(value: Any, indent: bytes = b"") -> bytes:
    if not isinstance(value, Mapping):
        return pydantic_core.to_json(
            _brief(value), inf_nan_mode="null", fallback=lambda array: array.tolist()
        )
    inner = indent + b" "
    lines = [inner + _encode(key) + b": " + _encode(item, inner) for key, item in value.items()]
    return b"{\n" + b",\n".join(lines) + b"\n" + indent + b"}"


def _brief(value: Any) -> Any:
    """A model, or a tuple of them, without the keys that are at their defaults."""
    if isinstance(value, pydantic.BaseModel):
        return value.model_dump(exclude_defaults=True)
    return [_brief(item) for item in value] if isinstance(value, tuple) else value
