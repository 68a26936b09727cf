"""Tables in the mission's terms (indices and seconds) as users read them (names and UTC times)."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.mission import Mission

WGS84 = "EPSG:4326"

Tables = Mapping[str, pd.DataFrame]  # a plan's, by the stems of their files
Summary = Mapping[str, Any]
Frame = TypeVar("Frame", bound=pd.DataFrame)


def timestamps(horizon: Horizon, time_s: ArrayLike) -> pd.DatetimeIndex:
    """UTC times to the microsecond; NaT for a time that is not finite."""
    seconds = np.asarray(time_s, dtype=float)
    known = np.isfinite(seconds)
    offsets = np.round(np.where(known, seconds, 0.0) * 1e6).astype("timedelta64[us]")
    moments = np.datetime64(horizon.start.replace(tzinfo=None), "us") + offsets
    return pd.DatetimeIndex(np.where(known, moments, np.datetime64("NaT", "us")), tz="UTC")


def names(labels: Sequence[str] | pd.Series, index: ArrayLike) -> pd.api.extensions.ExtensionArray:
    return pd.array(np.array(labels, dtype=object)[np.asarray(index, dtype=int)], dtype="str")


def listed_targets(acquisitions: pd.DataFrame, ids: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The positions of a target and an acquisition, for each pair in which the one counts for the other."""
    listed = acquisitions["targets"].reset_index(drop=True).explode().dropna()
    target = pd.Index(ids).get_indexer(listed)
    return target[target >= 0], listed.index.to_numpy(dtype=np.intp)[target >= 0]


def with_names_and_times(mission: Mission, table: Frame, *, imaging: bool = True) -> Frame:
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
