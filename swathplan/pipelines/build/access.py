"""What a scenario's satellites could do, before any plan: windows over targets and stations, and swaths."""

from collections.abc import Callable

import geopandas as gpd
import pandas as pd

from swathplan.pipelines.build import platforms
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import names, with_names_and_times


def access_windows(mission: Mission) -> pd.DataFrame:
    """Rows of `kind`, `satellite`, `id`, `start`, `end` and `duration_s`, in order of time."""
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
    from swathplan.pipelines.build.coverage import strips
    from swathplan.pipelines.build.schedule import regard

    return with_names_and_times(mission, _of_both_kinds(mission, strips.usable_swaths, regard.usable_swaths))


def target_windows(mission: Mission) -> pd.DataFrame:
    """Rows of `spacecraft`, `target`, `start_s` and `end_s`."""
    from swathplan.pipelines.build.coverage import strips
    from swathplan.pipelines.build.schedule import access

    return _of_both_kinds(mission, strips.target_windows, access.target_windows)


def _of_both_kinds(mission: Mission, *tables_of: Callable[[Mission], pd.DataFrame]) -> pd.DataFrame:
    """The first function's table for the swath satellites, and the second's for those that point."""
    parts = []
    for sweeping, table_of in zip((True, False), tables_of, strict=True):
        own, fleet = mission.of_kind(sweeping=sweeping)
        if len(fleet):
            table = table_of(own)
            parts.append(table.assign(spacecraft=fleet[table["spacecraft"].to_numpy(int)]))
    return pd.concat(parts).sort_values("spacecraft", kind="stable", ignore_index=True)
