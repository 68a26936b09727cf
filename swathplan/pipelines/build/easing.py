"""An instance with one of its limits eased twofold, for every satellite or station that has it.

The options stay as they are, so each plan of the instance is a plan of the eased one.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.satellites import Satellites
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.resources.model import Ground, Platform, Profile, Record
from swathplan.planning.resources.recorder import contacts_of

Part = TypeVar("Part", bound=Record)

_OF_SENDING = ("downlink_mbps", "antennas")


def eased_instances(mission: Mission, instance: Any) -> dict[str, Any]:
    """By scenario key, for each limit that is stated and that has a say in what a plan may take."""
    is_coverage = isinstance(instance, CoverageInstance)
    limits = instance.timeline if is_coverage else instance
    changes = dict(_changes(mission, limits))
    if not _must_send(limits.platforms, limits.ground):
        changes = {key: change for key, change in changes.items() if key not in _OF_SENDING}
    eased = {key: replace(limits, **change) for key, change in changes.items()}
    if not is_coverage:
        return eased
    eased = {key: replace(instance, timeline=timeline) for key, timeline in eased.items()}
    if "memory_gbit" in eased:
        eased["memory_gbit"] = replace(eased["memory_gbit"], leg_capacity=_doubled_legs(instance))
    return eased


def _changes(mission: Mission, limits: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each key, with the fields that it changes in a schedule instance or in a timeline."""
    blocks, platforms = [craft.block for craft in mission.fleet], limits.platforms
    for key, ease in _OF_PLATFORM.items():
        eased = tuple(
            ease(platform, block) if getattr(block, key) else platform
            for platform, block in zip(platforms, blocks, strict=True)
        )
        if eased != platforms:
            yield key, {"platforms": eased}
    # In a schedule the longest strip shapes the scenes, so easing it would take new geometry.
    if mission.problem == "coverage" and any(block.max_strip_s for block in blocks):
        steps = np.array([2 * (block.max_strip_s or 0.0) / mission.step_s + 1e-9 for block in blocks])
        steps = np.minimum(steps, 2 * limits.max_strip_steps + 1).astype(np.int32)
        yield "max_strip_s", {"max_strip_steps": np.maximum(steps, limits.max_strip_steps)}
    if quota := mission.scenario.max_acquisitions:
        used = len(mission.past.acquisitions) if mission.past else 0
        yield "max_acquisitions", {"max_acquisitions": max(0, 2 * quota - used)}
    if limits.ground and _is_contested(limits.ground):
        antennas = tuple(2 * count for count in limits.ground.station_antennas)
        yield "antennas", {"ground": limits.ground.model_copy(update={"station_antennas": antennas})}


def _must_send(platforms: tuple[Platform, ...], ground: Ground | None) -> bool:
    """With no deadline, a recorder that cannot fill may as well keep its data."""
    if ground is None:
        return False
    return ground.deliver_by_s is not None or any(each.memory_gbit is not None for each in platforms)


def _is_contested(ground: Ground) -> bool:
    """Whether a station ever sees more satellites than it has antennas."""
    contacts = contacts_of(ground)
    station, step = np.tile(contacts.station, 2), np.repeat([1, -1], len(contacts.station))
    order = np.lexsort((step, np.append(contacts.start_s, contacts.end_s), station))
    return bool((np.cumsum(step[order]) > np.array(ground.station_antennas)[station[order]]).any())


def _doubled_legs(instance: CoverageInstance) -> np.ndarray:
    """A leg's capacity is its satellite's memory, less any data that it starts with."""
    assert instance.timeline is not None
    memory_gbit = np.array([each.memory_gbit or 0.0 for each in instance.timeline.platforms])
    more_gbit = np.zeros(len(instance.leg_capacity))
    more_gbit[instance.segment_leg] = memory_gbit[instance.timeline.segment_satellite]
    return instance.leg_capacity + more_gbit


def _scaled(part: Part, **factors: float) -> Part:
    """An absent figure stays absent."""
    stated = {name: value for name in factors if (value := getattr(part, name)) is not None}
    return part.model_copy(update={name: value * factors[name] for name, value in stated.items()})


def _doubling(name: str) -> Callable[[Platform, Satellites], Platform]:
    return lambda platform, _: _scaled(platform, **{name: 2})


def _scaling(name: str, **factors: float) -> Callable[[Platform, Satellites], Platform]:
    return lambda platform, _: platform.model_copy(update={name: _scaled(getattr(platform, name), **factors)})


def _quicker_table(platform: Platform, _: Satellites) -> Platform:
    table = tuple(_scaled(row, fixed_s=0.5, rate_deg_s=2) for row in platform.slew_table)
    return platform.model_copy(update={"slew_table": table})


def _longer_duty(platform: Platform, _: Satellites) -> Platform:
    return _with_allowances(platform, _scaled(platform, max_imaging_s_per_orbit=2))


def _wider_profile(platform: Platform, block: Satellites) -> Platform:
    """The platform has only the peak orbits that the past has left."""
    assert platform.profile and block.profile
    profile = _scaled(platform.profile, wide_s=2, spotlights=2, peak_s=2)
    profile = profile.model_copy(update={"peak_orbits": profile.peak_orbits + block.profile.peak_orbits})
    return _with_allowances(platform, platform.model_copy(update={"profile": profile}))


def _with_allowances(before: Platform, eased: Platform) -> Platform:
    """What the past leaves of a sliding limit grows by as much as the limit does."""
    old, new = _sliding_limits(before), _sliding_limits(eased)
    allowances = tuple(
        each.model_copy(
            update={
                name: left + new[name] - old[name]
                for name in old
                if (left := getattr(each, name)) is not None
            }
        )
        for each in eased.start.allowances
    )
    return eased.model_copy(update={"start": eased.start.model_copy(update={"allowances": allowances})})


def _sliding_limits(platform: Platform) -> dict[str, float]:
    profile = platform.profile or Profile()
    imaging_s = [each for each in (platform.max_imaging_s_per_orbit, profile.peak_s) if each is not None]
    return {
        "imaging_s": min(imaging_s, default=0.0),
        "wide_s": profile.wide_s or 0.0,
        "spotlights": profile.spotlights or 0,
    }


_OF_PLATFORM: dict[str, Callable[[Platform, Satellites], Platform]] = {
    "memory_gbit": _doubling("memory_gbit"),
    "downlink_mbps": _doubling("downlink_gbit_s"),
    "memory_per_orbit_gbit": _doubling("memory_per_orbit_gbit"),
    "max_imaging_s_per_orbit": _longer_duty,
    "profile": _wider_profile,
    "energy_per_orbit": _scaling("energy_per_orbit", limit=2),
    # The same as if every load were halved.
    "battery": _scaling("battery", capacity_wh=2, initial_wh=2, charge_w=2),
    # To turn through any angle in half the time takes four times the acceleration.
    "slew": _scaling("slew", rate_deg_s=2, acceleration_deg_s2=4, settle_s=0.5),
    "slew_table": _quicker_table,
    "setup": _scaling("setup", base_s=0.5, mode_s=0.5, side_s=0.5, look_s_per_deg=0.5),
}
