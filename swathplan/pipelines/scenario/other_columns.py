"""The columns of a file of targets that mean nothing to swathplan. They go to the results as they are."""

import difflib
import math
import re
from collections.abc import Collection, Sequence
from datetime import date, time
from typing import Any

import numpy as np
import pandas as pd

from swathplan.errors import warn
from swathplan.geometry.targets.layer import Layer, is_blank
from swathplan.pipelines.scenario.naming import free_name
from swathplan.pipelines.scenario.rows import cell_text
from swathplan.pipelines.scenario.terms import NO_TERMS
from swathplan.reading.hints import quote
from swathplan.reading.tables import fold

# By key, what a name is once its unit is gone, where it means much the same.
_NEAR_NAMES = {
    "max_off_nadir_deg": r"(max(imum)?)?(offnadir|ona)(angle)?(max|limit)?|max(look|view)angle",
    "min_incidence_deg": r"min(imum)?inc(idence)?(angle)?|incidence(angle)?min",
    "max_incidence_deg": r"max(imum)?inc(idence)?(angle)?|incidence(angle)?(max)?",
    "min_sun_elevation_deg": r"(min(imum)?)?(sun|solar)(el|elev|elevation|angle)(angle)?(min)?|minsun",
    "max_gsd_m": r"(max(imum)?)?(gsd|resolution|pixelsize)(max)?",
    "look": r"look(side|dir|direction)",
    "passes": r"pass|(orbit|pass)direction",
    "max_cloud_pct": r"max(imum)?cloud(s|cover)?|cloud(cover)?(max|limit)",
    "elevation_m": r"elevation",
    "half_life_h": r"halflife",
    "repeat_h": r"repeat|revisit|cadence",
    "stereo": r"tristereo|isstereo",
    "stereo_within_s": r"stereowithin",
    "min_convergence_deg": r"minconvergence(angle)?",
    "max_convergence_deg": r"(max)?convergence(angle)?",
    "end": r"deadline|due(date)?",
}
_UNIT = re.compile(r"_(deg|degrees|rad|m|km|ft|cm|s|min|h|hr|hours|d|days|pct|percent)$")
_TYPING_ERROR = 0.9


def other_cells(layer: Layer, rows: Sequence[int], columns: Sequence[str]) -> list[dict[str, Any]]:
    """For each row, the values that it has in these columns."""
    found = ({name: layer.rows[row].get(name) for name in columns} for row in rows)
    return [{name: cell for name, cell in cells.items() if not is_blank(cell)} for cells in found]


def warn_of_lookalikes(layer: Layer, unread: Sequence[str], spoken_for: Collection[str]) -> None:
    """`spoken_for` has the keys that a column gives already, or that the block says no column gives."""
    for column in unread:
        bare = _UNIT.sub("", fold(column)).replace("_", "")
        near = [key for key, pattern in _NEAR_NAMES.items() if re.fullmatch(pattern, bare)]
        near = near or difflib.get_close_matches(fold(column)[:80], NO_TERMS, 1, _TYPING_ERROR)
        if near and near[0] not in spoken_for:
            warn(
                f"{layer.place}: the column {quote(column)} is not read. If it is `{near[0]}`, in that unit, "
                f'set columns = {{ {near[0]} = "{column}" }}; if not, set {{ {near[0]} = "" }}.'
            )


def as_columns(cells: Sequence[dict[str, Any]], taken: Collection[str]) -> dict[str, Any]:
    """Columns of numbers, of flags or of text. A name that is `taken` in any case gets `user_` first."""
    used, columns = {name.casefold() for name in taken}, {}
    for name in dict.fromkeys(name for row in cells for name in row):
        label = free_name(cell_text(name) or "column", used)
        used.add(label.casefold())
        columns[label] = _typed([_plain(row.get(name)) for row in cells])
    return columns


def _plain(cell: Any) -> Any:
    if cell is pd.NaT or cell is pd.NA:
        return None
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell.item() if isinstance(cell, np.generic) else cell


def _typed(values: list[Any]) -> Any:
    given = [value for value in values if value is not None]
    kinds = {type(value) for value in given}
    if kinds == {bool}:
        return np.array(values) if len(given) == len(values) else pd.array(values, dtype="boolean")
    if kinds == {int} and all(abs(value) < 2**63 for value in given):
        return np.array(values) if len(given) == len(values) else pd.array(values, dtype="Int64")
    if kinds <= {int, float} and all(
        abs(each) < (2**53 if type(each) is int else math.inf) for each in given
    ):
        return np.array(values, dtype=float)
    return pd.array([None if value is None else _text(value) for value in values], dtype="str")


def _text(value: Any) -> str:
    return value.hex() if isinstance(value, bytes) else str(value).encode(errors="replace").decode()
