"""What each written acquisition says that it did: its target, its aim point and its mode."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.check.cells import column_of, numbers
from swathplan.pipelines.check.violations import TIME_SLACK_S, Violation, flag
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_CLAIMS = ("roll_deg", "pitch_deg", "off_nadir_deg", "incidence_deg", "quality", "volume_gbit")


def read_images(mission: Mission, acquisitions: gpd.GeoDataFrame) -> tuple[pd.DataFrame, list[Violation]]:
    """The acquisitions under their own index, less any whose aim point or mode cannot be told.

    `target` is -1 where none is named. A number that the plan does not give is NaN.
    """
    images = pd.DataFrame(acquisitions[["spacecraft", "start_s", "end_s", "label"]])
    images["length_s"] = images["end_s"] - images["start_s"]
    images["middle_s"] = images["start_s"] + images["length_s"] / 2
    for claim in _CLAIMS:
        images[claim] = numbers(acquisitions, claim)
    for text in ("mode", "look"):
        images[text] = [value if isinstance(value, str) else "" for value in column_of(acquisitions, text)]
    images["peak"] = numbers(acquisitions, "peak") == 1
    images["footprint"] = acquisitions.geometry.to_numpy()

    row_of = {name: row for row, name in enumerate(mission.targets["id"])}
    target = np.array([row_of.get(_first(names), -1) for names in acquisitions["targets"]], int)
    images["target"] = target
    images["is_point"] = (target >= 0) & (mission.target_km2[target] == 0)
    images["lon_deg"], images["lat_deg"] = _aims(mission, acquisitions, images)
    images["elevation_km"] = images["is_point"] * mission.targets["elevation_m"].to_numpy()[target] / 1000
    images["period"] = mission.periods.holding(
        target.clip(0), images["start_s"].to_numpy(), images["end_s"].to_numpy(), TIME_SLACK_S
    )
    images["listed"] = acquisitions["targets"]

    known_mode = np.array(
        [_has_mode(mission.fleet[craft], mode) for craft, mode in images[["spacecraft", "mode"]].to_numpy()],
        bool,
    )
    aimless = ~(np.isfinite(images["lon_deg"]) & (images["lat_deg"].abs() <= 90))
    violations = [
        *flag("targets", images, target < 0, "does not name one of the scenario's targets first"),
        *flag("footprint", images, aimless, "has no aim point on the Earth"),
        *flag("modes", images, ~known_mode, "has the mode {!r}, which its satellite lacks", images["mode"]),
    ]
    return images[known_mode & ~aimless].copy(), violations


def of_modes(craft: Spacecraft, images: pd.DataFrame, key: str) -> list[Any]:
    """One key of each image's radar mode."""
    values = {mode.name: getattr(mode, key) for mode in craft.block.modes}
    return [values[name] for name in images["mode"]]


def _aims(mission: Mission, acquisitions: gpd.GeoDataFrame, images: pd.DataFrame) -> np.ndarray:
    """A point target is its own aim. Otherwise the plan states the aim, or the footprint's centre is it."""
    points = np.where(
        images["is_point"],
        mission.targets.geometry.to_numpy()[images["target"]],
        shapely.centroid(images["footprint"].to_numpy()),
    )
    stated = np.column_stack([numbers(acquisitions, "aim_lon"), numbers(acquisitions, "aim_lat")])
    use_stated = ~np.isnan(stated).any(axis=1) & ~images["is_point"].to_numpy()
    return np.where(use_stated[:, None], stated, shapely.bounds(points)[:, :2]).T


def _has_mode(craft: Spacecraft, name: str) -> bool:
    return name in ([mode.name for mode in craft.block.modes] or [""])


def _first(names: Any) -> str | None:
    return str(names[0]) if isinstance(names, list | tuple | np.ndarray) and len(names) else None
