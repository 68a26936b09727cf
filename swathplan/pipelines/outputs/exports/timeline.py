"""Acquisitions and downloads in one table, in order of time."""

import pandas as pd

from swathplan.pipelines.outputs.exports.databases import with_json_lists
from swathplan.pipelines.plans.plan import PlanData

_LEADING = ["kind", "satellite", "start", "end", "duration_s", "volume_gbit", "station", "targets"]


def timeline(plan: PlanData) -> pd.DataFrame:
    """`kind` is acquisition or downlink. A column that belongs to the other kind is empty."""
    imaging = with_json_lists(pd.DataFrame(plan.acquisitions.drop(columns="geometry")))
    duration_s = (plan.downlinks["end"] - plan.downlinks["start"]).dt.total_seconds()
    events = pd.concat(
        [imaging.assign(kind="acquisition"), plan.downlinks.assign(kind="downlink", duration_s=duration_s)]
    )
    columns = [*_LEADING, *(name for name in events if name not in _LEADING)]
    return events.sort_values(["start", "satellite", "kind"], ignore_index=True)[columns]
