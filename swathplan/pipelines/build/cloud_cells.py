"""How finely areas are cut so that each shard may have the clouds at its centre, and what that may cost."""

import numpy as np
import shapely

from swathplan.geometry.lattice import KM_PER_DEG
from swathplan.geometry.outlines import Geometries
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.terms import is_stated
from swathplan.ranges import Floats

_CELL_DEG = (0.1, 0.5)
_CELLS_ACROSS, _CELLS_IN_ALL = (4, 48), 50_000  # of the areas that have a limit on cloud
_MOST_BANDS = 2000
_SMOOTH_ALLOWANCE = 5e-4  # of the bound


def cloud_cells_deg(mission: Mission) -> Floats:
    """By target: half the field's spacing. A limit on cloud has a sharp edge, and needs finer cells."""
    assert mission.clouds is not None
    cell_deg, is_limited = float(np.clip(mission.clouds.cell_deg / 2, *_CELL_DEG)), _limited_areas(mission)
    fine_deg = np.sqrt(mission.target_km2) / KM_PER_DEG / _cells_across(is_limited)
    fine_deg = np.maximum(fine_deg, extent_deg(mission.targets.geometry.to_numpy()) / _MOST_BANDS)
    return np.where(is_limited, np.minimum(fine_deg, cell_deg), cell_deg)


def cloud_allowance(mission: Mission, bound: float) -> float:
    """An estimate of what the centres may hide. A limit's edge may be off by half a row of cells."""
    if mission.clouds is None:
        return 0.0
    is_limited = _limited_areas(mission)
    return _SMOOTH_ALLOWANCE * bound + float(mission.full_reward @ is_limited) / 2 / _cells_across(is_limited)


def extent_deg(shapes: Geometries) -> Floats:
    """The longer side of each one's box."""
    return np.diff(shapely.bounds(shapes).reshape(-1, 2, 2), axis=1).max(axis=(1, 2))


def _limited_areas(mission: Mission) -> np.ndarray:
    return is_stated(mission.targets, "max_cloud_pct") & (mission.target_km2 > 0)


def _cells_across(is_limited: np.ndarray) -> float:
    return float(np.clip(np.sqrt(_CELLS_IN_ALL / max(is_limited.sum(), 1)), *_CELLS_ACROSS))
