"""From a scenario to a mission: read its files, apply its defaults, and check that the parts fit."""

import geopandas as gpd

from swathplan.errors import InputError, warn
from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.applicable import review_keys
from swathplan.pipelines.scenario.fleet import build_fleet, choose_members
from swathplan.pipelines.scenario.imaging import imaging_of, problem_of
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.stations import resolve_stations
from swathplan.pipelines.scenario.steps import SCHEDULE_STEP_S, coverage_step_s
from swathplan.pipelines.scenario.targets import resolve_targets
from swathplan.pipelines.scenario.terms_review import review_terms
from swathplan.reading import limits
from swathplan.reading.hints import quote, suggest

_MOST_WARNINGS = 10


def resolve(
    scenario: Scenario,
    sources: Sources | None = None,
    targets: gpd.GeoDataFrame | None = None,
    *,
    as_format_1: bool = False,
    from_s: float = 0.0,
    is_reviewed: bool = False,
) -> Mission:
    """Raises InputError for a bad file. Every limit is checked before any orbit is propagated.

    A caller with many like scenarios can pass `sources` that remember, and the `targets` of an earlier one.
    `as_format_1` resolves it as plans of format version 1 were made: each satellite flies one element
    set throughout, the whole fleet images in one way, and the targets are taken as written.
    The clouds need be known only after `from_s`. A scenario `is_reviewed` if one that differs only in its
    Walker patterns was resolved, so that its keys need no second review.
    """
    require_scenario(scenario)
    horizon = Horizon(scenario.start, scenario.end)
    sources = sources or Sources(scenario)
    members = choose_members(scenario, sources)
    if as_format_1:
        members = [member.at_middle(horizon) for member in members]
    if targets is None:
        targets = resolve_targets(scenario, horizon, sources, as_written=as_format_1)
    stations = resolve_stations(scenario, sources)
    imaging = imaging_of(scenario, targets, as_format_1=as_format_1)
    problem = problem_of(imaging)
    if not is_reviewed:
        review_keys(scenario, imaging, targets)
    step_s = scenario.time_step_s or (
        coverage_step_s(scenario, members, targets) if problem == "coverage" else SCHEDULE_STEP_S
    )
    if step_s > horizon.duration_s:
        raise InputError(
            f"{scenario.origin}: the horizon of {horizon.duration_s:g} s is shorter than one step of "
            f"{step_s:g} s. Check `end` and `time_step_s`."
        )
    limits.SATELLITE_DAYS.check(len(members) * horizon.duration_s / 86_400, scenario.origin)
    limits.SATELLITE_STEPS.check(len(members) * horizon.duration_s / step_s, scenario.origin)
    clouds = None
    if scenario.clouds:
        from swathplan.pipelines.scenario.clouds import resolve_clouds  # slow to import

        clouds = resolve_clouds(scenario, horizon, targets, sources, from_s)
    fleet = build_fleet(members, scenario, horizon, imaging)
    mission = Mission(scenario, problem, horizon, step_s, fleet, targets, stations, sources.hashes, clouds)
    if not is_reviewed:
        _warn_of_missing_sensors(scenario, targets)
        _warn_of_idle_keys(scenario)
        if not as_format_1:
            review_terms(mission)
    return mission


def require_scenario(given: object) -> None:
    if not isinstance(given, Scenario):
        raise InputError(f"{quote(given)} is not a Scenario. Read a file with `swathplan.load_scenario`.")


def _warn_of_missing_sensors(scenario: Scenario, targets: gpd.GeoDataFrame) -> None:
    carried = sorted({block.sensor for block in scenario.satellites} - {""})
    asked = targets["sensor"][~targets["sensor"].isin(["", *carried])]
    for sensor, count in asked.value_counts().head(_MOST_WARNINGS).items():
        hint = suggest(sensor, carried) if carried else "Give a [[satellites]] block that `sensor`."
        who = "a target asks" if count == 1 else f"{count:,} targets ask"
        warn(f"{scenario.origin}: {who} for the sensor {quote(sensor)}, which no satellite has. {hint}")


def _warn_of_idle_keys(scenario: Scenario) -> None:
    """A limit that cannot bind is most likely half of what the user meant to say."""
    for index, block in enumerate(scenario.satellites):
        place = f"{scenario.origin}, satellites.{index}"
        for key in ("memory_gbit", "downlink_mbps"):
            if getattr(block, key) is not None and not block.records_data:
                warn(f"{place}: `{key}` cannot bind, as nothing fills the recorder. Add `data_rate_mbps`.")
        if block.downlink_mbps is not None and not scenario.stations:
            warn(f"{place}: `downlink_mbps` has no effect without [[stations]].")
