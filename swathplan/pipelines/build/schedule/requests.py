"""Requests: what one acquisition can earn. A point is one, and so is each strip of a polygon."""

import numpy as np
import pandas as pd
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.strips import SceneSize, Strips, cut_into_strips
from swathplan.pipelines.build.schedule.imagers import Imager, imagers
from swathplan.pipelines.scenario.mission import Mission
from swathplan.reading import limits


def make_requests(mission: Mission) -> pd.DataFrame:
    """A row for each request, in the targets' order.

    The columns are `target`, the fields of `Strips` (sizes are 0 for a point), `share` of the target,
    `reward`, and the target's duration, dates, least quality, sensor and mode.
    """
    targets = mission.targets
    geometry = targets.geometry.to_numpy()
    is_point = shapely.get_type_id(geometry) == shapely.GeometryType.POINT
    requirements = targets[["duration_s", "start_s", "end_s", "min_quality", "sensor", "mode"]]

    points, polygons = np.flatnonzero(is_point), np.flatnonzero(~is_point)
    nothing = np.zeros(len(points))
    pieces = [Strips(shapely.get_x(geometry[points]), shapely.get_y(geometry[points]), *[nothing] * 3)]
    pieces += _cut(mission, geometry[polygons], requirements.iloc[polygons])
    target = np.concatenate([points, np.repeat(polygons, [len(strips.lon_deg) for strips in pieces[1:]])])
    requests = pd.DataFrame(Strips(*map(np.concatenate, zip(*pieces, strict=True)))._asdict())

    total_km2 = np.bincount(target, requests["area_km2"], len(targets))
    share = np.divide(
        requests["area_km2"], total_km2[target], where=~is_point[target], out=np.ones(len(target))
    )
    requests = requests.assign(target=target, share=share, reward=share * mission.full_reward[target])
    return requests.sort_values("target", kind="stable", ignore_index=True).join(requirements, on="target")


def _cut(mission: Mission, polygons: np.ndarray, requirements: pd.DataFrame) -> list[Strips]:
    fleet = [imagers(craft) for craft in mission.fleet]
    scenes: dict[int, SceneSize] = {}
    for rows in requirements.groupby(["sensor", "mode", "duration_s"], dropna=False).indices.values():
        scenes |= dict.fromkeys(rows, _common_scene(fleet, requirements.iloc[rows[:1]], mission.step_s))
    cell_km2 = np.array([np.prod(scenes[row].cell_km) for row in range(len(polygons))])
    limits.STRIPS.check(float(np.sum(area_km2(polygons) / cell_km2)), mission.scenario.origin)
    return [cut_into_strips(polygon, scenes[row]) for row, polygon in enumerate(polygons)]


def _common_scene(fleet: list[list[Imager]], required: pd.DataFrame, step_s: float) -> SceneSize:
    """The largest scene that every suitable satellite can take, in its widest suitable mode."""
    duration_s = float(required["duration_s"].iloc[0])
    offers = (
        [way.largest_scene(duration_s, step_s) for way in ways if way.suits(required)[0]] for ways in fleet
    )
    sizes = [max(offer) for offer in offers if offer]
    return SceneSize(*np.min(sizes, axis=0)) if sizes else SceneSize(np.inf, np.inf)
