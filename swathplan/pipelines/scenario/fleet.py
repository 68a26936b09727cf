"""From `[[satellites]]` blocks to named satellites on their orbits."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from swathplan.errors import InputError, warn
from swathplan.orbits.constellations import repeating_altitude_km, trimmed_to_repeat, walker
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.history import nearest_to_middle
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit, OrbitError
from swathplan.pipelines.scenario.mission import Spacecraft
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.naming import made_unique
from swathplan.pipelines.scenario.satellites import Imaging, Walker
from swathplan.pipelines.scenario.sources import Sources
from swathplan.reading import limits


class Member(NamedTuple):
    """A satellite that has been chosen but not yet propagated."""

    block_index: int
    element_sets: list[ElementSet]

    @property
    def identity(self) -> tuple[str, int | None]:
        """Its catalogue number, and the latest name that it has besides."""
        latest = max(self.element_sets, key=lambda one: (one.name != str(one.catalogue_number), one.epoch))
        return latest.name, latest.catalogue_number

    def at_middle(self, horizon: Horizon) -> "Member":
        """As plans of format version 1 have it: one set throughout, and a TLE's whole heading as its name."""
        headed = [replace(one, name=one.heading or one.name) for one in self.element_sets]
        name, _ = self._replace(element_sets=headed).identity
        return self._replace(element_sets=[replace(nearest_to_middle(headed, horizon), name=name)])


def choose_members(scenario: Scenario, sources: Sources) -> list[Member]:
    members: list[Member] = []
    for index, block in enumerate(scenario.satellites):
        if block.elements is None:
            histories = [[elements] for elements in _walker_elements(scenario, index)]
        else:
            histories = sources.catalogue(block.elements).select(block.select)
        members += [Member(index, history) for history in histories]
        limits.SATELLITES.check(len(members), scenario.origin)
    _refuse_repeats(members, scenario)
    return members


def build_fleet(
    members: list[Member], scenario: Scenario, horizon: Horizon, imaging: list[Imaging]
) -> tuple[Spacecraft, ...]:
    """A satellite whose orbit is lost is left out with a warning, as long as its block has another."""
    fleet, lost = [], []
    flying_blocks = set()
    for member, name in zip(members, _names(members), strict=True):
        try:
            orbit = Orbit(name, member.element_sets, horizon)
        except OrbitError as error:
            lost.append((member.block_index, error))
        else:
            block = member.block_index
            fleet.append(Spacecraft(name, orbit, scenario.satellites[block], imaging[block]))
            flying_blocks.add(member.block_index)
    for block_index, loss in lost:
        if block_index not in flying_blocks:
            raise loss
        warn(f"{loss} It is left out.")
    return tuple(fleet)


def altitude_km_of(pattern: Walker, epoch: datetime) -> float:
    """As given, or that of its repeating ground track."""
    if pattern.repeat is None:
        return float(pattern.altitude_km or 0.0)
    days, orbits = pattern.repeat.days, pattern.repeat.orbits
    return repeating_altitude_km(epoch, days, orbits, pattern.inclination_deg, pattern.ltan_h)


def _walker_elements(scenario: Scenario, index: int) -> list[ElementSet]:
    block = scenario.satellites[index]
    pattern = block.walker
    assert pattern is not None
    place = f"{scenario.origin}, satellites.{index}.walker"
    limits.SATELLITES.check(pattern.count, place)
    is_only = sum(other.walker is not None for other in scenario.satellites) == 1
    try:
        fleet = walker(
            block.name or ("walker" if is_only else f"walker{index + 1}"),
            scenario.start,
            pattern.count,
            pattern.planes,
            pattern.phasing,
            altitude_km_of(pattern, scenario.start),
            pattern.inclination_deg,
            pattern.ltan_h,
        )
        cycle = pattern.repeat
        return [trimmed_to_repeat(each, cycle.days, cycle.orbits) for each in fleet] if cycle else fleet
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _refuse_repeats(members: list[Member], scenario: Scenario) -> None:
    """Two blocks would give one satellite two recorders, and let it look two ways at once."""
    first_block: dict[tuple[str, int | None], int] = {}
    for member in members:
        name, number = member.identity
        earlier = first_block.setdefault((name.casefold(), number), member.block_index)
        if earlier != member.block_index and not member.element_sets[0].generated:
            raise InputError(
                f"{scenario.origin}, satellites.{member.block_index}: {name} is also selected in "
                f"satellites.{earlier}. Narrow `select`, so that each satellite is in one block."
            )


def _names(members: list[Member]) -> list[str]:
    identities = [member.identity for member in members]
    count = Counter(name for name, _ in identities)
    return made_unique(
        [f"{name} ({number})" if count[name] > 1 and number else name for name, number in identities]
    )
