"""targets.geojson, missed.geojson and stations.geojson, row by row."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.check import figures
from swathplan.pipelines.check.cells import column_of, numbers, times
from swathplan.pipelines.check.measure import Coverage
from swathplan.pipelines.check.violations import CLAIM_SLACK, Violation
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission

_SLACK_DEG = 1e-6  # Other programs write GeoJSON to seven decimals.


def in_order(stated: pd.DataFrame, key: str, names: pd.Series) -> pd.DataFrame:
    """The first row for each name, and a null row where there is none."""
    labels = pd.Index(column_of(stated, key).astype(object))
    return stated.set_axis(labels)[~labels.duplicated()].reindex(names.to_numpy())


def check_shares(mission: Mission, coverage: Coverage, stated: pd.DataFrame) -> Iterator[Violation]:
    true = figures.targets(mission, coverage).filter(["id", "coverage_fraction", "expected_clear_fraction"])
    yield from _rows("targets", "id", stated, true["id"], true["id"])
    yield from _compare("targets", "id", stated, true, np.ones(len(true)))


def check_targets(mission: Mission, coverage: Coverage, stated: gpd.GeoDataFrame) -> Iterator[Violation]:
    true = figures.targets(mission, coverage)
    yield from _compare("targets", "id", stated, true[["id", "priority", "area_km2", "geometry"]])
    yield from _compare("targets", "id", stated, true[["id", "reward"]], mission.full_reward)

    rows, covered = in_order(stated, "id", true["id"]), coverage.fraction
    reachable, has_reason = numbers(rows, "reachable_fraction"), column_of(rows, "reason").notna().to_numpy()
    possible = (reachable >= covered - CLAIM_SLACK) & (reachable <= 1 + CLAIM_SLACK)
    in_periods = reachable * mission.periods.count
    possible &= (mission.target_km2 > 0) | (np.abs(in_periods - in_periods.round()) <= CLAIM_SLACK)
    for rule, broken, complaint in (
        ("reachable_fraction", ~possible, "a share in reach that it cannot have"),
        ("reason", has_reason & (covered >= 1 - COVERED_SLACK / 2), "a reason, but all of it is covered"),
        (
            "reason",
            ~has_reason & (covered < 1 - 2 * COVERED_SLACK),
            "no reason, but not all of it is covered",
        ),
    ):
        for name in true["id"][broken & column_of(rows, "id").notna().to_numpy()]:
            yield Violation(rule, f"targets.geojson gives {name} {complaint}")


def check_periods(mission: Mission, coverage: Coverage, stated: pd.DataFrame | None) -> Iterator[Violation]:
    true = figures.periods(mission, coverage)
    if true is None:
        if stated is not None and len(stated):
            yield Violation("periods", "periods.csv has rows, but no target has a `repeat_h`")
        return
    if stated is None:
        yield Violation("periods", "periods.csv is missing")
        return
    keys = ["target", "period", "start", "end"]
    stated = pd.DataFrame(
        {
            "target": column_of(stated, "target").astype("str"),
            **{name: times(stated, name) for name in ("start", "end")},
            **{name: numbers(stated, name) for name in true.columns.drop(["target", "start", "end"])},
        }
    )
    true = true.astype({"period": float})
    rows = true.merge(stated.drop_duplicates(keys), "left", keys, suffixes=("", "_stated"))
    if len(stated) > len(true):
        yield Violation(
            "periods", f"periods.csv has {len(stated):,} rows, but there are {len(true):,} periods"
        )
    reward = mission.period_reward[pd.Index(mission.targets["id"]).get_indexer(true["target"])]
    for column in true.columns.drop(keys):
        scale = reward if column == "reward" else 1.0
        wrong = ~((rows[column] - rows[f"{column}_stated"]).abs() <= CLAIM_SLACK * scale)
        for name, period, value in rows.loc[wrong, ["target", "period", column]].itertuples(index=False):
            yield Violation(
                column, f"periods.csv does not give period {period:.0f} of {name} its {value:.8g}"
            )


def check_missed(mission: Mission, coverage: Coverage, stated: gpd.GeoDataFrame) -> Iterator[Violation]:
    """Rounding can make or remove a sliver, so a target that is covered may have a row or none."""
    ids = mission.targets["id"]
    yield from _rows("missed", "id", stated, ids[coverage.fraction < 1 - CLAIM_SLACK], ids)
    rows = in_order(stated, "id", ids)
    listed = column_of(rows, "id").notna().to_numpy()
    parents = mission.targets.geometry.to_numpy()[listed]
    for name in ids[listed][_differ(rows.geometry.to_numpy()[listed], coverage.missed[listed], parents)]:
        yield Violation("geometry", f"missed.geojson does not show what the plan misses of {name}")


def check_stations(mission: Mission, stated: gpd.GeoDataFrame) -> Iterator[Violation]:
    true = figures.stations(mission)
    yield from _rows("stations", "name", stated, true["name"], true["name"])
    yield from _compare("stations", "name", stated, true)


def _rows(
    stem: str, key: str, stated: pd.DataFrame, needed: pd.Series, known: pd.Series
) -> Iterator[Violation]:
    names = column_of(stated, key)
    for found, complaint in (
        (needed[~needed.isin(names)], "lacks {}"),
        (names[~names.isin(known)], "has {}, which the scenario lacks"),
        (names[names.duplicated()], "has {} more than once"),
    ):
        for name in found:
            yield Violation(key, f"{stem}.geojson {complaint.format(name)}")


def _compare(
    stem: str, key: str, stated: pd.DataFrame, true: pd.DataFrame, totals: Floats | None = None
) -> Iterator[Violation]:
    """Each column of `true`, in the rows that both have. A share is as exact as its total."""
    kept = true[key].isin(column_of(stated, key)).to_numpy()
    true = true[kept]
    rows, names = in_order(stated, key, true[key]), true[key].to_numpy()
    for column in true.columns.drop([key, "geometry"], errors="ignore"):
        said, value = numbers(rows, column), true[column].to_numpy()
        scale = value if totals is None else totals[kept]
        for row in np.flatnonzero(~(np.abs(said - value) <= CLAIM_SLACK * scale)):
            says = "nothing" if np.isnan(said[row]) else f"{said[row]:.8g}"
            yield Violation(
                column, f"{stem}.geojson says {says} for {names[row]}, but it is {value[row]:.8g}"
            )
    if "geometry" in true:
        shapes = true.geometry.to_numpy()
        for name in names[_differ(rows.geometry.to_numpy(), shapes, shapes)]:
            yield Violation("geometry", f"{stem}.geojson does not show {name} where the scenario has it")


def _differ(stated: Geometries, true: Geometries, parents: Geometries) -> NDArray[np.bool_]:
    """Whether shapes differ by more than a hairline round the `parents` of which they are parts."""
    differ = ~shapely.equals_exact(stated, true, _SLACK_DEG, normalize=True)
    areas = differ & (shapely.get_dimensions(parents) == 2) & (shapely.get_dimensions(stated) == 2)
    stray = shapely.symmetric_difference(shapely.make_valid(stated[areas]), true[areas])
    differ[areas] = shapely.area(stray) > _SLACK_DEG * shapely.length([parents[areas], true[areas]]).sum(
        axis=0
    )
    return differ
