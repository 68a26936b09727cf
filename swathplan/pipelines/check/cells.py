"""Columns of a table that someone may have edited, where a cell can hold anything."""

from typing import Any

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.orbits.horizon import Horizon


def column_of(table: pd.DataFrame, name: str) -> pd.Series:
    """All null if the table lacks it."""
    return table.get(name, pd.Series(np.nan, table.index))


def numbers(table: pd.DataFrame, name: str) -> Floats:
    cells = column_of(table, name)
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(dtype=float, na_value=np.nan)
    return np.array([number(cell) for cell in cells], float)


def number(cell: Any) -> float:
    """NaN for a null. What is no number becomes infinite, so that it matches no true value."""
    try:
        return np.nan if cell is None or cell is pd.NA else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.inf


def times(table: pd.DataFrame, name: str) -> pd.Series:
    """In UTC, with NaT for what is no time."""
    return pd.to_datetime(column_of(table, name), utc=True, errors="coerce", format="ISO8601")


def seconds(table: pd.DataFrame, name: str, horizon: Horizon) -> Floats:
    """From the horizon's start, with NaN for what is no time."""
    return (times(table, name) - horizon.start).dt.total_seconds().to_numpy()
