"""What a scenario's satellites could do, before any plan: windows over targets and stations, and swaths."""

import geopandas as gpd
import pandas as pd

from swathplan.pipelines.build import platforms
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import names, with_names_and_times


def access_windows(mission: Mission) -> pd.DataFrame:
    """Rows of `kind`, `satellite`, `id`, `start`, `end` and `duration_s`, in order of time."""
    if mission.problem == "coverage":
        from swathplan.pipelines.build.coverage.strips import target_windows
    else:
        from swathplan.pipelines.build.schedule.access import target_windows
    over_targets = target_windows(mission)
    ids = names(mission.targets["id"], over_targets["target"])
    parts = [over_targets[["spacecraft", "start_s", "end_s"]].assign(kind="target", id=ids)]
    if ground := platforms.ground(mission):
        rows = [
            (each.satellite, each.start_s, each.end_s, "station", mission.stations[each.station].name)
            for each in ground.contacts
        ]
        parts.append(pd.DataFrame(rows, columns=parts[0].columns))
    table = pd.concat(parts).sort_values(["start_s", "spacecraft"])
    table["duration_s"] = (table["end_s"] - table["start_s"]).astype(float).round(6)
    return with_names_and_times(mission, table, imaging=False)[
        ["kind", "satellite", "id", "start", "end", "duration_s"]
    ]


def swath_layer(mission: Mission) -> gpd.GeoDataFrame:
    """Every usable swath over the targets. For a satellite that is scheduled, that is its field of regard."""
    if mission.problem == "coverage":
        from swathplan.pipelines.build.coverage.strips import usable_swaths
    else:
        from swathplan.pipelines.build.schedule.regard import usable_swaths
    return with_names_and_times(mission, usable_swaths(mission))
