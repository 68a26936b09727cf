"""How each block of satellites images, and the problem that follows from that."""

from collections.abc import Iterable
from typing import Literal

import geopandas as gpd

from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Imaging, Satellites

ProblemKind = Literal["coverage", "schedule", "mixed"]

SCHEDULE_KEYS = (
    *("max_roll_deg", "max_pitch_deg", "incidence_deg", "slew_table"),
    *("memory_per_orbit_gbit", "energy_per_orbit", "image_while_sending"),
)


def imaging_of(scenario: Scenario, targets: gpd.GeoDataFrame, *, as_format_1: bool = False) -> list[Imaging]:
    """By block. Plans of format version 1 had one way for the whole fleet."""
    all_points = bool((targets.geom_type == "Point").all())
    problem = scenario.problem
    if as_format_1 and problem is None:
        points = all_points and any(block.can_point for block in scenario.satellites)
        problem = "schedule" if points else "coverage"
    return [block.imaging or _default(block, problem, all_points) for block in scenario.satellites]


def problem_of(imaging: Iterable[Imaging]) -> ProblemKind:
    sweeps = {each == "swath" for each in imaging}
    return "mixed" if len(sweeps) > 1 else "coverage" if True in sweeps else "schedule"


def _default(block: Satellites, problem: ProblemKind | None, all_points: bool) -> Imaging:
    if problem == "coverage":
        return "swath"
    if block.modes:
        return "radar"
    if problem == "schedule":
        return "agile"
    if block.roll_deg or not block.can_point:
        return "swath"
    return "agile" if all_points or any(map(block.states, SCHEDULE_KEYS)) else "swath"
