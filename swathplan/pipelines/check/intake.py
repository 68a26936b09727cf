"""A plan's tables in the mission's terms, less the rows that make no sense in it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.check.cells import numbers, times
from swathplan.pipelines.check.violations import TIME_SLACK_S, Violation, flag
from swathplan.pipelines.scenario.mission import Mission

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def take_acquisitions(
    mission: Mission, written: gpd.GeoDataFrame
) -> tuple[gpd.GeoDataFrame, list[Violation]]:
    """Add `spacecraft`, `start_s`, `end_s`, `label` and `row` (as written); sort by the first two."""
    table = _located(mission, written, "acquisition")
    footprints = table.geometry.to_numpy()
    west, south, east, north = shapely.bounds(footprints).T
    on_globe = (west >= -180) & (east <= 180) & (south >= -90) & (north <= 90)
    drawn = np.isin(shapely.get_type_id(footprints), _POLYGONAL) & shapely.is_valid(footprints) & on_globe
    faults = [
        ("footprint", ~drawn, "is no valid polygon within ±180° and ±90°"),
        ("roll_deg", ~(table["roll_deg"].abs() <= 90), "has no roll between -90° and 90°"),
    ]
    return _sifted(table, mission.horizon.duration_s, faults)


def take_downlinks(mission: Mission, written: pd.DataFrame) -> tuple[pd.DataFrame, list[Violation]]:
    """As `take_acquisitions`, with the station's index in place of its name."""
    table = _located(mission, written, "downlink")
    station = {station.name: index for index, station in enumerate(mission.stations)}
    table["station"] = np.array([station.get(name, -1) for name in table["station"]], dtype=int)
    faults = [("stations", table["station"] < 0, "names a station that the scenario does not have")]
    return _sifted(table, max(mission.horizon.duration_s, mission.deliver_by_s or 0.0), faults)


def _located(mission: Mission, written: pd.DataFrame, noun: str) -> pd.DataFrame:
    index = {spacecraft.name: number for number, spacecraft in enumerate(mission.fleet)}
    table = written.reset_index(drop=True)
    start, end = times(table, "start"), times(table, "end")
    clock = np.datetime_as_string(start.dt.tz_localize(None).to_numpy(dtype="datetime64[s]"))
    return table.assign(
        **{name: numbers(table, name) for name in ("duration_s", "roll_deg", "volume_gbit") if name in table},
        row=np.arange(len(table)),
        spacecraft=np.array([index.get(name, -1) for name in table["satellite"]], dtype=int),
        start_s=(start - mission.horizon.start).dt.total_seconds(),
        end_s=(end - mission.horizon.start).dt.total_seconds(),
        label=[
            f"{noun} {row + 1} ({name} at {time}Z)"
            for row, (name, time) in enumerate(zip(table["satellite"], clock, strict=True))
        ],
    )


def _sifted(
    table: pd.DataFrame, last_s: float, faults: list[tuple[str, pd.Series, str]]
) -> tuple[pd.DataFrame, list[Violation]]:
    inside = (table["start_s"] >= -TIME_SLACK_S) & (table["end_s"] <= last_s + TIME_SLACK_S)
    faults = [
        ("satellites", table["spacecraft"] < 0, "names a satellite that the scenario does not have"),
        ("horizon", ~(table["end_s"] > table["start_s"]), "does not end after it starts"),
        ("horizon", ~inside, "lies outside the horizon"),
        ("volume_gbit", ~table["volume_gbit"].between(0, 1e300), "has no volume of zero or more"),
        *faults,
    ]
    violations, sound = [], np.ones(len(table), dtype=bool)
    for rule, broken, cause in faults:
        violations += flag(rule, table, sound & broken, cause)
        sound &= ~np.asarray(broken)
    return table[sound].sort_values(["spacecraft", "start_s"], ignore_index=True), violations
