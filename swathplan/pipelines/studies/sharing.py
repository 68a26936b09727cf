"""What designs have in common: some satellites, or all geometry where only their limits differ."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.inputs import digest, targets_key

# Any key that is not listed here counts as geometry, so a new key is safe by default.
SCENARIO_LIMITS = ("max_acquisitions", "deliver_by", "stations", "prefer")
SATELLITE_LIMITS = (
    "data_rate_mbps",
    "memory_gbit",
    "initial_gbit",
    "downlink_mbps",
    "max_imaging_s_per_orbit",
    "slew",
    "battery",
    "slew_table",
    "memory_per_orbit_gbit",
    "energy_per_orbit",
    "image_while_sending",
    "setup",
    "profile",
)
COVERAGE_LIMITS = ("min_strip_s", "max_strip_s")  # In a schedule these shape the requests and their windows.
_OF_ORBITS = ("name", "elements", "select", "walker")
_OF_SLOTS = ("satellites", "satellites_per_plane", "planes", "phasing")


def geometry_key(portable: Mapping[str, Any], mission: Mission) -> str:
    satellites = [_without(block, _limits(mission)) for block in portable["satellites"]]
    return digest([setting_key(portable, mission), satellites, [craft.imaging for craft in mission.fleet]])


def setting_key(portable: Mapping[str, Any], mission: Mission) -> str:
    """Of all geometry but the satellites. The default time step follows the limits, so it is part of it."""
    rest = _without(portable, (*SCENARIO_LIMITS, "name", "satellites", "time_step_s"))
    return digest([rest, targets_key(portable), mission.step_s, mission.problem])


def satellite_keys(mission: Mission) -> list[Hashable]:
    """In one setting, satellites with equal keys see the same."""
    dropped = {*_limits(mission), *_OF_ORBITS}
    sensors = {id(block): block.model_dump_json(exclude=dropped) for block in mission.scenario.satellites}
    return [
        (
            sensors[id(craft.block)],
            craft.imaging,
            *(replace(one, name="") for one in craft.orbit.history.element_sets),
        )
        for craft in mission.fleet
    ]


def shell_key(portable: Mapping[str, Any]) -> str:
    """Walker patterns that differ only in their counts are likely to have satellites in common."""
    satellites = [
        _without(block, SATELLITE_LIMITS) | {"walker": _without(block.get("walker", {}), _OF_SLOTS)}
        for block in portable["satellites"]
    ]
    return digest([_without(portable, (*SCENARIO_LIMITS, "satellites")), satellites])


def _limits(mission: Mission) -> tuple[str, ...]:
    return SATELLITE_LIMITS + (COVERAGE_LIMITS if mission.problem == "coverage" else ())


def _without(keys: Mapping[str, Any], dropped: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in dropped}
