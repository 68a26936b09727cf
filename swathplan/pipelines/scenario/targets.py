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
from swathplan.pipelines.scenario.applicable import BEST_QUALITY
from swathplan.pipelines.scenario.model import Scenario, Targets
from swathplan.pipelines.scenario.naming import made_unique
from swathplan.pipelines.scenario.other_columns import other_cells, warn_of_lookalikes
from swathplan.pipelines.scenario.rows import Cells, chosen_rows, has_digit
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.terms import NO_TERMS, empty_ranges, filled
from swathplan.reading import limits
from swathplan.reading.numbers import parse_number


def resolve_targets(
    scenario: Scenario, horizon: Horizon, sources: Sources, *, as_written: bool = False
) -> gpd.GeoDataFrame:
    """The table that `Mission.targets` describes.

    With `as_written`, a closed line stays a line, a label is a target, and columns are read as
    format version 1 read them: namesakes too, and no terms.
    """
    tables: list[pd.DataFrame] = []
    count = vertices = 0
    modes = {mode.name for block in scenario.satellites for mode in block.modes}
    for index, block in enumerate(scenario.targets):
        layers = sources.layers(block, f"targets.{index}")
        count_before = count
        for layer, rows in zip(layers, chosen_rows(layers, block.where), strict=True):
            limits.TARGETS.check(count + len(rows), layer.place)
            tables.append(_layer_targets(layer, rows, block, horizon, modes, as_written))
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
    sensors = {block.sensor for block in scenario.satellites}
    targets["sensor"] = _spelled_as_carried(targets["sensor"].tolist(), sensors)
    targets["mode"] = _spelled_as_carried(targets["mode"].tolist(), modes)
    return gpd.GeoDataFrame(targets, geometry="geometry", crs=4326)


def _layer_targets(
    layer: Layer, wanted: Sequence[int], block: Targets, horizon: Horizon, modes: set[str], as_written: bool
) -> pd.DataFrame:
    shapes, placed_rows = place_shapes(
        layer,
        wanted,
        block.crs,
        block.swap_lon_lat,
        block.buffer_km,
        fill_closed_lines=block.fill_closed_lines and not as_written,
        keep_labels=block.keep_labels or as_written,
    )
    rows = placed_rows.tolist()
    cells = Cells(layer, rows, block)
    if not as_written:
        _skip_namesakes(cells, modes)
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
    table = pd.DataFrame(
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
            **_terms(layer, rows, cells, block, as_written),
            "geometry": shapes,
        }
    )
    if not as_written:
        warn_of_lookalikes(layer, cells.unread, cells.spoken_for)
    kept = [] if as_written else [name for name in cells.unread if name not in layer.place_columns]
    return table.assign(other=other_cells(layer, rows, kept))


def _terms(layer: Layer, rows: list[int], cells: Cells, block: Targets, as_written: bool) -> dict[str, Any]:
    terms = {}
    for term in NO_TERMS:
        stated = filled(term, getattr(block, term))
        terms[term] = [stated] * len(rows) if as_written else _filled(cells.term(term), stated)
    for low, high, is_empty in empty_ranges(terms):
        if is_empty.any():
            cells.give_up(
                InputError(
                    f"{layer.locate(rows[np.argmax(is_empty)])}: its `{low}` is not below its `{high}`."
                ),
                low,
                high,
            )
            terms |= {term: [filled(term, getattr(block, term))] * len(rows) for term in (low, high)}
    return terms


def _skip_namesakes(cells: Cells, modes: set[str]) -> None:
    folded_modes = {mode.casefold() for mode in modes}
    cells.skip_unless("mode", lambda text: text.casefold() in folded_modes, "a mode that a satellite has")
    cells.skip_unless("min_quality", _may_be_quality, f"a quality from 0 to {BEST_QUALITY}")
    cells.skip_unless("duration_s", has_digit, "a number")
    cells.skip_unless("start", has_digit, "a time")
    cells.skip_unless("end", has_digit, "a time")


def _may_be_quality(text: str) -> bool:
    try:
        return 0 <= parse_number(text) <= BEST_QUALITY
    except ValueError:
        return has_digit(text)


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


def _spelled_as_carried(names: list[str], carried: set[str]) -> list[str]:
    """`SAR` in a spreadsheet means the satellites' `sar`."""
    by_folded = {name.casefold(): name for name in sorted(carried)}
    return [name if name in carried else by_folded.get(name.casefold(), name) for name in names]
