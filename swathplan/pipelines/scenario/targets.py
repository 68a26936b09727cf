"""From `[[targets]]` blocks to the mission's table of targets."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.layer import Layer
from swathplan.geometry.targets.placing import place_shapes
from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.model import Scenario, Targets
from swathplan.pipelines.scenario.naming import made_unique
from swathplan.pipelines.scenario.rows import Cells, chosen_rows
from swathplan.pipelines.scenario.sources import Sources
from swathplan.reading import limits


def resolve_targets(scenario: Scenario, horizon: Horizon, sources: Sources) -> gpd.GeoDataFrame:
    """The table that `Mission.targets` describes."""
    tables: list[pd.DataFrame] = []
    count = vertices = 0
    for index, block in enumerate(scenario.targets):
        layers = sources.layers(block, f"targets.{index}")
        count_before = count
        for layer, rows in zip(layers, chosen_rows(layers, block.where), strict=True):
            limits.TARGETS.check(count + len(rows), layer.place)
            tables.append(_layer_targets(layer, rows, block, horizon))
            count += len(tables[-1])
            vertices += shapely.get_num_coordinates(tables[-1]["geometry"].to_numpy()).sum()
            limits.TARGETS.check(count, layer.place)
            limits.VERTICES.check(vertices, layer.place)
        if count == count_before:
            raise InputError(
                f"{layers[0].place}: nothing is left to image, as each geometry is empty or has no area. "
                "Draw the outline again, or give the block a `buffer_km`."
            )
    targets = pd.concat([table for table in tables if len(table)], ignore_index=True)
    targets["id"] = made_unique(targets["id"].tolist())
    targets["sensor"] = _spelled_as_carried(targets["sensor"].tolist(), scenario)
    return gpd.GeoDataFrame(targets, geometry="geometry", crs=4326)


def _layer_targets(layer: Layer, wanted: Sequence[int], block: Targets, horizon: Horizon) -> pd.DataFrame:
    shapes, placed_rows = place_shapes(layer, wanted, block.crs, block.swap_lon_lat, block.buffer_km)
    rows = placed_rows.tolist()
    cells = Cells(layer, rows, block)
    start_s = _seconds(cells.times("start"), block.start, horizon, -math.inf)
    end_s = _seconds(cells.times("end"), block.end, horizon, math.inf)
    if (is_backwards := end_s <= start_s).any():
        raise InputError(
            f"{layer.locate(rows[np.argmax(is_backwards)])}: its end is not after its start. "
            "A date with no time means 00:00 on that day."
        )
    priority = cells.numbers("priority", lambda value: value >= 0, "from 0 to 1e15")
    duration_s = cells.numbers("duration_s", lambda value: value > 0, "seconds, above 0")
    min_quality = cells.numbers("min_quality", lambda value: value >= 0, "0 or more")
    return pd.DataFrame(
        {
            "id": _ids(cells, rows, block),
            "priority": np.array(_filled(priority, block.priority), dtype=float),
            "reward": block.reward,
            "duration_s": np.array(_filled(duration_s, block.duration_s), dtype=float),
            "start_s": start_s,
            "end_s": end_s,
            "sensor": _filled(cells.texts("sensor"), block.sensor),
            "mode": _filled(cells.texts("mode"), block.mode),
            "min_quality": np.array(_filled(min_quality, block.min_quality), dtype=float),
            "geometry": shapes,
        }
    )


def _ids(cells: Cells, rows: list[int], block: Targets) -> list[str]:
    ids = _filled(cells.texts("id"), block.id)
    names = ids if all(ids) else cells.texts("name")
    return [given or name or str(row + 1) for given, name, row in zip(ids, names, rows, strict=True)]


def _seconds(
    moments: list[datetime | None], default: datetime | None, horizon: Horizon, absent_s: float
) -> Any:
    return np.array([horizon.seconds(moment) if moment else absent_s for moment in _filled(moments, default)])


def _filled(values: Sequence[Any], default: Any) -> list[Any]:
    return [default if value is None else value for value in values]


def _spelled_as_carried(sensors: list[str], scenario: Scenario) -> list[str]:
    """`SAR` in a spreadsheet means the satellites' `sar`."""
    carried = {block.sensor for block in scenario.satellites}
    by_folded = {sensor.casefold(): sensor for sensor in sorted(carried)}
    return [sensor if sensor in carried else by_folded.get(sensor.casefold(), sensor) for sensor in sensors]
