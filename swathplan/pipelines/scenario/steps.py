"""The time step of a scenario that gives none."""

import math
from collections.abc import Iterator

import geopandas as gpd
import shapely

from swathplan.pipelines.mission import Problem
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Satellites

SCHEDULE_STEP_S = 1.0
COVERAGE_STEPS_S = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)
_SECONDS_PER_DEGREE = 16.0  # of a low orbit's ground track
_SEGMENTS_ACROSS = 40  # the largest target, so that strips end close to its edge
_SEGMENTS_PER_LIMIT = 4  # so that rounding to whole segments wastes little of a limit


def default_step_s(scenario: Scenario, problem: Problem, targets: gpd.GeoDataFrame) -> float:
    """In coverage, the longest round step that is fine enough for the targets and for the limits."""
    if problem == "schedule":
        return SCHEDULE_STEP_S
    across_s = math.sqrt(shapely.area(targets.geometry.to_numpy()).max()) * _SECONDS_PER_DEGREE
    spans_s = [(scenario.end - scenario.start).total_seconds()]
    spans_s += [span_s for block in scenario.satellites for span_s in _limits_s(block)]
    # Less than a second serves only where a limit is shorter still.
    longest_s = min(max(min(across_s / _SEGMENTS_ACROSS, min(spans_s) / _SEGMENTS_PER_LIMIT), 1.0), *spans_s)
    for step_s in COVERAGE_STEPS_S:
        if step_s <= longest_s and all(_fits_strips(block, step_s) for block in scenario.satellites):
            return step_s
    return COVERAGE_STEPS_S[-1]


def _limits_s(block: Satellites) -> Iterator[float]:
    yield from filter(None, (block.max_strip_s, block.max_imaging_s_per_orbit))
    if block.memory_gbit and block.data_rate_mbps:
        yield 1000 * block.memory_gbit / block.data_rate_mbps


def _fits_strips(block: Satellites, step_s: float) -> bool:
    """Whether a whole number of steps lies between the shortest and the longest strip."""
    if not (block.min_strip_s and block.max_strip_s):
        return True
    return math.ceil(block.min_strip_s / step_s - 1e-9) <= math.floor(block.max_strip_s / step_s + 1e-9)
