"""Tables in the mission's terms (indices and seconds) as users read them (names and UTC times)."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.mission import Mission

WGS84 = "EPSG:4326"

Table = TypeVar("Table", bound=pd.DataFrame)


def timestamps(horizon: Horizon, time_s: ArrayLike) -> pd.DatetimeIndex:
    """UTC times to the microsecond; NaT for a time that is not finite."""
    seconds = np.asarray(time_s, dtype=float)
    known = np.isfinite(seconds)
    offsets = np.round(np.where(known, seconds, 0.0) * 1e6).astype("timedelta64[us]")
    moments = np.datetime64(horizon.start.replace(tzinfo=None), "us") + offsets
    return pd.DatetimeIndex(np.where(known, moments, np.datetime64("NaT", "us")), tz="UTC")


def names(labels: Sequence[str], index: ArrayLike) -> pd.api.extensions.ExtensionArray:
    return pd.array(np.array(labels, dtype=object)[np.asarray(index, dtype=int)], dtype="str")


def with_names_and_times(mission: Mission, table: Table, *, imaging: bool = True) -> Table:
    """Replace `spacecraft`, `start_s` and `end_s`; for imaging, add `duration_s` and `direction`."""
    spacecraft = table["spacecraft"].to_numpy(dtype=int)
    start_s, end_s = table["start_s"].to_numpy(dtype=float), table["end_s"].to_numpy(dtype=float)
    leading = {
        "satellite": names([craft.name for craft in mission.fleet], spacecraft),
        "start": timestamps(mission.horizon, start_s),
        "end": timestamps(mission.horizon, end_s),
    }
    if imaging:
        leading["duration_s"] = (end_s - start_s).round(6)
        ascending = mission.ascending_at(spacecraft, (start_s + end_s) / 2)
        leading["direction"] = names(["descending", "ascending"], ascending)
    rest = [column for column in table.columns if column not in ("spacecraft", "start_s", "end_s", *leading)]
    return table.assign(**leading)[[*leading, *rest]].reset_index(drop=True)
