"""A quick test of whether places may lie near any target, to spare exact geometry the rest of the globe."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from swathplan.geometry.outlines import Geometries
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats

_FIRST_CELL_DEG = 45.0
_FINEST_CELL_DEG = 0.1
_MOST_CELLS = 2000  # Cells are quartered while there are fewer than this.
_FEW_PAIRS = 2_000_000  # take less time to measure than the tree takes to import


class Nearness:
    """The centres of the grid cells that the targets touch."""

    def __init__(self, targets: Geometries) -> None:
        parts = shapely.get_parts(targets)
        shapely.prepare(parts)
        cell_deg = _FIRST_CELL_DEG
        west, south = (a.ravel() for a in np.meshgrid(np.arange(-180, 180, cell_deg), [-90, -45, 0, 45]))
        while True:
            cells = shapely.STRtree(shapely.box(west, south, west + cell_deg, south + cell_deg))
            touched = np.unique(cells.query(parts, predicate="intersects")[1])
            west, south = west[touched], south[touched]
            if len(west) > _MOST_CELLS or cell_deg < _FINEST_CELL_DEG:
                break
            cell_deg /= 2
            west = (west[:, None] + cell_deg * np.array([0, 1, 0, 1])).ravel()
            south = (south[:, None] + cell_deg * np.array([0, 0, 1, 1])).ravel()
        centres_km = frames.surface_point_km(west + cell_deg / 2, south + cell_deg / 2)
        self._centres = frames.unit(centres_km)
        self._middle = self._centres[np.argmax(self._centres @ self._centres.sum(axis=0))]
        self._spread_rad = math.acos(np.clip((self._centres @ self._middle).min(), -1, 1))
        self._cell_radius_rad = 1.01 * math.radians(cell_deg) / math.sqrt(2)

    def within(self, vectors: Floats, reach_rad: ArrayLike) -> NDArray[np.bool_]:
        """True wherever a target lies within an angle of a direction from the Earth's centre."""
        directions = frames.unit(vectors)
        reach_rad = np.broadcast_to(np.asarray(reach_rad) + self._cell_radius_rad, directions.shape[:-1])
        near = (
            frames.dot(directions, self._middle)
            >= np.cos(np.minimum(reach_rad + self._spread_rad, math.pi)) - 1e-9
        )
        directions, reach_rad = directions[near], np.minimum(reach_rad[near], math.pi)
        if len(directions) * len(self._centres) <= _FEW_PAIRS:
            near[near] = (directions @ self._centres.T).max(axis=1) >= np.cos(reach_rad) - 1e-12
        else:
            chord = 2 * np.sin(reach_rad / 2) + 1e-9
            near[near] = self._tree.query(directions, distance_upper_bound=chord.max())[0] <= chord
        return near

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._centres)
