"""What a design has to pay for: its satellites, planes and stations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swathplan.orbits import frames
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.scenario.model import Scenario

_SAME_PLANE_DEG = 2.0


def counts_of(mission: Mission) -> dict[str, Any]:
    return counts(mission.scenario, mission.fleet, len(mission.stations))


def counts(scenario: Scenario, flown: Sequence[Spacecraft], stations: int) -> dict[str, Any]:
    """A Walker pattern is counted from its keys, so `flown` need only hold the other satellites."""
    blocks = scenario.satellites
    by_block = [
        block.walker.count if block.walker else sum(craft.block is block for craft in flown)
        for block in blocks
    ]
    return {
        "satellite_count": sum(by_block),
        "plane_count": _planes_flown(flown) + sum(block.walker.planes for block in blocks if block.walker),
        "station_count": stations,
        "satellites_by_block": by_block,
    }


def _planes_flown(fleet: Sequence[Spacecraft]) -> int:
    """Real satellites share a plane if their orbits lie within 2° at the start."""
    normals: list[frames.Floats] = []
    for craft in fleet:
        if not craft.block.walker:
            normal = frames.unit(np.cross(*craft.orbit.inertial(0.0)))
            if all(normal @ other < np.cos(np.radians(_SAME_PLANE_DEG)) for other in normals):
                normals.append(normal)
    return len(normals)
