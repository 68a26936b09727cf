"""The values that `[vary]` gives a path: a list, or a range such as `{ from = 400, to = 800, step = 25 }`."""

import numbers
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from swathplan.reading.hints import quote

_RANGE_KEYS = ("from", "to", "step")
_EXAMPLE = "such as { from = 400, to = 800, step = 25 }"
_MOST_LEVELS = 1_000_000


def is_range(value: Any) -> bool:
    """Whether a table is meant as one. In a table of further keys, each has a list."""
    return isinstance(value, Mapping) and any(
        key in value and not _is_list(value[key]) and not isinstance(value[key], Mapping)
        for key in _RANGE_KEYS
    )


def levels(path: str, values: Any) -> list[Any]:
    """Raises ValueError, which names the path.

    >>> levels("swath_km", {"from": 0.1, "to": 0.35, "step": 0.1}), levels("planes", {"from": 2, "to": 4})
    ([0.1, 0.2, 0.3], [2, 3, 4])
    """
    if is_range(values):
        return _stepped(quote(path), values)
    listed = (values.tolist() if hasattr(values, "tolist") else list(values)) if _is_list(values) else []
    if not listed:
        raise ValueError(
            f"{quote(path)} needs a list of the values to try, such as [4, 8], or a range, {_EXAMPLE}"
        )
    return listed


def _stepped(name: str, keys: Mapping[str, Any]) -> list[Any]:
    if unknown := [key for key in keys if key not in _RANGE_KEYS]:
        raise ValueError(f"the range of {name} has no key {quote(unknown[0])}. Write one {_EXAMPLE}")
    given = [{"step": 1, **keys}.get(key) for key in _RANGE_KEYS]
    for key, value in zip(_RANGE_KEYS, given, strict=True):
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or value - value != 0:  # NaN, inf
            raise ValueError(f"the range of {name} needs a number for `{key}`, {_EXAMPLE}")
    is_whole = all(isinstance(value, numbers.Integral) for value in given)
    if "step" not in keys and not is_whole:
        raise ValueError(f"the range of {name} needs a `step`, as its ends are not whole numbers")
    first, last, step = (Fraction(str(value)) for value in given)  # as typed, so that 0.1 × 3 is 0.3
    if step == 0 or (last - first) / step < 0:
        raise ValueError(
            f"the range of {name} never gets from {given[0]} to {given[1]} by steps of {given[2]}"
        )
    if (count := (last - first) // step + 1) > _MOST_LEVELS:
        raise ValueError(f"the range of {name} has over {_MOST_LEVELS:,} values. Take a longer `step`")
    return [(int if is_whole else float)(first + index * step) for index in range(count)]


def _is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping)
