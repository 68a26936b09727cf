"""From a scenario to a mission: read its files, apply its defaults, and check that the parts fit."""

import geopandas as gpd
import shapely

from swathplan.errors import InputError, warn
from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.mission import Mission, Problem
from swathplan.pipelines.scenario.applicable import review_keys
from swathplan.pipelines.scenario.fleet import build_fleet, choose_members
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.stations import resolve_stations
from swathplan.pipelines.scenario.targets import resolve_targets
from swathplan.reading import limits
from swathplan.reading.hints import quote, suggest

SCHEDULE_STEP_S = 1.0
COVERAGE_STEPS_S = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)
_GROUND_SPEED_KM_S = 7.0
_KM_PER_DEGREE = 111.0
_SEGMENTS_ACROSS = 40  # a typical target, so that strips end close to its edge
_SEGMENTS_PER_LIMIT = 4  # so that rounding to whole segments wastes little of a limit


def resolve(scenario: Scenario) -> Mission:
    """Raises InputError for a bad file. Every limit is checked before any orbit is propagated."""
    horizon = Horizon(scenario.start, scenario.end)
    sources = Sources(scenario)
    members = choose_members(scenario, sources)
    targets = resolve_targets(scenario, horizon, sources)
    stations = resolve_stations(scenario, sources)
    problem = scenario.problem or _default_problem(scenario, targets)
    review_keys(scenario, problem, targets)
    step_s = scenario.time_step_s or _default_step_s(scenario, problem, targets, horizon)
    if step_s > horizon.duration_s:
        raise InputError(
            f"{scenario.origin}: the horizon of {horizon.duration_s:g} s is shorter than one step of "
            f"{step_s:g} s. Check `end` and `time_step_s`."
        )
    limits.SATELLITE_STEPS.check(len(members) * horizon.duration_s / step_s, scenario.origin)
    limits.SATELLITE_DAYS.check(len(members) * horizon.duration_s / 86_400, scenario.origin)
    fleet = build_fleet(members, scenario, horizon)
    _warn_of_missing_sensors(scenario, targets)
    _warn_of_idle_keys(scenario)
    return Mission(scenario, problem, horizon, step_s, fleet, targets, stations, sources.hashes)


def _default_problem(scenario: Scenario, targets: gpd.GeoDataFrame) -> Problem:
    all_points = (targets.geom_type == "Point").all()
    return "schedule" if all_points and any(block.can_point for block in scenario.satellites) else "coverage"


def _default_step_s(
    scenario: Scenario, problem: Problem, targets: gpd.GeoDataFrame, horizon: Horizon
) -> float:
    """In coverage, the longest round step that is fine enough for the targets and for the limits."""
    if problem == "schedule":
        return SCHEDULE_STEP_S
    # Square degrees overstate polar areas, which only matters within a factor that the rounding hides.
    across_km = float(shapely.area(targets.geometry.to_numpy()).max()) ** 0.5 * _KM_PER_DEGREE
    longest_s = [max(across_km / _GROUND_SPEED_KM_S / _SEGMENTS_ACROSS, 1.0), horizon.duration_s]
    for block in scenario.satellites:
        fill_s = (
            1000 * block.memory_gbit / block.data_rate_mbps
            if block.memory_gbit and block.data_rate_mbps
            else None
        )
        spans_s = (fill_s, block.max_strip_s, block.max_imaging_s_per_orbit)
        longest_s += [max(span_s / _SEGMENTS_PER_LIMIT, min(span_s, 1.0)) for span_s in spans_s if span_s]
    fitting = (
        step_s for step_s in COVERAGE_STEPS_S if step_s <= min(longest_s) and _fits_strips(scenario, step_s)
    )
    return next(fitting, COVERAGE_STEPS_S[-1])


def _fits_strips(scenario: Scenario, step_s: float) -> bool:
    """Whether a whole number of steps lies between each block's shortest and longest strip."""
    return all(
        (block.max_strip_s + 1e-9) // step_s * step_s >= block.min_strip_s - 1e-9
        for block in scenario.satellites
        if block.min_strip_s and block.max_strip_s
    )


def _warn_of_missing_sensors(scenario: Scenario, targets: gpd.GeoDataFrame) -> None:
    carried = {block.sensor for block in scenario.satellites} - {""}
    for sensor, count in targets["sensor"].value_counts().items():
        if sensor and sensor not in carried:
            hint = (
                suggest(str(sensor), sorted(carried))
                if carried
                else "Give a [[satellites]] block that `sensor`."
            )
            warn(
                f"{scenario.origin}: no satellite has the sensor {quote(sensor)}, which {count} target(s) need. {hint}"
            )


def _warn_of_idle_keys(scenario: Scenario) -> None:
    for index, block in enumerate(scenario.satellites):
        if block.memory_gbit is not None and not block.records_data:
            warn(
                f"{scenario.origin}, satellites.{index}: `memory_gbit` cannot bind without a `data_rate_mbps`."
            )
