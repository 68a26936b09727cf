"""Tables for a spreadsheet."""

import pandas as pd

from swathplan.pipelines.outputs.exports.databases import with_json_lists
from swathplan.pipelines.plans.formats import csv_text, with_text_times
from swathplan.pipelines.plans.plan import PlanData

_LEADING = ["kind", "satellite", "start", "end", "duration_s", "volume_gbit", "station", "targets"]


def sheet_text(table: pd.DataFrame) -> str:
    """CSV whose header is written as a row of cells, so that a user's name for a column is no formula."""
    rows = [list(table.columns), *with_text_times(table).astype(object).to_numpy().tolist()]
    return csv_text(pd.DataFrame(rows, dtype=object)).partition("\r\n")[2]


def timeline(plan: PlanData) -> pd.DataFrame:
    """Acquisitions and downloads in order of time. A column that belongs to the other `kind` is empty."""
    imaging = with_json_lists(pd.DataFrame(plan.acquisitions.drop(columns="geometry")))
    duration_s = (plan.downlinks["end"] - plan.downlinks["start"]).dt.total_seconds()
    events = pd.concat(
        [imaging.assign(kind="acquisition"), plan.downlinks.assign(kind="downlink", duration_s=duration_s)]
    )
    columns = [*_LEADING, *(name for name in events if name not in _LEADING)]
    return events.sort_values(["start", "satellite", "kind"], ignore_index=True)[columns]
