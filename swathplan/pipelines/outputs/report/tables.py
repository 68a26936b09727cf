"""Tables as assets/table.js shows them: sortable, searchable and a page at a time."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

Kind = Literal["text", "number", "exact", "percent", "time"]


def column(title: str, values: Iterable[Any], kind: Kind = "text") -> dict[str, Any]:
    """Text stays text, fractions show as percentages, times as UTC, and a missing value as a dash.

    An `exact` number names something, as a design's does: it is not rounded, and a search finds it.
    """
    cells = pd.Series(values)
    if kind == "text":
        listed = [None if pd.isna(cell) else str(cell) for cell in cells.tolist()]
        return {"title": title, "kind": kind, "values": listed}
    numbers = epoch_ms(cells) if kind == "time" else cells.to_numpy(dtype=float, na_value=np.nan)
    return {"title": title, "kind": kind, "values": [_short(number, kind) for number in numbers.tolist()]}


def table(*columns: dict[str, Any], sort_by: int | None = None, descending: bool = False) -> dict[str, Any]:
    """Columns of one length, at first in the order of the one at position `sort_by`."""
    return {"columns": columns, "sortBy": sort_by, "descending": descending}


def epoch_ms(times: Any) -> np.ndarray:
    """Times as browsers count them, with NaN for none."""
    since = pd.DatetimeIndex(pd.to_datetime(times, utc=True, format="ISO8601")) - pd.Timestamp(0, tz="UTC")
    return (since / pd.Timedelta(milliseconds=1)).to_numpy(dtype=float)


def _short(number: float, kind: Kind) -> float | None:
    if not np.isfinite(number):
        return None
    return round(number) if kind == "time" or number.is_integer() else float(f"{number:.9g}")
