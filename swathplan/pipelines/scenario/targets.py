"""From `[[targets]]` blocks to the mission's table of targets."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.model import Scenario, Source
from swathplan.pipelines.scenario.naming import made_unique
from swathplan.pipelines.scenario.sources import Sources


def read_frame(scenario: Scenario, block: Source) -> gpd.GeoDataFrame:
    frame = block.data
    if block.file and block.file.endswith(".csv"):
        frame = pd.read_csv(scenario.locate(block.file))
        frame = gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame.lon, frame.lat), crs=4326)
    elif block.file:
        frame = gpd.read_file(scenario.locate(block.file))
    for column, values in block.where.items():
        frame = frame[frame[column].isin(values)]
    return frame.to_crs(4326)


def resolve_targets(scenario: Scenario, horizon: Horizon, sources: Sources) -> gpd.GeoDataFrame:
    parts = []
    for block in scenario.targets:
        frame = read_frame(scenario, block)
        part = pd.DataFrame(index=frame.index)
        part["id"] = frame.get(block.columns.id or "id", frame.get("name", frame.index + 1)).astype(str)
        for key in ("priority", "reward", "duration_s", "sensor", "mode", "min_quality", "start", "end"):
            part[key] = frame.get(getattr(block.columns, key, None) or key, getattr(block, key))
        for key, absent in (("start", -np.inf), ("end", np.inf)):
            moments = pd.to_datetime(part.pop(key), utc=True)
            part[key + "_s"] = (moments - horizon.start).dt.total_seconds().fillna(absent)
        part["geometry"] = shapely.make_valid(frame.geometry.values, method="structure", keep_collapsed=False)
        parts.append(part.astype({"priority": float, "duration_s": float}))
    targets = pd.concat(parts, ignore_index=True)
    targets["id"] = made_unique(list(targets["id"]))
    return gpd.GeoDataFrame(targets, geometry="geometry", crs=4326)
